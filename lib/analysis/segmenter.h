// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/band_zoom.h"
#include "dsp/baseband.h"

namespace gr::mnn
{

//! Holds the latest samples, and says when they make the next of the overlapping
//! segments.
class segmenter
{
public:
    //! \param latency the seconds by which an event may be late
    segmenter(const receiver& radio, double latency, std::optional<double> frame_time);

    //! Takes samples until a segment is due. \returns how many
    size_t take(const channel_rows& channels, size_t first, size_t count);
    bool is_due() const { return d_first + held() == due(); }
    const receiver& radio() const { return d_radio; }
    size_t held() const { return d_held[0].size() / d_radio.width(); }

    //! A segment is the end of the samples that are held. Those before it are its past.
    struct cut {
        uint64_t first; //!< the number of its first sample
        size_t length;
        extent reported; //!< within it; its neighbours report the margins
        bool is_first;
        bool is_last;
        size_t frame;     //!< the usual one of the tones
        size_t box_frame; //!< 0 if it is too short for boxes
        float largest;    //!< the magnitude of a sample, in the past too
    };
    cut next(bool last);
    //! Writes the latest \p count samples of each channel, times \p scale.
    void copy(size_t count, float scale, std::vector<kernels::planes>& out) const;

    //! The seconds for which an event may stay open after its signal has gone.
    double hold() const;

private:
    size_t frame_for(size_t samples) const;
    size_t box_frame_for(size_t samples, bool alone) const;
    uint64_t due() const
    {
        return d_reported + d_advance + (d_reported > 0 ? d_margin : 2 * d_margin);
    }

    receiver d_radio;
    double d_latency;
    std::optional<double> d_frame_time;
    size_t d_length;  //!< of a segment
    size_t d_margin;  //!< at its end
    size_t d_advance; //!< from one to the next
    size_t d_capacity;
    //! A ring for each channel, which starts at d_oldest once it is full.
    std::vector<std::vector<float>> d_held;
    size_t d_oldest = 0;
    uint64_t d_first = 0;    //!< the oldest sample's number
    uint64_t d_reported = 0; //!< the segments so far report up to this one
};

//! The most samples in a segment of one channel.
constexpr size_t longest_segment = 1 << 22;

} // namespace gr::mnn
