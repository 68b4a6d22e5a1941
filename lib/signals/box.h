// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/events.h"
#include "tones/measure/track_segment.h"

namespace gr::mnn
{

//! Pairs of a frequency and the energy there.
using energy_spectrum = std::vector<std::pair<double, double>>;

/*!
 * A rectangle of a spectrogram, or a tone's mark. It is in a segment's units, where a
 * line's power is its amplitude squared, or after place() in the recording's.
 */
struct box : burst {
    //! Sets the frequency, the band, the power and the SNR from the spectrum.
    void measure();

    energy_spectrum spectrum{};
    //! The band of its cells, which reach down to the floor.
    double skirt_low = 0;
    double skirt_high = 0;
    //! The band that holds 80% of its power.
    double core_low = 0;
    double core_high = 0;
    double bin = 0;   //!< the width of its cells; 0 for a mark
    double noise = 0; //!< the density, in power per unit of frequency
    //! The share of its energy in the part of the segment that is reported.
    double reported = 1;
    //! The share of its energy that the tones leave over.
    double unexplained = 1;
    bool steady = false;   //!< it is a line of the floor, or a mark of constant level
    bool shoulder = false; //!< it is still high where it meets another box's cells
    //! Its envelope is constant, as in FM, or it takes turns with another, as in FSK.
    bool angle_modulated = false;
    bool centred = false; //!< a mark that mostly keeps to the receiver's centre frequency
    bool throughout = false;         //!< a mark that is on for all of the segment
    std::vector<size_t> dependent{}; //!< the boxes whose envelopes go with its own
    size_t tone = 0;                 //!< for a mark, its tone's id
};

//! Whether no free cell lies between their bands.
bool touch(const box& a, const box& b);

//! \param power_gain from a squared amplitude to a power
void place(box& part, const placement& where, double power_gain);

//! \param power_gain from a squared amplitude to a power
box box_of(const track_segment& mark, double power_gain);

//! A wideband signal of a frame that stands for the time from \p start to \p stop.
box box_of(const spectrum& frame, const wideband_signal& band, double start, double stop);

} // namespace gr::mnn
