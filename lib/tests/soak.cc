// SPDX-License-Identifier: GPL-3.0-or-later
// Runs short frames through the stream block and the tracker, and checks that memory is
// flat after the first tenth.

#include "signals.h"

#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mnn/line_spectrum_stream.h>
#include <gnuradio/mnn/line_tracker.h>
#include <gnuradio/top_block.h>

#include <sys/resource.h>

#include <cstdio>

namespace
{

double peak_megabytes()
{
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return static_cast<double>(usage.ru_maxrss) / 1024;
}

} // namespace

int main(int argc, char** argv)
{
    // Message queues have no limit, so the frames go in runs that the tracker finishes.
    constexpr long frames_per_run = 2000;
    constexpr size_t length = 32;
    constexpr double allowed_growth = 12; // megabytes: one run's messages, all queued
    const long runs = std::max(10L, (argc > 1 ? std::atol(argv[1]) : 0) / frames_per_run);

    const auto graph = gr::make_top_block("soak");
    const auto head = gr::blocks::head::make(sizeof(gr_complex), length * frames_per_run);
    const auto finder = gr::mnn::line_spectrum_stream::make(length, length);
    graph->connect(gr::blocks::vector_source_c::make(
                       gr::mnn::tests::scene(length, 2, 997).frames, true),
                   0,
                   head,
                   0);
    graph->connect(head, 0, finder, 0);
    graph->msg_connect(finder, "lines", gr::mnn::line_tracker::make(), "lines");

    double early = 0;
    for (long run = 1; run <= runs; ++run) {
        head->reset();
        graph->run();
        early = run == runs / 10 ? peak_megabytes() : early;
    }
    std::printf("%ld frames: peak memory %.1f MB after a tenth, %.1f MB at the end\n",
                runs * frames_per_run,
                early,
                peak_megabytes());
    return peak_megabytes() < early + allowed_growth ? 0 : 1;
}
