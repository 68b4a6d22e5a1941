// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/normal_equations.h"

namespace gr::mnn
{

//! Trains a sub-band's nodes by Levenberg-Marquardt, a group at a time.
class trainer
{
public:
    //! Training ends with this share of the noise level left to gain, which adds at most
    //! twice as much to a variance.
    static constexpr double tolerance = 0.01;

    explicit trainer(response& forward) : d_forward(forward) {}

    /*!
     * Sorts the nodes, and trains each group that has over \p share of its noise level to
     * gain. \returns whether any had
     */
    bool sweep(const subband& bins, hypothesis& h, double share, int iterations);

    //! Fills in the evidence of all nodes, and leaves them as they are.
    void assess(const subband& bins, hypothesis& h);

    //! Puts a node back into the residual. It can then be changed, or erased.
    void lift(const subband& bins, hypothesis& h, node& n);

    //! What has been done so far, in columns of a system.
    double work = 0;

    //! Adds \p sign times a node's spectrum to the residual.
    void add(const subband& bins, hypothesis& h, const node& n, double sign);

private:
    bool sweep_between(const subband& bins,
                       hypothesis& h,
                       size_t first,
                       size_t last,
                       double share,
                       int iterations);
    size_t group_end(const hypothesis& h, size_t begin) const;
    double begin_group(const subband& bins, hypothesis& h, size_t begin, size_t end);
    double descend(const subband& bins,
                   hypothesis& h,
                   double cost,
                   double level,
                   double share,
                   int iterations);
    double ridge_for(const subband& bins, normal_equations& system, double noise);
    void describe(normal_equations& system);

    response& d_forward;
    whitener d_white;
    std::array<normal_equations, 2> d_systems;
    group d_group;
    group d_next;
    floats d_target;
};

} // namespace gr::mnn
