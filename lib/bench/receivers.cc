// SPDX-License-Identifier: GPL-3.0-or-later
// Frames in a row with a warm start, against the cold search and a windowed FFT.

#include "bench/bench.h"
#include "bench/nomp.h"
#include "kernels/dft.h"
#include "kernels/powers.h"
#include "tests/signals.h"

#include <gnuradio/mnn/estimator.h>

#include <filesystem>

namespace gr::mnn::bench
{
namespace
{

constexpr size_t length = 1024;

//! A Hann-windowed FFT, with a parabola through each peak that is 17 dB over the median.
template <typename Sample>
class peak_picker
{
public:
    peak_picker()
    {
        for (size_t i = 0; i < width * length; ++i)
            d_window.push_back(static_cast<float>(
                1 -
                std::cos(2 * M_PI * static_cast<double>(size_t{ i / width }) / length)));
    }

    std::vector<double> operator()(const Sample* frame)
    {
        const kernels::parts bins{ d_bins.re.data(), d_bins.im.data() };
        const size_t count = d_transform.bins();
        kernels::multiply(reinterpret_cast<const float*>(frame),
                          d_window.data(),
                          d_window.size(),
                          d_transform.samples());
        d_transform.forward(bins);
        kernels::measure_power(bins, count, d_power.data(), false);
        d_sorted.assign(d_power.data(), d_power.data() + count);
        const auto median = d_sorted.begin() + static_cast<ptrdiff_t>(count / 2);
        std::nth_element(d_sorted.begin(), median, d_sorted.end());
        std::vector<double> found;
        for (size_t k = 1; k + 1 < count; ++k) {
            const float top = d_power[k];
            if (top < 50 * *median || top <= d_power[k - 1] || top < d_power[k + 1])
                continue;
            const double below = std::log(top / d_power[k - 1]);
            const double above = std::log(top / d_power[k + 1]);
            found.push_back(static_cast<double>(k) +
                            (below - above) / (below + above) / 2);
        }
        return found;
    }

private:
    static constexpr size_t width = std::is_same_v<Sample, float> ? 1 : 2;

    kernels::dft d_transform{ length, width == 1 };
    kernels::planes d_bins{ length };
    kernels::buffer d_power{ length };
    std::vector<float> d_window;
    std::vector<float> d_sorted;
};

template <typename Sample>
void in_a_row(benchmark::State& state, const std::vector<Sample>& samples)
{
    const size_t frames = samples.size() / length;
    if (frames == 0)
        return state.SkipWithError("the file cannot be read, or is shorter than a frame");
    estimator warm(length, 1, 0, options().set("warm_start", true));
    estimator cold(length);
    peak_picker<Sample> picker;
    nomp baseline(length);
    const auto each_frame = [&](auto job) {
        return [&, job] {
            warm.restart();
            for (size_t i = 0; i < frames; ++i)
                job(&samples[i * length]);
        };
    };
    const auto times =
        race(state,
             frames,
             { each_frame(
                   [&](auto* frame) { benchmark::DoNotOptimize(warm.estimate(frame)); }),
               each_frame(
                   [&](auto* frame) { benchmark::DoNotOptimize(cold.estimate(frame)); }),
               each_frame([&](auto* frame) { benchmark::DoNotOptimize(picker(frame)); }),
               each_frame([&](auto*) { baseline.transform(); }) });
    state.counters = { { "warm_ffts", times[0] / times[3] },
                       { "cold_ffts", times[1] / times[3] },
                       { "picker_ffts", times[2] / times[3] },
                       { "MS/s",
                         static_cast<double>(frames * length) / times[0] / 1e6 } };
}

//! Noise that falls by 40 dB at the band's edges, and carriers from 22 to 60 dB over it.
tests::samples receiver(size_t carriers)
{
    constexpr size_t size = 512 * length;
    constexpr int half = 16; // of the filter's taps
    std::mt19937 generator(1);
    const tests::samples white = tests::noise(generator, size + 2 * size_t{ half }, 1);
    tests::samples all = tests::noise(generator, size, 1e-4);
    for (int m = -half; m <= half; ++m) {
        const double sinc = m == 0 ? 0.75 : std::sin(0.75 * M_PI * m) / (M_PI * m);
        const auto tap = static_cast<float>(sinc * (1 + std::cos(M_PI * m / half)) / 2);
        for (size_t n = 0; n < size; ++n)
            all[n] += tap * white[n + static_cast<size_t>(m + half)];
    }
    for (size_t i = 0; i < carriers; ++i)
        tests::add_tone(
            all,
            0.1 * (static_cast<double>(i) + tests::uniform(generator, 0, 0.8)) - 0.3,
            std::sqrt(std::pow(10, tests::uniform(generator, 2.2, 6)) / length));
    return all;
}

} // namespace

void add_receiver_benchmarks(const std::vector<std::string>& recordings)
{
    for (const size_t carriers : { 0, 6 })
        add("receiver/" + std::to_string(carriers),
            [=](benchmark::State& state) { in_a_row(state, receiver(carriers)); });
    for (const std::string& path : recordings) {
        const std::filesystem::path file(path);
        add("receiver/" + file.filename().string(), [=](benchmark::State& state) {
            if (file.extension() == ".f32")
                in_a_row(state, read_samples<float>(path));
            else
                in_a_row(state, read_samples<std::complex<float>>(path));
        });
    }
}

} // namespace gr::mnn::bench
