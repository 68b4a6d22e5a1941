// SPDX-License-Identifier: GPL-3.0-or-later
// The zoom against GNU Radio's translating filter, and the notch against the clock.

#include "bench/bench.h"
#include "notch/notch_bank.h"
#include "tests/signals.h"

#include <gnuradio/blocks/rotator.h>
#include <gnuradio/filter/fir_filter.h>
#include <gnuradio/filter/firdes.h>
#include <gnuradio/mnn/downconverter.h>

namespace gr::mnn::bench
{
namespace
{

constexpr double radio_rate = 2.4e6;
constexpr double offset = 300e3;
constexpr size_t portion = 4096;

//! The baseline is that filter's kernel, with a Kaiser low-pass of the same demands.
void zoom_against_fir(benchmark::State& state, double span)
{
    constexpr size_t length = 1 << 22;
    constexpr double rejection_db = 100;
    constexpr double kaiser_beta = 0.1102 * (rejection_db - 8.7);
    std::mt19937 generator(1);
    const tests::samples input = tests::noise(generator, length, 1);
    downconverter zoom(radio_rate, offset, span);
    const double transition = (zoom.output_rate() - span) / 2;
    const std::vector<float> taps = filter::firdes::low_pass(1,
                                                             radio_rate,
                                                             (span + transition) / 2,
                                                             transition,
                                                             fft::window::WIN_KAISER,
                                                             kaiser_beta);
    tests::samples turned(taps.size());
    tests::add_tone(turned, offset / radio_rate, 1);
    for (size_t i = 0; i < taps.size(); ++i)
        turned[i] *= taps[i];
    filter::kernel::fir_filter_ccc fir(turned);
    blocks::rotator mixer;
    tests::samples output;
    const auto own = [&] {
        output.clear();
        for (size_t n = 0; n < length; n += portion)
            zoom.process(&input[n], portion, output);
    };
    const size_t filtered = length - taps.size();
    const auto baseline = [&] {
        for (size_t n = 0; n < filtered; n += zoom.decimation())
            benchmark::DoNotOptimize(mixer.rotate(fir.filter(&input[n])));
    };
    const auto times = race(state, 1, { own, baseline });
    state.counters = { { "times_as_fast",
                         times[1] / static_cast<double>(filtered) / (times[0] / length) },
                       { "MS/s", length / times[0] / 1e6 } };
}

//! The error of a tone's phase after an hour, which also shows any error of time.
void zoom_for_an_hour(benchmark::State& state)
{
    constexpr size_t period = 240000;
    constexpr double tone = offset + 10; // whole cycles in a period
    constexpr double middle = offset + 0.123456789;
    tests::samples input(period);
    tests::add_tone(input, tone / radio_rate, 1);
    downconverter zoom(radio_rate, middle, 100);
    tests::samples output;
    size_t count = 0;
    while (state.KeepRunning())
        for (size_t n = 0; n < static_cast<size_t>(3600 * radio_rate); n += period) {
            output.clear();
            zoom.process(input.data(), period, output);
            count += output.size();
        }
    const double time =
        static_cast<double>(zoom.delay() + (count - 1) * zoom.decimation()) / radio_rate;
    const auto expected = std::polar(1.0, 2 * M_PI * (tone - middle) * time);
    state.counters = { { "radians",
                         std::arg(std::complex<double>(output.back()) / expected) } };
}

void notch_load(benchmark::State& state)
{
    constexpr double rate = 48000;
    constexpr size_t length = 118 * portion;
    constexpr int carriers = 20;
    std::mt19937 generator(1);
    tests::samples mix = tests::noise(generator, length, 1e-4);
    for (int i = 0; i < carriers; ++i)
        tests::add_tone(mix, (200 + 171.3 * i) / rate, 0.03);
    std::vector<float> input(length);
    std::vector<float> output(length);
    std::transform(
        mix.begin(), mix.end(), input.begin(), [](auto z) { return z.real(); });
    double slowest = HUGE_VAL;
    size_t notches = 0;
    const auto listen = [&] {
        notch_bank bank(rate, true, 0.75);
        double longest = 0;
        for (size_t done = 0; done < length;) {
            const size_t end = done + portion;
            longest = std::max(longest, seconds_of([&] {
                                   while (done < end) {
                                       const size_t count =
                                           std::min(bank.room(), end - done);
                                       bank.process(&input[done], count, &output[done]);
                                       done += count;
                                   }
                               }));
        }
        slowest = std::min(slowest, longest);
        notches = bank.removed().size();
    };
    const auto times = race(state, 1, { listen });
    state.counters = { { "share_of_real_time", times[0] * rate / length },
                       { "in_the_slowest_call", slowest * rate / portion },
                       { "notches", static_cast<double>(notches) } };
}

} // namespace

void add_stream_benchmarks()
{
    for (const int span : { 100, 1000, 10000, 100000 })
        add("zoom/" + std::to_string(span),
            [=](benchmark::State& state) { zoom_against_fir(state, span); });
    benchmark::RegisterBenchmark("zoom/hour", zoom_for_an_hour)
        ->Iterations(1)
        ->Unit(benchmark::kSecond);
    add("notch", notch_load);
}

} // namespace gr::mnn::bench
