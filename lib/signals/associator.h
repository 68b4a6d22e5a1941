// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/gap_list.h"
#include "signals/known_signal.h"

#include <map>
#include <utility>

namespace gr::mnn
{

//! Joins detections into signals and their bursts into events, in bounded memory.
class associator
{
public:
    //! Takes the detections of the next segment, the most energy first.
    void add(const std::vector<detection>& found);
    //! Takes those of a time that has been reported already, for what they add to it.
    void add_late(const std::vector<detection>& found, search by);
    //! Takes signals that are known to differ from each other, such as those of a log.
    void add_distinct(const std::vector<detection>& found);

    //! Nothing was received between these times, so they are no pause.
    void skip(double from, double to) { d_gaps.add(from, to); }
    //! One search has reached \p now. Ends its events that have been off for \p hold.
    void advance(search by, double now, double hold);
    void end_all();

    //! From now on it keeps the starts and stops for take_events().
    void keep_events() { d_keeps_events = true; }
    std::vector<live_event> take_events() { return std::exchange(d_events, {}); }
    //! The most energy first, each with no tones and only the event that is not over.
    std::vector<heard_signal> heard() const;
    bool knows_tone(size_t id) const;
    //! Ends all events, and gives the signals with them and with the ids of their tones.
    std::vector<heard_signal> finish(std::vector<std::string>& notes);

private:
    struct membership {
        size_t signal;
        bool leads;
    };

    known_signal* best_match(const detection& found, bool distinct);
    known_signal& assign(const detection& found, known_signal* known, search by);
    void attach(const detection& found, const known_signal& e);
    void find_spurs(known_signal& e);
    void append_pending();
    bool is_pause(const piece& last, const piece& next) const;
    void
    announce(live_event::kind what, const known_signal& e, const signal_event& event);
    void close(known_signal& e);
    void store(known_signal& e, const signal_event& event);
    void bound_memory();

    std::map<size_t, known_signal> d_entries;
    std::map<size_t, membership> d_tones;
    gap_list d_gaps;
    bool d_keeps_events = false;
    std::vector<live_event> d_events;
    size_t d_last_id = 0;
    size_t d_held = 0; //!< at least the events of all signals
    size_t d_dropped = 0;
};

} // namespace gr::mnn
