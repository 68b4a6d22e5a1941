// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/stream.h"
#include "blocks/tag_reader.h"

#include <condition_variable>
#include <thread>

namespace gr::mnn
{

//! Samples in a row with one tuning, and how they are to be analysed.
struct stretch {
    std::vector<float> samples;
    double time = 0; //!< of the first, in seconds of the stream
    uint64_t offset = 0;
    radio_tuning radio{ 1, 0 };
    bool follows = false;            //!< the stretch before it, with the same settings
    std::optional<timestamp> origin; //!< the radio's time at 0 s
    double skipped = 0;              //!< seconds that were left out just before it
    options settings;
    double latency = 0;
    pmt::pmt_t filter_shifts{}; //!< as tag_reader gives them
};

//! Analyses a monitor's samples on its own thread, and sends the messages.
class monitor_worker
{
public:
    using sender = std::function<void(const char* port, const pmt::pmt_t& message)>;

    monitor_worker(bool real, sender send, complainer warn);
    //! Drops what waits.
    ~monitor_worker();
    monitor_worker(const monitor_worker&) = delete;
    monitor_worker& operator=(const monitor_worker&) = delete;

    void push(stretch next);
    //! Waits a moment for at most \p samples to be waiting. \returns whether that is so
    bool has_room(size_t samples, bool wait);
    //! Waits until all is analysed, and has sent the remaining events.
    void finish();

private:
    void serve();
    void analyse(const stretch& next);
    void publish(bool last);
    pmt::pmt_t message_for(const char* kind, const signal_event& e, size_t id) const;
    pmt::pmt_t heard_list();

    bool d_real;
    sender d_send;
    complainer d_warn;
    interruption d_stop;

    //! \name The thread's
    //! \{
    std::optional<stream_analysis> d_listener;
    stretch d_current; //!< without its samples
    uint64_t d_frames = 0;
    double d_list_due = 0;
    std::vector<double>
        d_recent; //!< id, start, stop and power of events since the last list
    //! \}

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<stretch> d_waiting;
    size_t d_samples = 0; //!< that wait, or are being analysed
    bool d_ending = false;
    std::thread d_thread;
};

} // namespace gr::mnn
