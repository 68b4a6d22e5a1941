// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/spectrum.h>

#include <algorithm>
#include <cmath>

namespace gr::mnn
{

struct track_point {
    double time;
    double duration; //!< that it stands for
    double frequency;
    double amplitude;
    double phase; //!< radians, as measured over that duration
    double phase_variance;
    //! With several channels, each one's complex amplitude over the point's own.
    std::vector<std::complex<float>> gains{};
};

//! An unbroken part of a line, from a segment or a frame. Tones are made of these.
struct track_segment {
    double duration() const { return stop - start; }

    double start = 0;
    double stop = 0;
    //! Whether it is switched there. Otherwise it fades, or the samples end.
    bool sudden_start = false;
    bool sudden_stop = false;
    double frequency = 0; //!< the mean
    double frequency_std = 0;
    double snr = 0;   //!< its energy over the noise's density
    double frame = 0; //!< the length of the frames that show it
    //! Whether its phases were measured along it, and are not just a frame's guess.
    bool coherent = true;
    //! Its share of what a tone must have, if it comes from samples.
    double evidence = 0;
    std::vector<track_point> points;
    //! Those of one segment that were found along one path share a number, from 1.
    size_t path = 0;
};

//! The first of some points or measurements that is not before a \p time.
template <typename Timed>
auto first_after(const std::vector<Timed>& all, double time)
{
    return std::partition_point(
        all.begin(), all.end(), [&](const Timed& x) { return x.time < time; });
}

//! Where a segment's samples and cycles per sample lie in the recording.
struct placement {
    double time;     //!< of the first sample
    double rate;     //!< Hz
    double center;   //!< Hz
    double phase;    //!< of the mixer at the first sample, against the recording's centre
    double turning;  //!< of that phase, in radians a second
    double gain = 1; //!< from the segment's amplitudes to the recording's
};

//! Converts a track segment to seconds and hertz.
void place(track_segment& part, const placement& where);

//! Cuts off what lies outside two times. \returns whether anything is left
bool clip(track_segment& part, double from, double to);

/*!
 * A line of a frame that starts at \p time.
 * \param stretch the time that the result stands for, in frames
 */
track_segment
track_segment_of(const spectrum& frame, size_t line, double time, double stretch = 1);

//! Whether its first half has most of its energy.
bool dies_away(const track_segment& part);

} // namespace gr::mnn
