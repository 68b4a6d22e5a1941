// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/spectrogram.h"
#include "kernels/cells.h"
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

//! The floats of an FFT's input or output, with room for whole vectors past the end.
size_t fft_room(const frame_grid& grid)
{
    return kernels::padded((grid.real ? 1 : 2) * grid.points) + 4 * kernels::max_lanes;
}

} // namespace

frame_grid::frame_grid(size_t samples, bool real, size_t length)
    : real(real),
      length(length),
      points(2 * round_length_up(length + length % 2)),
      frames(1 + (2 * (samples - length) + length - 1) / length),
      hop(frames > 1
              ? static_cast<double>(samples - length) / static_cast<double>(frames - 1)
              : static_cast<double>(length))
{
}

frame_grid frame_grid::unpadded(size_t samples, bool real, size_t length)
{
    frame_grid grid(samples, real, length);
    grid.points /= 2;
    return grid;
}

frame_grid frame_grid::whole(size_t samples, bool real, double taper)
{
    frame_grid grid(samples, real, samples);
    grid.taper = taper;
    return grid;
}

size_t frame_grid::folded(ptrdiff_t index, size_t count) const
{
    const auto size = static_cast<ptrdiff_t>(count);
    if (index >= 0 && index < size)
        return index;
    const ptrdiff_t period = real ? std::max<ptrdiff_t>(2 * size - 2, 1) : size;
    index = (index % period + period) % period;
    return index < size ? index : period - index;
}

const spectrogram::transform& spectrogram::transform_for(const frame_grid& grid)
{
    constexpr size_t most_kept = 24;
    const std::tuple key(grid.length, grid.points, grid.real, grid.taper);
    if (const auto known = d_transforms.find(key); known != d_transforms.end())
        return known->second;
    if (d_transforms.size() > most_kept)
        d_transforms.clear();

    // Tukey's window, which is Hann's where the taper takes all of it.
    const auto size = static_cast<double>(grid.length);
    const double ramp = grid.taper * size / 2;
    const double gain = (grid.real ? 2 : 1) / (size - ramp);
    std::vector<float> window(grid.length + kernels::max_lanes);
    std::fill_n(window.begin(), grid.length, gain);
    const std::complex<double> step = std::polar(1.0, M_PI / ramp);
    std::complex<double> turn = std::polar(1.0, M_PI / ramp / 2);
    for (size_t n = 0; static_cast<double>(n) < ramp; ++n, turn *= step)
        window[n] = window[grid.length - 1 - n] =
            static_cast<float>(gain * (1 - turn.real()) / 2);
    // Turning every other sign puts 0 Hz in the middle.
    for (size_t n = 1; !grid.real && n < grid.length; n += 2)
        window[n] = -window[n];
    transform made{ std::move(window), {}, {} };
    if (!grid.real && kernels::long_fft::suits(grid.points)) {
        made.quick.emplace(grid.points);
    } else {
        // Planning looks only at the alignment.
        using kind = kernels::fft_plan::kind;
        kernels::buffer input(0);
        kernels::buffer output(0);
        made.plan.emplace(
            grid.points, grid.real ? kind::from_real : kind::forward, input, output);
    }
    return d_transforms.emplace(key, std::move(made)).first->second;
}

void spectrogram::transform_frame(const transform& t,
                                  const kernels::planes& samples,
                                  size_t start,
                                  float* work,
                                  float* power) const
{
    const kernels::const_parts frame{ samples.re.data() + start,
                                      samples.im.data() + start };
    if (t.quick) {
        t.quick->run({ frame, d_grid.length, t.window.data() }, work, { power, nullptr });
        return;
    }
    if (d_grid.real)
        std::transform(frame.re,
                       frame.re + d_grid.length,
                       t.window.data(),
                       work,
                       std::multiplies<>());
    else
        kernels::scale_from_parts(frame, t.window.data(), d_grid.length, work);
    float* const output = work + fft_room(d_grid);
    if (t.plan)
        t.plan->run(work, output);
    kernels::squared_magnitudes(output, d_grid.cells(), power);
}

void spectrogram::reserve(size_t floats)
{
    if (floats > d_capacity) {
        d_power = kernels::buffer(0);
        d_power = kernels::buffer(d_capacity = floats + floats / 64);
    }
}

void spectrogram::compute(const kernels::planes* channels,
                          size_t count,
                          const frame_grid& grid,
                          size_t first,
                          size_t end)
{
    end = std::min(end, grid.frames);
    d_grid = grid;
    d_first = first;
    d_channels = count;
    const transform& t = transform_for(grid);
    const size_t cells = grid.cells();
    // A row more serves the channels after the first.
    const size_t rows = kernels::padded((end - first + (count > 1 ? 1 : 0)) * cells +
                                        4 * kernels::max_lanes);
    const size_t needed = rows + (t.quick ? t.quick->room() : 2 * fft_room(grid));
    reserve(needed);
    float* const work = d_power.data() + rows;
    if (!t.quick)
        std::fill_n(work, fft_room(grid), 0);
    for (size_t frame = first; frame < end; ++frame) {
        const auto start = static_cast<size_t>(grid.hop * static_cast<double>(frame));
        float* const power = d_power.data() + (frame - first) * cells;
        transform_frame(t, channels[0], start, work, power);
        for (size_t c = 1; c < count; ++c) {
            float* const more = d_power.data() + (end - first) * cells;
            transform_frame(t, channels[c], start, work, more);
            const float share = 1 / static_cast<float>(c + 1);
            for (size_t k = 0; k < cells; ++k)
                power[k] += share * (more[k] - power[k]);
        }
    }
}

size_t round_length(size_t samples)
{
    size_t unit = 1;
    while (samples / unit >= 16)
        unit *= 2;
    return samples / unit * unit;
}

size_t round_length_up(size_t samples)
{
    size_t unit = 1;
    while (samples / unit >= 16)
        unit *= 2;
    return (samples + unit - 1) / unit * unit;
}

std::vector<float> without_peaks(const std::vector<float>& values, size_t reach)
{
    return running(
        running(values, reach, [](float a, float b) { return std::min(a, b); }),
        reach,
        [](float a, float b) { return std::max(a, b); });
}

} // namespace gr::mnn
