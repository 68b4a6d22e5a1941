// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/lanes.h"
#include "tones/measure/track_segment.h"

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{

//! A time for which a signal is on, within one segment or frame.
struct burst : signal_event {
    double duration() const { return stop - start; }

    //! Whether it is switched there. Otherwise it fades, or the samples end.
    bool sudden_start = false;
    bool sudden_stop = false;
};

//! The bursts of one lane. In a segment, a line's power is its amplitude squared.
struct transmission {
    std::vector<burst> bursts;
    bool wideband = true; //!< whether it has more than lines
};

burst burst_of(const track_segment& part);

//! A wideband signal of a frame that stands for the time from \p start to \p stop.
transmission transmission_of(const spectrum& frame,
                             const wideband_signal& band,
                             double start,
                             double stop);

/*!
 * Times a lane by its power in each frame, and measures each burst's spectrum.
 * \param longest_fade the samples for which a dip with no sudden edge is no pause
 */
std::vector<burst> find_bursts(const spectrogram& cells,
                               const noise_floor& floor,
                               const lane& where,
                               double size,
                               double longest_fade);

} // namespace gr::mnn
