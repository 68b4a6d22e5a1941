// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"
#include "noise/subband_noise.h"
#include "selection/thresholds.h"

namespace gr::mnn
{

/*!
 * The decision rule. Of all hypotheses whose nodes are admissible, the one with the
 * lowest score wins. The score is a code length in nats:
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

    //! Fits the noise, with the skirts from \p low to \p high, and sets the score.
    void score(hypothesis& h, double low, double high);

    //! What a node costs with its shape and skirt.
    double penalty(const hypothesis& h, const node& n) const;
    double shape_penalty(const hypothesis& h, const node& n) const;
    //! What the cheapest node costs.
    double least_penalty() const { return d_least_penalty; }
    //! What a node must remove, in noise levels, if they are known exactly.
    double detection() const { return d_limits.detection(); }
    //! What a real weight of a shape costs, if it removes \p gain noise levels.
    static double weight_penalty(double gain);

    //! Whether a node is stronger than the frame allows, or only cancels its neighbours.
    bool overgrown(const node& n) const;
    //! Whether a node could be a line at all, whatever the noise.
    bool sound(const hypothesis& h, const node& n) const;
    //! How far a node passes the tests for a line; under 1 it is not admissible.
    double margin(const hypothesis& h, const node& n) const;
    //! Margins under this fail the F-test. The others under 1 are those of unsound nodes.
    static constexpr double undetected = 0.5;
    //! Whether it passes on one side only. Then it may be the edge of a band: it stays
    //! fitted, and is not reported.
    bool masked(const hypothesis& h, const node& n) const;

    subband_noise noise;

private:
    //! The least that a node within a bin of a stronger one costs.
    double split_penalty(const hypothesis& h, double together) const;
    double
    over_threshold(const hypothesis& h, const node& n, const noise_sample& noise) const;

    const network& d_net;
    thresholds& d_limits;
    const subband* d_bins = nullptr;
    double d_least_penalty = 0;
    double d_mimicked_bins = 0;
};

} // namespace gr::mnn
