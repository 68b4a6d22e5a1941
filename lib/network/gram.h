// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"

#include <vector>

namespace gr::mnn
{

//! The sums of u^k exp(j pi bins u) over a frame, for k = 0, 1, 2: the Dirichlet kernel
//! and its derivatives.
std::array<complex, 3> dirichlet(double bins, double length);

/*!
 * The inner products of a group's nodes, each weighted by a power of time. They are exact
 * for steady nodes, and come from a coarser grid of times if any node has a shape.
 */
class gram
{
public:
    gram();
    void compute(network& net, const group& nodes);

    /*!
     * The inner product of x u^a w_i and y u^b w_j, where w is a node without its
     * amplitude, i >= j and order = a + b. In a real frame, of their real parts.
     */
    double product(size_t i, complex x, size_t j, complex y, int order) const
    {
        const entry& e = d_entries[i * (i + 1) / 2 + j];
        const double direct = (std::conj(x) * y * e.direct[order]).real();
        return d_real ? (direct + (x * y * e.mirror[order]).real()) / 2 : direct;
    }

private:
    using sums = std::array<complex, 2 * kernels::max_shape_order + 1>;
    struct entry {
        sums direct; //!< of u^k conj(w_i) w_j
        sums mirror; //!< of u^k w_i w_j
    };

    void compute_steady(const network& net, const group& nodes);
    void compute_shaped(network& net, const group& nodes);

    bool d_real = false;
    std::vector<entry> d_entries;
    std::vector<kernels::planes> d_grids;
    std::vector<complex> d_samples;
};

} // namespace gr::mnn
