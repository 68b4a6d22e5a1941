// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spectrogram.h"

namespace gr::mnn
{

/*!
 * What each cell of a spectrogram would hold without a line, as in a CFAR detector.
 *
 * It is the mean of many cells to both sides, unless one side is clearly louder, either
 * in this frame or through the frames around it. So a filter's edge, a line's skirt and a
 * crash of static are floor. Means are of logarithms, which other lines hardly move.
 */
class cfar_floor
{
public:
    //! So many cells share a value.
    static constexpr size_t group = 4;

    void compute(const spectrogram& cells);

    const frame_grid& grid() const { return d_grid; }
    const float* row(size_t frame) const { return &d_floor[frame * d_stride]; }
    float at(size_t frame, size_t cell) const { return row(frame)[cell / group]; }

    //! The highest floor around a time and between two frequencies, as a frame of \p
    //! length has it.
    float highest(double time, double low, double high, size_t length) const;

private:
    frame_grid d_grid{ 2, false, 2 };
    size_t d_stride = 0;
    std::vector<float> d_floor;
};

} // namespace gr::mnn
