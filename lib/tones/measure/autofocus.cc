// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/autofocus.h"
#include "dsp/spectrogram.h"
#include "dsp/spline.h"

namespace gr::mnn
{

excerpt::excerpt(const kernels::planes& samples,
                 const oscillator& carrier,
                 const track_segment& whole,
                 ptrdiff_t spacing)
    : step(static_cast<double>(spacing))
{
    const baseband line =
        demodulate(samples,
                   carrier,
                   { std::llround(whole.start), std::llround(whole.stop) },
                   spacing);
    // The first two points and the last three lack part of their kernel.
    const size_t count = round_length(line.size() - 5);
    const size_t skipped = (line.size() - count) / 2;
    const auto begin = line.values.begin() + static_cast<ptrdiff_t>(skipped);
    values.assign(begin, begin + static_cast<ptrdiff_t>(count));
    first = line.times[skipped];
}

oscillator common_drift(const kernels::planes& samples,
                        const track_segment& whole,
                        ptrdiff_t spacing,
                        size_t spans)
{
    constexpr int focus_rounds = 12;
    // Weighted by power, the frequency of a beating cluster is its centroid's.
    std::vector<datum> data;
    for (const track_point& p : whole.points)
        data.push_back({ p.time, p.frequency - whole.frequency, square(p.amplitude) });
    const spline centroid(data, whole.start, whole.stop, 3);
    const auto rough = [&](double time) { return whole.frequency + centroid(time); };
    const excerpt line(samples, oscillator_of(whole, rough), whole, spacing);

    const size_t count = line.values.size();
    kernels::buffer in(4 * count);
    kernels::buffer out(4 * count);
    const kernels::fft_plan plan(2 * count, kernels::fft_plan::kind::forward, in, out);
    auto* const input = reinterpret_cast<std::complex<float>*>(in.data());
    auto* const output = reinterpret_cast<std::complex<float>*>(out.data());
    data.assign(count, { 0, 0, 0 });
    spline phase;
    for (int round = 0; round < focus_rounds; ++round) {
        std::vector<complex> turned(2 * count);
        for (size_t i = 0; i < count; ++i)
            turned[i] = line.values[i] * std::polar(1.0, -data[i].value);
        std::transform(turned.begin(), turned.end(), input, [](complex z) {
            return std::complex<float>(z);
        });
        plan.run(in.data(), out.data());
        float top = 1e-30F;
        for (size_t k = 0; k < 2 * count; ++k)
            top = std::max(top, std::norm(output[k]));
        for (size_t k = 0; k < 2 * count; ++k)
            input[k] = std::conj(output[k]) *
                       static_cast<float>(square(std::norm(output[k]) / top));
        plan.run(in.data(), out.data()); // the conjugate of what the peaks alone would be
        // The beats average out over a fraction of a knot spacing.
        const size_t stride = std::max<size_t>(1, count / (16 * spans));
        std::vector<datum> means;
        double angle = 0;
        complex last = 1;
        for (size_t i = 0; i + stride <= count; i += stride) {
            const size_t reach = count / (4 * spans);
            complex sum;
            for (size_t k = i - std::min(i, reach);
                 k < std::min(count, i + stride + reach);
                 ++k)
                sum += turned[k] * complex(output[k]);
            angle += std::arg(sum * std::conj(last));
            last = sum;
            const size_t at = i + stride / 2;
            means.push_back({ line.first + line.step * static_cast<double>(at),
                              data[at].value + angle,
                              std::abs(sum) });
        }
        phase = spline(means, whole.start, whole.stop, spans + 3);
        for (size_t i = 0; i < count; ++i)
            data[i].value = phase(line.first + line.step * static_cast<double>(i));
    }
    return oscillator_of(
        whole, [&](double time) { return rough(time) + phase.slope(time) / (2 * M_PI); });
}

} // namespace gr::mnn
