// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/link/linker.h"

#include <map>

namespace gr::mnn
{

//! Joins bursts into events and events into signals, in bounded memory.
class signal_log
{
public:
    /*!
     * Takes what a segment or a frame holds, in seconds and hertz.
     * \param marks its tones' bursts; it sets the signal of each of those tones
     * \param hold the seconds for which a dip with no sudden edge is no pause
     */
    void add(const std::vector<transmission>& transmissions,
             std::vector<tone_burst> marks,
             double hold);

    //! All is known up to \p now: ends the events that nothing continues.
    void close_before(double now, double hold);

    //! The starts, stops and merges since the last call. None are kept before the first.
    std::vector<live_event> take_news();

    //! With the ids that the news has, no tones, and only the event that is not over.
    std::vector<heard_signal> heard() const;

    //! An id for a signal that is kept elsewhere.
    size_t reserve_id() { return ++d_last_id; }

    //! The id of a signal that has been heard at the frequency and the time of \p part,
    //! or 0.
    size_t id_at(const signal_event& part) const;

    //! Fills in the signals and the wideband activity. \param owners each tone's signal
    void finish(const std::vector<size_t>& owners, analysis& result);

private:
    struct entry {
        heard_signal total; //!< of the events that are over
        std::optional<burst> open;
        bool told = false;      //!< that the open event has started
        bool modulated = false; //!< it has had more than one line
        bool wideband = false;

        heard_signal summary() const;
    };

    size_t current(size_t id) const;
    void release(const std::vector<transmission>& transmissions,
                 std::vector<tone_burst>& marks);
    size_t home_for(const burst& part, bool lone_tone);
    void merge(size_t id, size_t into);
    void append(size_t id, const burst& part, double hold);
    void
    tell(live_event::kind what, size_t id, const signal_event& part, size_t into = 0);
    void close(size_t id);
    void bound_memory();

    std::map<size_t, entry> d_entries;
    std::map<size_t, size_t> d_merged; //!< from an id to the one that it became
    std::optional<std::vector<live_event>> d_news;
    size_t d_last_id = 0;
    size_t d_held = 0; //!< at least the events of all signals
    size_t d_dropped = 0;
};

} // namespace gr::mnn
