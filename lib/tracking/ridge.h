// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/peak.h"

namespace gr::mnn
{

//! A line's course through a segment, as frames show it.
struct ridge {
    oscillator carrier;
    extent span;  //!< with room for the line to start and stop in
    double frame; //!< the length of those frames
    double noise; //!< as in a peak
};

//! Goes on past the knots as they do over their last half frame, or else with \p drift.
oscillator extended(std::vector<oscillator::knot> knots, double frame, double drift);

//! Follows a line both ways from \p start, until it is lost or the \p size samples end.
ridge follow(peak_finder& finder, const peak& start, size_t size);

} // namespace gr::mnn
