// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/measure/track_segment.h"

namespace gr::mnn
{

//! A line's frequency at one time.
struct frequency_sample {
    double time;
    double frequency;
    double variance;
    bool resumed = false; //!< it is the first of its track segment
};

//! About two for each frame, and at least one. \param origin against which phases turn
std::vector<frequency_sample> measurements_of(const track_segment& part, double origin);

//! Short pauses are the likelier.
double pause_penalty(double pause, double frame);

/*!
 * By how many nats two runs of measurements are likelier as one track than as two. A
 * track's frequency is an integrated random walk seen through jitter, each of the
 * likeliest size, and the innovations follow Student's t. \param frame the unit of time,
 * whose bin is the unit of frequency
 */
double merging_gain(const std::vector<frequency_sample>& first,
                    const std::vector<frequency_sample>& second,
                    double frame);

} // namespace gr::mnn
