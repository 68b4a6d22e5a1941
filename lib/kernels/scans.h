// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

namespace gr::mnn::kernels
{

//! The largest magnitude among the values; not finite if any of them is not.
float largest_magnitude(const float* values, size_t count);

//! Scales samples (interleaved, unless frame.real) into the frame; returns its energy.
double split(const float* samples, float scale, planes& frame);

//! Writes the frame as interleaved samples, followed by up to a vector of zeros.
void interleave(const planes& frame, buffer& samples);

constexpr size_t cell_points = 8;
constexpr size_t run_points = 1024; //!< summarised at a time, within the nearest cache

//! The squared magnitudes of a spectrum, and their summary in cells of cell_points.
struct power_cells {
    explicit power_cells(size_t length)
        : points(length),
          power(length),
          sum(length / cell_points + run_points / 2),
          peak(length / cell_points + run_points / 2),
          log_sum(length / cell_points + run_points / 2)
    {
    }

    size_t points; //!< a multiple of cell_points
    buffer power;
    buffer sum;
    buffer peak;
    buffer log_sum; //!< of log2(power[2i] + power[2i + 1]), each good to 0.01
};

void summarise(const buffer& spectrum, float scale, power_cells& cells);

} // namespace gr::mnn::kernels
