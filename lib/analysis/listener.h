// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/artifacts.h"
#include "analysis/capture.h"
#include "estimator/checks.h"

namespace gr::mnn
{

constexpr range latencies{ 1e-3, 1e6 };

/*!
 * What an analyzer does, whose methods these are.
 *
 * With a latency, the same samples go through two captures. One has segments so short
 * that its events are in time, and the other has long ones for what is faint.
 */
class listener
{
public:
    listener(double samp_rate,
             double center_freq,
             options settings,
             std::optional<double> frame_time);

    //! These hold from the next sample on.
    void set_latency(double seconds);
    void set_options(const options& settings);
    //! Keeps the frames for take_frames(), and no spectrogram.
    void keep_frames();

    void feed(const float* samples, size_t count, size_t rows, bool real);
    void feed(const spectrum& frame, double time, double seconds);
    void resume(double time, double samp_rate, double center_freq);
    double now() const
    {
        return d_radio.time + static_cast<double>(d_fed) / d_radio.samp_rate;
    }

    std::vector<live_event> take_events();
    std::vector<tone_frame> take_frames();
    void flush();
    std::vector<heard_signal> signals() const;

    analysis finish();
    //! One with the same settings that has heard nothing.
    listener fresh() const;

    std::shared_ptr<cancellation> stop = std::make_shared<cancellation>();

private:
    struct tier {
        explicit tier(double origin) : found(origin) {}

        findings found;
        std::optional<capture> open;
    };

    void cover(double start, double stop, const capture::receiver& tuned);
    void feed_finite(const std::vector<const float*>& rows, size_t count);
    void skip(double from, double to);
    void close();
    void relay_faint();
    void check_there_was_something() const;

    options d_settings;
    std::optional<double> d_frame_time;
    capture::receiver d_radio;
    //! The first has the events, and the last the result.
    std::deque<tier> d_tiers;
    uint64_t d_fed = 0; //!< since the radio's time
    uint64_t d_total = 0;
    uint64_t d_invalid = 0;
    //! Of the frames that were fed as lines: their bins, and the most channels.
    double d_frames = 0;
    double d_cells = 0;
    double d_channels = 1;
    std::optional<analysis> d_extent;
    std::vector<tuning_span> d_tunings; //!< of samples

    std::vector<live_event> d_events;
    std::deque<live_event> d_faint;     //!< the long segments' events, yet to be compared
    std::map<size_t, size_t> d_relayed; //!< from their ids to those that were told
};

} // namespace gr::mnn
