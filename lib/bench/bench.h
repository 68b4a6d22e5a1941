// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <benchmark/benchmark.h>

#include <chrono>
#include <fstream>
#include <functional>
#include <string>
#include <vector>

namespace gr::mnn::bench
{

constexpr double pfa = 0.01;

template <typename Job>
double seconds_of(Job&& job)
{
    const auto start = std::chrono::steady_clock::now();
    job();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
        .count();
}

/*!
 * Runs the jobs in turn, once for each iteration, and gives each one's shortest time. The
 * benchmark's own time is the first job's, for one of its \p frames.
 */
inline std::vector<double> race(benchmark::State& state,
                                size_t frames,
                                const std::vector<std::function<void()>>& jobs)
{
    std::vector<double> best(jobs.size(), 1e300);
    while (state.KeepRunning())
        for (size_t i = 0; i < jobs.size(); ++i)
            best[i] = std::min(best[i], seconds_of(jobs[i]));
    state.SetIterationTime(best[0] / static_cast<double>(frames) *
                           static_cast<double>(state.iterations()));
    return best;
}

template <typename Body>
void add(const std::string& name, Body body)
{
    constexpr int rounds = 9;

    benchmark::RegisterBenchmark(name.c_str(), body)
        ->UseManualTime()
        ->Iterations(rounds)
        ->Unit(benchmark::kMicrosecond);
}

template <typename Sample>
std::vector<Sample> read_samples(const std::string& path)
{
    std::ifstream file(path, std::ios::binary);
    std::vector<Sample> samples;
    for (Sample sample; file.read(reinterpret_cast<char*>(&sample), sizeof sample);)
        samples.push_back(sample);
    return samples;
}

void add_speed_benchmarks();
void add_analysis_benchmarks();
void add_stream_benchmarks();
void add_flowgraph_benchmarks();
//! \param recordings files of complex floats, or of real ones if they end in .f32
void add_worst_case_benchmarks(const std::vector<std::string>& recordings);
void add_receiver_benchmarks(const std::vector<std::string>& recordings);

} // namespace gr::mnn::bench
