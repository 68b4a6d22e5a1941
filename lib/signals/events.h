// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/analysis.h>

#include <algorithm>

namespace gr::mnn
{

//! A time for which a signal is on, within one segment or frame.
struct burst : signal_event {
    double duration() const { return stop - start; }
    double energy() const { return power * duration(); }

    //! Whether it is switched there. Otherwise it fades, or the samples end.
    bool sudden_start = false;
    bool sudden_stop = false;
    double precision = 0; //!< of its start and stop
    //! For a tone's mark, whether the linker found a pause before it.
    std::optional<bool> after_pause{};
};

//! The seconds that two events have in common; negative if a gap lies between them.
inline double overlap(const signal_event& a, const signal_event& b)
{
    return std::min(a.stop, b.stop) - std::max(a.start, b.start);
}

inline double width_of(const signal_event& e) { return e.high - e.low; }

inline bool holds(const signal_event& band, double frequency)
{
    return band.low <= frequency && frequency <= band.high;
}

//! The first of some events, in order of time, that is not over by a \p time.
template <typename Events>
auto first_ending_after(Events& events, double time)
{
    return std::partition_point(events.begin(), events.end(), [&](const signal_event& e) {
        return e.stop < time;
    });
}

//! A log states its times to a microsecond.
constexpr double same_time = 2e-6;

//! The gap between edges of that \p precision under which a signal counts as on.
double shortest_pause_for(double precision);

//! \param noise its density, in power per hertz
double snr_db_of(const signal_event& event, double noise);

//! Makes one event of two. Neither the gap between them nor their overlap counts twice.
void extend(signal_event& sum, const signal_event& part);

//! Counts an event in a signal's fields, and does not store it.
void include(heard_signal& sum, const signal_event& part);

} // namespace gr::mnn
