// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::mnn
{

//! A block with one message input, usually `lines`, on which no message can throw.
template <typename Interface>
class lines_input : public Interface
{
protected:
    explicit lines_input(const char* name = "lines")
    {
        const pmt::pmt_t port = pmt::intern(name);
        this->message_port_register_in(port);
        this->set_msg_handler(port, [this](const pmt::pmt_t& message) { read(message); });
    }

    void read(const pmt::pmt_t& message)
    {
        try {
            on_lines(message);
        } catch (const std::exception& error) {
            this->d_logger->warn("message dropped: {}", error.what());
        }
    }

    virtual void on_lines(const pmt::pmt_t& message) = 0;
};

} // namespace gr::mnn
