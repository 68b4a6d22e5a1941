// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::mnn
{

/*!
 * The level that the highest peak of noise passes with probability \p pfa, in a search
 * over \p bins, relative to a noise level that was measured with \p degrees complex
 * degrees of freedom. By Rice's formula it is the t that solves
 *
 *     bins * sqrt(pi t / 3) * (1 + t / degrees)^-(degrees - 1/2) = pfa.
 */
double search_threshold(double bins, double degrees, double pfa);

//! About what that threshold comes to at usual settings.
constexpr double typical_price = 16;

//! What a node must remove from the cost, in noise levels, to be worth having.
struct prices {
    double far;  //!< found by a search of the whole band
    double near; //!< found by splitting another node

    prices times(double factor) const { return { far * factor, near * factor }; }
};

//! The prices for each count of nodes, each computed once.
class price_list
{
public:
    price_list(double capacity, double pfa, size_t most_nodes);

    //! \param degrees must be the same whenever \p nodes is
    prices at(size_t nodes, double degrees);

private:
    double d_capacity;
    double d_pfa;
    std::vector<prices> d_known;
};

} // namespace gr::mnn
