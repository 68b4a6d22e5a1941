// SPDX-License-Identifier: GPL-3.0-or-later
// `./dev sanitize thread` runs these under ThreadSanitizer.

#include "tests/signals.h"
#include "tests/support.h"

#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mnn/estimator.h>
#include <gnuradio/mnn/line_spectrum_stream.h>
#include <gnuradio/mnn/line_tracker.h>
#include <gnuradio/top_block.h>

#include <atomic>
#include <thread>

namespace gr::mnn::tests
{
namespace
{

MNN_TEST(threads_give_the_same_results_in_the_same_order)
{
    const scene input(256, 6, 200);
    const auto alone = estimator(256).estimate_batch(input.frame(0), 200);
    estimator shared(256, 1, 0, options().set("threads", 3));
    for (int repeat = 0; repeat < 5; ++repeat) {
        const auto results = shared.estimate_batch(input.frame(0), 200);
        for (size_t i = 0; i < alone.size(); ++i)
            CPPUNIT_ASSERT(alone[i].lines() == results[i].lines());
    }
}

MNN_TEST(threads_may_set_and_command_a_running_block)
{
    constexpr size_t length = 128;
    constexpr size_t frames = 6000;
    const auto graph = make_top_block("setters");
    const auto head = blocks::head::make(sizeof(gr_complex), length * frames);
    const auto finder = line_spectrum_stream::make(length, length);
    const auto follower = line_tracker::make();
    const auto store = blocks::message_debug::make();
    graph->connect(
        blocks::vector_source_c::make(scene(length, 3, 50).frames, true), 0, head, 0);
    graph->connect(head, 0, finder, 0);
    graph->msg_connect(finder, "lines", follower, "lines");
    graph->msg_connect(follower, "tracks", store, "store");

    std::atomic<bool> done = false;
    const auto keep = [&](auto change) {
        return std::thread([&done, change] {
            for (int i = 0; !done; ++i) {
                change(i);
                std::this_thread::sleep_for(std::chrono::microseconds(300));
            }
        });
    };
    graph->start();
    std::array setters{
        keep([&](int i) { finder->set_threads(1 + i % 3); }), keep([&](int i) {
            finder->set_pfa(i % 2 == 0 ? 1e-3 : 1e-6);
            finder->set_report_empty(true);
            finder->set_center_freq(finder->center_freq());
            follower->set_confirm(1 + i % 4);
            if (i < 50)
                finder->_post(pmt::mp("cmd"),
                              pmt::cons(pmt::mp("max_lines"), pmt::from_long(8 + i)));
        })
    };
    graph->wait();
    done = true;
    for (std::thread& setter : setters)
        setter.join();
    CPPUNIT_ASSERT_EQUAL(frames, static_cast<size_t>(store->num_messages()));
}

} // namespace
} // namespace gr::mnn::tests
