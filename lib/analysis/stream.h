// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/capture.h"
#include "dsp/concealer.h"
#include "estimator/checks.h"

namespace gr::mnn
{

constexpr range latencies{ 1e-3, 1e6 };

//! \throws std::invalid_argument if an option is set that only a frame can honour
void check_for_streams(const options& settings);

/*!
 * What an analyzer does, whose methods these are. A recording is a stream with no limit
 * on its latency.
 *
 * With a latency, the same samples go through two pipelines into one associator. One has
 * segments so short that its events are in time, and the other has long ones for what is
 * faint.
 */
class stream_analysis
{
public:
    stream_analysis(double samp_rate,
                    double center_freq,
                    options settings,
                    std::optional<double> frame_time,
                    const interruption& stop);

    //! These hold from the next sample on.
    void set_latency(double seconds);
    void set_options(const options& settings);
    void set_keep_up(bool keep_up);
    //! Keeps the frames for take_frames(), and no spectrogram.
    void keep_frames();

    void feed(const float* samples, size_t count, size_t rows, bool real);
    void feed(const spectrum& frame, double time, double seconds);
    void resume(double time, double samp_rate, double center_freq);
    double now() const
    {
        return d_radio.time + static_cast<double>(d_fed) / d_radio.samp_rate;
    }

    std::vector<live_event> take_events() { return d_signals.take_events(); }
    std::vector<tone_frame> take_frames();
    //! Analyses the samples that wait. \param end whether to end what is on, too
    void flush(bool end = true);
    std::vector<heard_signal> signals() const { return d_signals.heard(); }
    //! The pipeline whose events are in time.
    const pipeline& prompt() const { return d_tiers.front().stages; }

    analysis finish();
    //! One with the same settings that has heard nothing.
    std::unique_ptr<stream_analysis> fresh() const;

private:
    struct tier {
        tier(associator& signals, const interruption& stop, double origin, bool faint)
            : stages(signals, stop, origin, faint)
        {
        }

        pipeline stages;
        std::optional<capture> open;
    };

    void cover(double start, double stop, const receiver& tuned);
    void feed_finite(const channel_rows& rows, size_t count);
    void skip(double from, double to);
    void close();
    void check_there_was_something() const;
    void add_notes(std::vector<std::string>& notes) const;

    options d_settings;
    std::optional<double> d_frame_time;
    const interruption& d_stop;
    double d_origin;
    receiver d_radio;
    associator d_signals;
    //! The first has the prompt events, and the last the tones of the result.
    std::deque<tier> d_tiers;
    std::vector<concealer> d_concealers; //!< one for each channel
    uint64_t d_fed = 0;                  //!< since the radio's time
    uint64_t d_total = 0;
    uint64_t d_invalid = 0;
    //! Of the frames that were fed as lines: their bins, and the most channels.
    double d_frames = 0;
    double d_cells = 0;
    double d_channels = 1;
    std::optional<analysis> d_extent;
};

} // namespace gr::mnn
