// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/noise_estimate.h"

namespace gr::mnn
{

/*!
 * The shape of an uneven residual, averaged over the frames before. It is a geometric
 * mean, so one loud frame is soon forgotten. The gain is measured afresh in each frame.
 */
class floor_memory
{
public:
    //! What is remembered of one periodogram.
    struct shape {
        floats logs; //!< of each cell's level
        floats levels;
        floats variances; //!< of the logarithms
        std::vector<noise_segment> steps;
    };

    void clear() { d_frames = 0; }
    bool known() const { return d_frames > 0; }
    //! Takes in a frame's last noise estimate.
    void add(const noise_estimate& residual);

    //! Measures the gain. \returns whether the residual then has the remembered shape
    bool matches(const noise_estimate& residual);
    //! The level that is expected in a cell, at the gain that was last measured.
    double level(const shape& of, int cell) const { return d_gain * of.levels[cell]; }
    //! The highest level that is still like the past.
    double ceiling(const shape& of, int cell) const;

    shape plain;
    shape tapered;

private:
    int d_frames = 0;
    double d_gain = 1;
    floats d_degrees;
    floats d_ratios;
    floats d_values;
};

} // namespace gr::mnn
