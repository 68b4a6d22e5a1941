// SPDX-License-Identifier: GPL-3.0-or-later
#include "bench/bench.h"

int main(int argc, char** argv)
{
    benchmark::Initialize(&argc, argv);
    gr::mnn::bench::add_speed_benchmarks();
    gr::mnn::bench::add_analysis_benchmarks();
    gr::mnn::bench::add_stream_benchmarks();
    gr::mnn::bench::add_flowgraph_benchmarks();
    gr::mnn::bench::add_worst_case_benchmarks({ argv + 1, argv + argc });
    gr::mnn::bench::add_receiver_benchmarks({ argv + 1, argv + argc });
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
}
