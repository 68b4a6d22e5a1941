// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/powers.h"

#include <cmath>
#include <vector>

namespace gr::mnn
{

//! What a step in the noise level costs, in nats. White noise then shows a step in about
//! one frame of a hundred, since there are about as many places for one as there are
//! bins.
inline double step_penalty(double bins)
{
    return 4 + std::log(std::max(bins, 400.0)) / 2;
}

/*!
 * A screen: whether no cell, nor any aligned run of 2, 4, 8... cells, is far enough from
 * the mean for steps around it to come near their penalty. It overwrites both arrays.
 */
bool looks_flat(float* degrees, float* sums, size_t cells, double penalty);

//! Neighbouring cells that share one noise level.
struct noise_segment {
    double level() const { return sum / degrees; }
    int cells() const { return end - begin; }

    int begin;
    int end;
    double degrees; //!< of freedom
    double sum;     //!< of the power
};

/*!
 * Joins neighbouring segments wherever a step between them does not pay its penalty. The
 * result is the best partition of each run of max_partition, and then of their segments.
 */
void join_segments(std::vector<noise_segment>& segments, double penalty);

} // namespace gr::mnn
