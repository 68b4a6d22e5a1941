// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fft_plan.h"
#include "kernels/long_fft.h"

#include <map>
#include <optional>
#include <vector>

namespace gr::mnn
{

//! Frames that overlap by half or a little more and cover some samples, and their cells.
struct frame_grid {
    //! Hann windows of \p length, with two cells to a bin.
    frame_grid(size_t samples, bool real, size_t length);
    //! The same with one cell to a bin.
    static frame_grid unpadded(size_t samples, bool real, size_t length);
    //! One frame of all the samples, which with a small \p taper shows the faintest
    //! lines.
    static frame_grid whole(size_t samples, bool real, double taper);

    //! The middle of a frame, in samples.
    double time_of(size_t frame) const
    {
        return hop * static_cast<double>(frame) + static_cast<double>(length) / 2;
    }
    //! The frame whose middle is nearest to a time.
    size_t frame_at(double time) const
    {
        return static_cast<size_t>(std::clamp(
            (time - time_of(0)) / hop + 0.5, 0.0, static_cast<double>(frames - 1)));
    }
    //! In cycles per sample, ascending.
    double frequency_of(double cell) const
    {
        return cell / static_cast<double>(points) - (real ? 0 : 0.5);
    }
    double cell_of(double frequency) const
    {
        return (frequency + (real ? 0 : 0.5)) * static_cast<double>(points);
    }
    size_t cells() const { return real ? points / 2 + 1 : points; }
    //! Where an index past the ends of a row of \p count lies: mirrored if it is real.
    size_t folded(ptrdiff_t index, size_t count) const;

    bool real;
    size_t length;
    size_t points; //!< of the FFT
    size_t frames;
    double hop;
    double taper = 1; //!< the share of the window that is not flat
};

//! The power in each cell of a grid. A line reads the square of its peak amplitude.
class spectrogram
{
public:
    //! The mean over \p count channels, in the frames from \p first up to \p end.
    void compute(const kernels::planes* channels,
                 size_t count,
                 const frame_grid& grid,
                 size_t first = 0,
                 size_t end = SIZE_MAX);
    void compute(const std::vector<kernels::planes>& channels, const frame_grid& grid)
    {
        compute(channels.data(), channels.size(), grid);
    }

    //! Spares the cost of growing later. The cells are lost.
    void reserve(size_t floats);

    const frame_grid& grid() const { return d_grid; }
    size_t channels() const { return d_channels; }
    const float* row(size_t frame) const
    {
        return d_power.data() + (frame - d_first) * d_grid.cells();
    }

    float* row(size_t frame)
    {
        return d_power.data() + (frame - d_first) * d_grid.cells();
    }

private:
    struct transform {
        std::vector<float> window;
        //! The first where it suits, and otherwise the second.
        std::optional<kernels::long_fft> quick;
        std::optional<kernels::fft_plan> plan;
    };
    const transform& transform_for(const frame_grid& grid);
    void transform_frame(const transform& t,
                         const kernels::planes& samples,
                         size_t start,
                         float* work,
                         float* power) const;

    frame_grid d_grid{ 2, false, 2 };
    size_t d_first = 0;
    size_t d_channels = 1;
    //! The rows, and after them the room for a transform.
    kernels::buffer d_power{ 0 };
    size_t d_capacity = 0;
    //! The segments of a recording share these.
    std::map<std::tuple<size_t, size_t, bool, double>, transform> d_transforms;
};

//! The longest length within \p samples that has four significant bits: a quick FFT's.
size_t round_length(size_t samples);

//! The shortest such length that holds \p samples.
size_t round_length_up(size_t samples);

//! The highest of the lowest values within \p reach: what is left when narrower peaks go.
std::vector<float> without_peaks(const std::vector<float>& values, size_t reach);

} // namespace gr::mnn
