// SPDX-License-Identifier: GPL-3.0-or-later
// The mean and the slowest frame of hard signals, in FFTs.

#include "bench/bench.h"
#include "bench/nomp.h"
#include "tests/signals.h"

#include <gnuradio/mnn/estimator.h>

#include <filesystem>
#include <map>
#include <numeric>

namespace gr::mnn::bench
{
namespace
{

constexpr size_t length = 1024;
constexpr size_t hostile_frames = 60;

template <typename Sample>
void time_frames(benchmark::State& state, const std::vector<Sample>& samples)
{
    const size_t frames = samples.size() / length;
    if (frames == 0)
        return state.SkipWithError("the file cannot be read, or is shorter than a frame");
    estimator finder(length);
    nomp baseline(length);
    constexpr int transforms = 100;
    std::vector<std::function<void()>> jobs;
    double limited = 0;
    for (size_t i = 0; i < frames; ++i) {
        jobs.emplace_back(
            [&, i] { benchmark::DoNotOptimize(finder.estimate(&samples[i * length])); });
        limited += finder.estimate(&samples[i * length]).status == status::iteration_limit
                       ? 1
                       : 0;
    }
    jobs.emplace_back([&] {
        for (int i = 0; i < transforms; ++i)
            baseline.transform();
    });
    std::vector<double> times = race(state, 1, jobs);
    const double fft = times.back() / transforms;
    times.pop_back();
    std::sort(times.begin(), times.end());
    const double mean =
        std::reduce(times.begin(), times.end()) / static_cast<double>(frames);
    state.counters = { { "mean_ffts", mean / fft },
                       { "MS/s", length / mean / 1e6 },
                       { "worst_ffts", times.back() / fft },
                       { "share_at_limit", limited / static_cast<double>(frames) } };
}

//! A sample from the time within the frame, 0 to 1, and two numbers from 0 to 1.
using shape = std::function<complex(double, double, double)>;

complex turn(double cycles) { return std::polar(1.0, 2 * M_PI * cycles); }

const std::map<std::string, shape>& hostile_shapes()
{
    static const std::map<std::string, shape> shapes{
        { "impulse",
          [](double t, double a, double) {
              return std::abs(t - a) * length < 0.5 ? 30.0 : 0.0;
          } },
        { "square",
          [](double t, double a, double) {
              return turn(300 * a * t).real() > 0 ? 1.0 : -1.0;
          } },
        { "sweep",
          [](double t, double a, double b) {
              return turn(300 * a * t + 400 * b * b * t * t);
          } },
        { "clipping",
          [](double t, double a, double b) {
              return std::clamp(
                  (turn(400 * a * t) + turn(400 * b * t)).real(), -0.7, 0.7);
          } },
        { "gain_step",
          [](double t, double a, double b) {
              return turn(400 * a * t) * (t > b ? 1.3 : 1.0);
          } },
        { "wander",
          [](double t, double a, double b) {
              return turn(400 * a * t + turn(0.6 * t + b).real() / 6);
          } },
        { "keyed",
          [](double t, double a, double b) {
              return turn(400 * a * t) * (std::abs(t - 0.3 - 0.4 * b) < 0.2 ? 1.0 : 0.0);
          } },
        { "vibrato",
          [](double t, double a, double b) {
              return turn(400 * a * t + turn(0.8 * t + b).real());
          } },
        { "ring_down",
          [](double t, double a, double b) {
              complex sum;
              for (int k = 0; k < 5; ++k)
                  sum +=
                      turn((400 * a + 5.3 * k) * t + b * k * k) * std::exp(-(3 + k) * t);
              return sum;
          } },
        { "dense_comb",
          [](double t, double a, double b) {
              complex sum;
              for (int k = 0; k < 30; ++k)
                  sum += turn((400 * a + 3.1 * k) * t + 7 * b * k * k * k);
              return sum;
          } },
        { "full_band",
          [](double t, double a, double) {
              complex sum;
              for (int k = 0; k < 190; ++k)
                  sum += turn(5.3 * k * t + 7 * a * k * k * k);
              return sum;
          } },
        { "ofdm",
          [](double t, double a, double) {
              const auto n = static_cast<unsigned>(std::lround(t * length));
              std::mt19937 symbols(n / 80 + static_cast<unsigned>(1e6 * a));
              complex sum;
              for (int k = 0; k < 48; ++k)
                  sum +=
                      turn(k * (n % 80) / 64.0 + static_cast<double>(symbols() % 4) / 4);
              return sum;
          } },
    };
    return shapes;
}

void time_shape(benchmark::State& state, const shape& sample_at)
{
    std::mt19937 generator(1);
    tests::samples all = tests::noise(generator, length * hostile_frames, 1e-4);
    for (size_t first = 0; first < all.size(); first += length) {
        const double a = tests::uniform(generator);
        const double b = tests::uniform(generator);
        for (size_t n = 0; n < length; ++n)
            all[first + n] +=
                std::complex<float>(sample_at(static_cast<double>(n) / length, a, b));
    }
    time_frames(state, all);
}

} // namespace

void add_worst_case_benchmarks(const std::vector<std::string>& recordings)
{
    for (const auto& entry : hostile_shapes())
        add("worst/" + entry.first,
            [&entry](benchmark::State& state) { time_shape(state, entry.second); });
    for (const std::string& path : recordings) {
        const std::filesystem::path file(path);
        add("worst/" + file.filename().string(), [=](benchmark::State& state) {
            if (file.extension() == ".f32")
                time_frames(state, read_samples<float>(path));
            else
                time_frames(state, read_samples<std::complex<float>>(path));
        });
    }
}

} // namespace gr::mnn::bench
