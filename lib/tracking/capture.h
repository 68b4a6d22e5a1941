// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/linker.h"
#include "tracking/overview.h"
#include "tracking/segment.h"

#include <gnuradio/mnn/downconverter.h>

#include <future>

namespace gr::mnn
{

//! What the captures of a recording add up to.
struct findings {
    explicit findings(double origin) : origin(origin), tones(origin) {}

    double origin; //!< the frequency against which phases turn
    linker tones;
    activity_log activity;
    overview picture;
    double frame_time = 0;
    size_t segments = 0;
    size_t crowded_segments = 0;
    bool any_signal = false; //!< whether a sample was not zero
};

//! Samples with one tuning and no gap, which are zoomed and cut into segments.
class capture
{
public:
    struct tuning {
        double time; //!< of the first sample
        double samp_rate;
        double center_freq;
        bool real;
    };

    capture(findings& found,
            const tuning& radio,
            const options& settings,
            std::optional<double> frame_time);

    //! \param samples finite, and interleaved if complex
    void feed(const float* samples, size_t count);
    void finish();

private:
    //! A segment that is being analysed, and what of it is to be reported.
    struct job {
        std::unique_ptr<segment> samples;
        std::future<segment_report> report;
        placement where{};
        double frame_time = 0;
        extent core{};
        std::pair<double, double> seconds; //!< at which that starts and stops
    };

    void hold(const float* samples, size_t count);
    size_t frame_for(size_t samples) const;
    size_t segment_length() const;
    void start(size_t count, bool last);
    std::unique_ptr<segment> collect();
    size_t width() const { return d_real ? 1 : 2; }

    findings& d_found;
    tuning d_radio;
    options d_settings;
    std::optional<double> d_frame_time;
    uint64_t d_fed = 0;

    std::optional<downconverter> d_zoom;
    std::vector<std::complex<float>> d_zoomed;
    //! The samples wait here until there are enough of them for the zoom to gain
    //! anything.
    bool d_undecided = false;
    double d_offset = 0;

    //! \name Of the samples that are held
    //! \{
    bool d_real;
    double d_rate;
    double d_delay = 0; //!< seconds
    std::vector<float> d_held;
    uint64_t d_first = 0;
    //! \}
    std::deque<job> d_jobs;
};

} // namespace gr::mnn
