// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fft_plan.h"

#include <map>
#include <vector>

namespace gr::mnn
{

//! The FFTs of the frame lengths in use, which the segments of a recording share.
class transforms
{
public:
    struct entry {
        entry(size_t length, bool real);

        kernels::buffer window;
        kernels::buffer input;
        kernels::buffer output;
        kernels::fft_plan plan;
    };

    entry& of(size_t length, bool real);

private:
    std::map<std::pair<size_t, bool>, entry> d_kept;
};

/*!
 * The power in Hann-windowed frames that overlap by half or a little more, and cover the
 * samples. A line reads the square of its peak amplitude.
 */
class spectrogram
{
public:
    //! \param length at most that of the samples
    void compute(const kernels::planes& samples, size_t length, transforms& ffts);

    size_t length() const { return d_length; }
    size_t frames() const { return d_frames; }
    size_t bins() const { return d_bins; }
    bool real() const { return d_real; }

    //! In ascending frequency.
    const float* row(size_t frame) const { return &d_power[frame * d_bins]; }
    //! The middle of a frame, in samples.
    double time_of(size_t frame) const;
    double hop() const { return d_hop; }
    //! In cycles per sample.
    double frequency_of(double bin) const;

private:
    size_t d_length = 0;
    size_t d_frames = 0;
    size_t d_bins = 0;
    double d_hop = 0;
    bool d_real = false;
    std::vector<float> d_power;
};

//! The longest length within \p samples that has four significant bits: a quick FFT's.
size_t round_length(size_t samples);

//! The highest of the lowest values within \p reach: what is left when narrower peaks go.
std::vector<float> without_peaks(const std::vector<float>& values, size_t reach);

} // namespace gr::mnn
