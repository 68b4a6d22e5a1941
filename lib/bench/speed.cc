// SPDX-License-Identifier: GPL-3.0-or-later
// The estimator against NOMP, one FFT and the paper's method, with accuracy beside time.

#include "bench/bench.h"
#include "bench/nomp.h"
#include "tests/signals.h"

#include <gnuradio/mnn/estimator.h>

#include <hwy/targets.h>

namespace gr::mnn::bench
{
namespace
{

using tests::scene;

struct size {
    size_t length;
    size_t lines;
    size_t frames;

    std::string name() const
    {
        return std::to_string(length) + "x" + std::to_string(lines);
    }
};

constexpr std::array<size, 7> sizes{ { { 32, 3, 2000 },
                                       { 256, 4, 1000 },
                                       { 1024, 0, 1000 },
                                       { 1024, 1, 1000 },
                                       { 1024, 8, 400 },
                                       { 4096, 32, 20 },
                                       { 65536, 16, 5 } } };

//! A job that estimates a scene's first frames, and keeps its share of exact ones.
class contender
{
public:
    using finder = std::function<std::vector<double>(const std::complex<float>*)>;

    contender(const scene& input, size_t frames, finder find)
        : d_input(input), d_found(frames), d_find(std::move(find))
    {
    }
    contender(const scene& input, size_t frames, const options& settings)
        : contender(
              input,
              frames,
              [source = std::make_shared<estimator>(input.length, 1, 0, settings)](
                  const auto* frame) { return source->estimate(frame).frequencies; })
    {
    }

    void operator()()
    {
        for (size_t i = 0; i < d_found.size(); ++i)
            d_found[i] = d_find(d_input.frame(i));
    }

    double exact() const
    {
        double count = 0;
        for (size_t i = 0; i < d_found.size(); ++i)
            count += d_input.exact(i, d_found[i]) ? 1 : 0;
        return count / static_cast<double>(d_found.size());
    }

private:
    const scene& d_input;
    std::vector<std::vector<double>> d_found;
    finder d_find;
};

options defaults() { return options().set("pfa", pfa); }

void against_nomp(benchmark::State& state, size shape, int64_t target)
{
    const scene input(shape.length, shape.lines, shape.frames);
    hwy::SetSupportedTargetsForTest(target);
    nomp baseline(shape.length);
    contender ours(input, shape.frames, defaults());
    contender theirs(input, shape.frames, [&](const auto* frame) {
        return baseline.estimate(frame, scene::noise_power, pfa);
    });
    const auto transform = [&] {
        for (size_t i = 0; i < shape.frames; ++i)
            baseline.transform();
    };
    const auto times =
        race(state, shape.frames, { std::ref(ours), std::ref(theirs), transform });
    hwy::SetSupportedTargetsForTest(0);
    state.counters = { { "x_nomp", times[1] / times[0] },
                       { "ffts", times[0] / times[2] },
                       { "MS/s",
                         static_cast<double>(input.frames.size()) / times[0] / 1e6 },
                       { "exact", ours.exact() },
                       { "nomp_exact", theirs.exact() } };
}

void against_paper(benchmark::State& state, size shape)
{
    const size_t frames = std::max<size_t>(1, shape.frames / 20);
    const scene input(shape.length, shape.lines, frames);
    contender ours(input, frames, defaults());
    contender paper(input, frames, defaults().set("method", "paper"));
    const auto times = race(state, frames, { std::ref(ours), std::ref(paper) });
    state.counters = { { "x_paper", times[1] / times[0] },
                       { "exact", ours.exact() },
                       { "paper_exact", paper.exact() } };
}

void against_length(benchmark::State& state, size shape, size_t other)
{
    const scene input(shape.length, shape.lines, shape.frames);
    const scene reference(other, shape.lines, shape.frames);
    contender ours(input, shape.frames, defaults());
    contender base(reference, shape.frames, defaults());
    const auto times = race(state, shape.frames, { std::ref(ours), std::ref(base) });
    state.counters = { { "time_ratio", times[0] / times[1] }, { "exact", ours.exact() } };
}

} // namespace

void add_speed_benchmarks()
{
    for (const size shape : sizes)
        add("nomp/" + shape.name(),
            [=](benchmark::State& state) { against_nomp(state, shape, 0); });
    if ((hwy::SupportedTargets() & HWY_AVX2) != 0)
        for (const size shape : sizes)
            add("avx2/" + shape.name(),
                [=](benchmark::State& state) { against_nomp(state, shape, HWY_AVX2); });
    for (const size shape : sizes)
        add("paper/" + shape.name(),
            [=](benchmark::State& state) { against_paper(state, shape); });

    // Primes against the next power of two, and lengths against a tenth of them.
    const std::vector<std::pair<size, size_t>> lengths{
        { { 1009, 8, 400 }, 1024 },   { { 1543, 8, 200 }, 2048 },
        { { 65521, 8, 10 }, 65536 },  { { 10000, 8, 100 }, 1000 },
        { { 100000, 8, 40 }, 10000 }, { { 1000000, 8, 2 }, 100000 }
    };
    for (const auto& pair : lengths)
        add("length/" + pair.first.name() + "/over_" + std::to_string(pair.second),
            [=](benchmark::State& state) {
                against_length(state, pair.first, pair.second);
            });
}

} // namespace gr::mnn::bench
