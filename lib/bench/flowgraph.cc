// SPDX-License-Identifier: GPL-3.0-or-later
// What a flowgraph and its messages cost, and what a second thread gains.

#include "bench/bench.h"
#include "tests/signals.h"

#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mnn/estimator.h>
#include <gnuradio/mnn/line_spectrum.h>
#include <gnuradio/top_block.h>

namespace gr::mnn::bench
{
namespace
{

using tests::scene;

options with_threads(int threads)
{
    return options().set("pfa", pfa).set("threads", threads);
}

std::function<void()> in_library(const scene& input, size_t frames, int threads)
{
    return [&input,
            frames,
            finder =
                std::make_shared<estimator>(input.length, 1, 0, with_threads(threads))] {
        for (size_t done = 0; done < frames; done += input.truth.size())
            benchmark::DoNotOptimize(
                finder->estimate_batch(input.frame(0), input.truth.size()));
    };
}

class reader : public gr::block
{
public:
    reader() : block("reader", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
    {
        message_port_register_in(pmt::mp("in"));
        set_msg_handler(pmt::mp("in"), [](const pmt::pmt_t& /*message*/) {});
    }
};

std::function<void()> in_flowgraph(const scene& input, size_t frames, int threads)
{
    return [&input, frames, threads] {
        const auto graph = make_top_block("bench");
        const auto source =
            blocks::vector_source_c::make(input.frames, true, input.length);
        const auto head = blocks::head::make(input.length * sizeof(gr_complex), frames);
        const auto finder = line_spectrum::make(
            static_cast<long long>(input.length), 1, 0, false, with_threads(threads));
        // With its default buffer of four vectors, the source would be what is measured.
        source->set_min_output_buffer(0, 32);
        graph->connect(source, 0, head, 0);
        graph->connect(head, 0, finder, 0);
        graph->msg_connect(finder, "lines", gnuradio::make_block_sptr<reader>(), "in");
        graph->run();
    };
}

} // namespace

void add_flowgraph_benchmarks()
{
    add("flowgraph/1024x8", [](benchmark::State& state) {
        constexpr size_t frames = 8000;
        const scene input(1024, 8, 400);
        const auto times =
            race(state,
                 frames,
                 { in_flowgraph(input, frames, 1), in_library(input, frames, 1) });
        state.counters["share_of_library_rate"] = times[1] / times[0];
    });
    for (const auto& place :
         { std::pair("batch", &in_library), std::pair("flowgraph", &in_flowgraph) }) {
        add(std::string("two_threads/") + place.first + "/4096x32",
            [run = place.second](benchmark::State& state) {
                constexpr size_t frames = 2000;
                const scene input(4096, 32, 100);
                const auto times =
                    race(state, frames, { run(input, frames, 2), run(input, frames, 1) });
                state.counters["x_one_thread"] = times[1] / times[0];
            });
    }
}

} // namespace gr::mnn::bench
