// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <atomic>
#include <map>

namespace gr::mnn
{

//! GNU Radio's message queues have no limit. This keeps a block from filling them.
class outbox
{
public:
    //! \param most the messages that may wait for one subscriber
    explicit outbox(gr::basic_block& sender, size_t most = 256)
        : d_sender(sender), d_most(most)
    {
    }

    /*!
     * Whether a port has subscribers, and all of them have room.
     * \param patient whether to wait for that, for as long as they go on reading
     */
    bool has_room(const pmt::pmt_t& port, bool patient = true);

    void send(const pmt::pmt_t& port, const pmt::pmt_t& message, bool patient = true)
    {
        if (has_room(port, patient))
            d_sender.message_port_pub(port, message);
    }

    //! The blocks that a port sends to, each with its own port.
    std::vector<std::pair<basic_block_sptr, pmt::pmt_t>>
    subscribers(const pmt::pmt_t& port) const;

    //! Any thread may set this. It then waits no longer.
    std::atomic<bool> hurried{ false };

private:
    size_t longest_queue(const pmt::pmt_t& port) const;

    gr::basic_block& d_sender;
    size_t d_most;
    //! The length at which the queue of each port stopped moving.
    std::map<pmt::pmt_t, size_t> d_stalled;
    bool d_warned = false;
};

} // namespace gr::mnn
