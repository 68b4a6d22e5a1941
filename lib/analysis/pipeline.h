// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/segment.h"
#include "analysis/segmenter.h"
#include "analysis/tone_frame.h"
#include "signals/associator.h"
#include "signals/box_search.h"

#include <future>

namespace gr::mnn
{

//! Lets another thread end an analysis, or only its searches for tones.
struct interruption {
    cancellation all;
    cancellation tones;
};

//! Takes segments of one length through the stages, from the boxes to the associator.
class pipeline
{
public:
    /*!
     * \param origin the frequency against which phases turn
     * \param faint whether its segments are the long ones, which follow those of another
     */
    pipeline(associator& signals, const interruption& stop, double origin, bool faint);

    /*!
     * Takes the next segment.
     * \param radio as it was before any zoom
     * \param end if it is the last of its capture, the time at which that ends
     */
    void add(segmenter& samples,
             const receiver& radio,
             std::optional<double> end,
             const options& settings);
    //! Takes the lines of a frame that stands for so many \p seconds.
    void add(const spectrum& frame, double time, double seconds, const options& settings);
    //! Takes up the searches that are due when the stream has reached \p now.
    void poll(double now);
    //! Waits for all of them.
    void drain();

    //! The seconds by which an event may be late, which limit the segments.
    double latency = HUGE_VAL;
    //! Whether it leaves out the search for tones rather than wait for it.
    bool keep_up = false;
    bool keeps_spectrogram = true;

    linker tones;
    overview spectrogram;
    overview fine_spectrogram;
    std::optional<std::vector<tone_frame>> frames; //!< kept if there is a vector
    double frame_time = 0;
    size_t segments = 0;
    size_t crowded_segments = 0;
    size_t unsearched_segments = 0; //!< for tones
    bool any_signal = false;        //!< whether a sample was not zero

private:
    //! A segment whose tones are being searched.
    struct job {
        segmenter::cut part;
        placement where;
        reception when;
        double samp_rate;
        double hold;
        options settings;
        survey seen{};
        bool reported = false; //!< its boxes have been, without its tones
        std::unique_ptr<segment> samples{};
        std::future<segment_report> report{};
    };

    job
    job_for(segmenter& samples, const receiver& radio, std::optional<double> end) const;
    void find_boxes(job& next, const segmenter& samples);
    void search_tones(job& next, double pfa_samples);
    std::unique_ptr<segment> collect();
    void report_boxes(job& done);
    std::vector<detection> detections_of(const job& done,
                                         std::vector<box> boxes,
                                         const std::vector<linked_mark>& marks);
    void keep_wanted(std::vector<detection>& found, const options& settings);

    associator& d_signals;
    const interruption& d_stop;
    double d_origin;
    bool d_faint;
    double d_strongest = 0; //!< the power of a detection

    box_search d_boxes;
    std::vector<kernels::planes> d_context;
    std::deque<workspace> d_workspaces; //!< one for each two threads
    std::unique_ptr<segment> d_spare;
    std::deque<job> d_jobs;
};

} // namespace gr::mnn
