// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{

//! Adds \p part to \p sum. Each is on for its own time, and the result for \p duration.
void combine(signal_event& sum,
             double sum_time,
             const signal_event& part,
             double part_time,
             double duration);

//! Counts an event in a signal's fields, and does not store it.
void include(heard_signal& sum, const signal_event& part);
void absorb(heard_signal& sum, const heard_signal& other);

/*!
 * A line that is on once. Its band is what 99% of its track covers, and a bin to each
 * side. \param track frequencies, each with its energy \param noise the density, in power
 * times seconds
 */
signal_event event_of_line(const tone_event& on,
                           double power,
                           double noise,
                           std::vector<std::pair<double, double>> track);

//! The signal that one of the tones is by itself.
heard_signal signal_of(const analysis& found, size_t tone);

//! Gives a signal the frequency of its carrier, if one of its tones is that.
void adopt_carrier(heard_signal& signal, const analysis& found);

//! Puts the signals and the wideband activity in the order of their energy.
void rank_signals(analysis& found);

} // namespace gr::mnn
