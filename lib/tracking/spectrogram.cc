// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/spectrogram.h"
#include "kernels/octaves.h"
#include "kernels/scans.h"

#include <cmath>
#include <complex>
#include <functional>

namespace gr::mnn
{
namespace
{

//! The first in some order of the values within \p reach, by doubling the window.
template <typename First>
std::vector<float> running(const std::vector<float>& values, size_t reach, First first)
{
    std::vector<float> result(reach, values.front());
    result.insert(result.end(), values.begin(), values.end());
    result.insert(result.end(), reach, values.back());
    for (size_t width = 1; width < 2 * reach + 1;) {
        const size_t step = std::min(width, 2 * reach + 1 - width);
        for (size_t i = 0; i + step < result.size(); ++i)
            result[i] = first(result[i], result[i + step]);
        width += step;
    }
    result.resize(values.size());
    return result;
}

} // namespace

transforms::entry::entry(size_t length, bool real)
    : window(length),
      input(2 * length),
      output(2 * length),
      plan(length,
           real ? kernels::fft_plan::kind::from_real : kernels::fft_plan::kind::forward,
           input,
           output)
{
    const auto size = static_cast<double>(length);
    const std::complex<double> step = std::polar(1.0, 2 * M_PI / size);
    std::complex<double> turn = std::polar(1.0, M_PI / size);
    for (size_t n = 0; n < length; ++n, turn *= step) {
        // Every other sign is turned, which puts 0 Hz in the middle.
        const double gain = real ? 2 : n % 2 == 0 ? 1 : -1;
        window[n] = static_cast<float>(gain * (1 - turn.real()) / size);
    }
}

transforms::entry& transforms::of(size_t length, bool real)
{
    constexpr size_t most_kept = 12;
    if (d_kept.size() > most_kept)
        d_kept.clear();
    return d_kept.try_emplace({ length, real }, length, real).first->second;
}

void spectrogram::compute(const kernels::planes& samples, size_t length, transforms& ffts)
{
    d_length = length;
    d_real = samples.real;
    d_bins = d_real ? length / 2 + 1 : length;
    const size_t room = samples.size - length;
    d_frames = 1 + (2 * room + length - 1) / length;
    d_hop = static_cast<double>(d_frames > 1 ? room : length) /
            static_cast<double>(std::max<size_t>(d_frames - 1, 1));
    d_power.resize(std::max(d_power.size(), d_frames * d_bins + kernels::max_lanes));
    transforms::entry& t = ffts.of(length, d_real);
    for (size_t frame = 0; frame < d_frames; ++frame) {
        const auto first = static_cast<size_t>(d_hop * static_cast<double>(frame));
        const float* re = samples.re.data() + first;
        if (d_real)
            std::transform(
                re, re + length, t.window.data(), t.input.data(), std::multiplies<>());
        else
            kernels::scale_from_parts({ re, samples.im.data() + first },
                                      t.window.data(),
                                      length,
                                      t.input.data());
        t.plan.run(t.input.data(), t.output.data());
        kernels::squared_magnitudes(t.output.data(), d_bins, &d_power[frame * d_bins]);
    }
}

double spectrogram::time_of(size_t frame) const
{
    return d_hop * static_cast<double>(frame) + static_cast<double>(d_length) / 2;
}

double spectrogram::frequency_of(double bin) const
{
    return bin / static_cast<double>(d_length) - (d_real ? 0 : 0.5);
}

size_t round_length(size_t samples)
{
    size_t unit = 1;
    while (samples / unit >= 16)
        unit *= 2;
    return samples / unit * unit;
}

std::vector<float> without_peaks(const std::vector<float>& values, size_t reach)
{
    return running(
        running(values, reach, [](float a, float b) { return std::min(a, b); }),
        reach,
        [](float a, float b) { return std::max(a, b); });
}

} // namespace gr::mnn
