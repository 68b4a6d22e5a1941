// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/outbox.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>

#include <thread>

namespace gr::mnn
{
namespace
{

// A subscriber that reads nothing for so many polls is taken to have ended.
constexpr std::chrono::milliseconds poll(2);
constexpr int most_polls = 1500;

} // namespace

std::vector<std::pair<basic_block_sptr, pmt::pmt_t>>
outbox::subscribers(const pmt::pmt_t& port) const
{
    std::vector<std::pair<basic_block_sptr, pmt::pmt_t>> found;
    for (pmt::pmt_t rest = d_sender.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest))
        found.emplace_back(global_block_registry.block_lookup(pmt::caar(rest)),
                           pmt::cdar(rest));
    return found;
}

size_t outbox::longest_queue(const pmt::pmt_t& port) const
{
    size_t longest = 0;
    for (const auto& [reader, input] : subscribers(port))
        if (reader.get() != &d_sender)
            longest = std::max(longest, reader->nmsgs(input));
    return longest;
}

bool outbox::has_room(const pmt::pmt_t& port, bool patient)
{
    if (pmt::is_null(d_sender.message_subscribers(port)))
        return false;
    size_t waiting = longest_queue(port);
    size_t& stalled = d_stalled[port];
    for (int polls = 0; patient && waiting > d_most && waiting != stalled && !hurried;) {
        boost::this_thread::interruption_point(); // as when the flowgraph is stopped
        std::this_thread::sleep_for(poll);
        const size_t before = std::exchange(waiting, longest_queue(port));
        polls = waiting < before ? 0 : polls + 1;
        stalled = polls < most_polls ? 0 : waiting;
    }
    // While a flowgraph stops, the last messages are still sent.
    if (waiting <= d_most || (hurried && waiting <= 2 * d_most))
        return true;
    if (!std::exchange(d_warned, true))
        gr::logger(d_sender.name())
            .warn("a reader of port {} is behind or has ended, so messages are left out",
                  pmt::symbol_to_string(port));
    return false;
}

} // namespace gr::mnn
