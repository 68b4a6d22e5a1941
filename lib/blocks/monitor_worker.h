// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/monitor_messages.h"

#include <condition_variable>
#include <thread>

namespace gr::mnn
{

//! Samples in a row with one tuning, and how they are to be analysed.
struct stretch : stream_place {
    std::vector<float> samples;
    bool follows = false; //!< the stretch before it, with the same settings
    bool last = false;    //!< the events that are on end with it
    double skipped = 0;   //!< seconds that were left out just before it
    options settings;
    double latency = 0;
    bool keep_up = false;
};

//! Analyses a monitor's samples on its own thread, and sends the messages.
class monitor_worker
{
public:
    monitor_worker(bool real, outbox& ports, complainer warn);
    //! Drops what waits.
    ~monitor_worker();
    monitor_worker(const monitor_worker&) = delete;
    monitor_worker& operator=(const monitor_worker&) = delete;

    void push(stretch next);
    //! Waits up to so many \p seconds for at most \p samples to be waiting.
    //! \returns whether that is so
    bool has_room(size_t samples, double seconds);
    //! Waits until all is analysed. After a moment that leaves out the search for tones.
    void hurry_up();

private:
    void serve();
    void analyse(const stretch& next);

    bool d_real;
    outbox& d_ports;
    complainer d_warn;
    interruption d_stop;

    //! \name The thread's
    //! \{
    std::optional<stream_analysis> d_analysis;
    monitor_messages d_messages;
    //! \}

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<stretch> d_waiting;
    size_t d_samples = 0; //!< that wait, or are being analysed
    bool d_ending = false;
    std::thread d_thread;
};

} // namespace gr::mnn
