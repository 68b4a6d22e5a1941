// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/overview.h"
#include "analysis/segment.h"
#include "signals/signal_log.h"

#include <gnuradio/mnn/downconverter.h>

#include <future>

namespace gr::mnn
{

//! The tones of one segment, as a frame's lines.
struct tone_frame {
    double time;
    spectrum lines;
    std::vector<uint64_t> ids;
    std::vector<uint64_t> ages; //!< the segments in which each has been seen
};

//! What the captures of a recording add up to.
struct findings {
    explicit findings(double origin) : origin(origin), tones(origin) {}

    double origin; //!< the frequency against which phases turn
    //! The seconds by which an event may be late, which limit the segments.
    double latency = HUGE_VAL;
    bool pictured = true; //!< whether spectrograms are kept

    linker tones;
    signal_log signals;
    overview spectrogram;
    overview fine_spectrogram;
    std::optional<std::vector<tone_frame>> frames; //!< kept if there is a vector
    double known = -HUGE_VAL; //!< the time up to which all is analysed
    double frame_time = 0;
    size_t segments = 0;
    size_t crowded_segments = 0;
    bool any_signal = false; //!< whether a sample was not zero
};

//! Samples with one tuning and no gap, which are zoomed and cut into segments.
class capture
{
public:
    struct receiver {
        double time; //!< of the first sample
        double samp_rate;
        double center_freq;
        bool real;
        size_t channels = 1;
    };

    capture(findings& found,
            const receiver& radio,
            const options& settings,
            std::optional<double> frame_time,
            const cancellation& stop);

    //! \param channels finite, and each interleaved if complex
    void feed(const std::vector<const float*>& channels, size_t count);
    void finish();

private:
    //! A segment that is being analysed, and what of it is to be reported.
    struct job {
        std::unique_ptr<segment> samples;
        std::future<segment_report> report;
        placement where{};
        double frame_time = 0;
        extent core{};
        bool last = false;
        std::pair<double, double> seconds; //!< at which that starts and stops
    };

    void take(const std::vector<const float*>& channels, size_t count);
    size_t held() const { return d_held[0].size() / width(); }
    size_t frame_for(size_t samples) const;
    size_t segment_length() const;
    size_t margin() const;
    void start(bool last);
    std::unique_ptr<segment> collect();
    void conclude(std::pair<double, double> seconds,
                  const std::vector<tone_burst>& marks,
                  bool last);
    double hold() const;
    size_t width() const { return d_real ? 1 : 2; }

    findings& d_found;
    receiver d_radio;
    options d_settings;
    std::optional<double> d_frame_time;
    const cancellation& d_stop;
    uint64_t d_fed = 0;

    //! For each channel.
    std::vector<downconverter> d_zooms;
    std::vector<std::vector<std::complex<float>>> d_zoomed;
    //! The samples wait here until there are enough of them for the zoom to gain
    //! anything.
    bool d_undecided = false;
    double d_offset = 0;

    //! \name Of the samples that are held
    //! \{
    bool d_real;
    double d_rate;
    double d_delay = 0; //!< seconds
    //! The latest segment's worth, as a ring that starts at d_oldest once it is full.
    std::vector<std::vector<float>> d_held;
    size_t d_oldest = 0;
    uint64_t d_first = 0;    //!< the oldest one's number
    uint64_t d_reported = 0; //!< the segments so far report up to this one
    //! \}
    std::deque<workshop> d_workshops; //!< one for each two threads
    size_t d_started = 0;
    std::unique_ptr<segment> d_spare;
    std::deque<job> d_jobs;
};

} // namespace gr::mnn
