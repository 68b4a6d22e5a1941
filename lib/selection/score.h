// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"
#include "noise/subband_noise.h"
#include "selection/thresholds.h"

namespace gr::mnn
{

/*!
 * The decision rule: the hypothesis with the lowest score wins. The score is a code
 * length in nats:
 *
 *     sum over bins of (log level + |residual|^2 / level)
 *         + the penalties of the floor's steps, and of the nodes, shapes and skirts
 *
 * So "lines", "an unsteady line" and "a band of noise" are compared on one scale.
 */
class scorer
{
public:
    scorer(const network& net, thresholds& limits) : d_net(net), d_limits(limits) {}

    void begin(const subband& bins, const surroundings& beyond, bool white);

    //! Fits the noise, and sets the score.
    void score(hypothesis& h);

    //! What a node costs with its shape and skirt.
    double penalty(const hypothesis& h, const node& n) const;
    double shape_penalty(const hypothesis& h, const node& n) const;
    //! What the cheapest node costs.
    double split_penalty() const { return d_least_penalty; }
    //! What a node must remove, in noise levels, if they are known exactly.
    double detection() const { return d_limits.detection(); }
    //! What a real weight of a shape costs, if it removes \p gain noise levels.
    static double weight_penalty(double gain);

    //! Over 1 if a node is stronger than the frame allows, or only cancels its
    //! neighbours.
    double overgrowth(const node& n) const;

    subband_noise noise;

private:
    //! The least that a node within a bin of a stronger one costs.
    double channel_split_penalty(const hypothesis& h, double together) const;
    double implausibility(const hypothesis& h, const node& n) const;

    const network& d_net;
    thresholds& d_limits;
    const subband* d_bins = nullptr;
    double d_least_penalty = 0;
    double d_mimicked_bins = 0;
};

} // namespace gr::mnn
