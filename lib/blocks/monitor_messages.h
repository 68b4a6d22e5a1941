// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/stream.h"
#include "blocks/outbox.h"
#include "blocks/tag_reader.h"

namespace gr::mnn
{

//! Where some samples lie in a monitor's stream, and how they were received.
struct stream_place {
    double time = 0; //!< of the first, in seconds of the stream
    uint64_t offset = 0;
    radio_tuning radio{ 1, 0 };
    std::optional<timestamp> origin{}; //!< the radio's time at 0 s
    double system_origin = 0;          //!< the computer's
    pmt::pmt_t filter_shifts{};        //!< as tag_reader gives them
};

//! Turns what an analysis has found into the messages of a monitor's ports.
class monitor_messages
{
public:
    monitor_messages(outbox& ports, bool real) : d_ports(ports), d_real(real) {}

    //! \param last whether to send the heard list although it is not due
    void publish(stream_analysis& found, bool last);
    //! So many seconds before \p place were left out.
    void publish_skip(double seconds);

    stream_place place;
    bool patient = true; //!< whether it waits for its readers

private:
    void send(const char* port, const pmt::pmt_t& message);
    void send_event(const char* kind, const signal_event& e, size_t id, double now);
    void send_tracks(const tone_frame& frame);
    void send_strongest(const std::vector<heard_signal>& heard);
    void send_list(std::vector<heard_signal> heard, double now);
    void put_times(pmt::pmt_t& dict, double seconds) const;
    void remember(const signal_event& e, size_t id);

    outbox& d_ports;
    bool d_real;
    uint64_t d_frames = 0;
    double d_list_due = 0;
    double d_reminder_due = 0;
    //! The id, start, stop and power of the events since the last list.
    std::vector<double> d_recent;

    size_t d_strongest = 0;       //!< its id, or 0 if nothing is on
    signal_event d_strongest_was; //!< when it was sent
    double d_center_was = 0;
};

} // namespace gr::mnn
