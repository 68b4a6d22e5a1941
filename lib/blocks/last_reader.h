// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::mnn
{

/*!
 * A flowgraph that is stopped reads no more messages, so what a block sends from its
 * stop() stays in the queue. A reader with this interface lets that block deliver them.
 */
class last_reader
{
public:
    last_reader() = default;
    last_reader(const last_reader&) = delete;
    last_reader& operator=(const last_reader&) = delete;
    virtual ~last_reader() = default;

    //! A sender has started, and will call read_waiting() when it has stopped.
    virtual void expect_last_messages() = 0;
    //! Any thread may call this.
    virtual void read_waiting() = 0;
};

} // namespace gr::mnn
