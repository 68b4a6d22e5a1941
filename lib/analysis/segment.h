// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/overview.h"
#include "analysis/strike.h"
#include "tones/detect/path_finder.h"
#include "tones/measure/steady_lines.h"
#include "tones/measure/weak_lines.h"

#include <mutex>

namespace gr::mnn
{

//! Fewer samples make no spectrogram, and are one frame for the estimator.
constexpr size_t longest_single_frame = 1024;

//! What a segment holds, in its own samples and cycles per sample.
struct segment_report {
    std::vector<track_segment> tracks;
    std::vector<box> boxes;  //!< each with what those leave of it
    coarse_spectrogram fine; //!< in frames that suit faint lines or short bursts
    bool cut_short = false;  //!< by the limit on lines
    bool hurried = false;    //!< the search was cancelled before its end
};

struct segment_plan {
    size_t frame;       //!< the length of the usual frames
    double rate;        //!< Hz
    double pfa_samples; //!< to which pfa refers
    bool alone;         //!< it is the whole of its capture
    bool keeps_spectrogram;
    const cancellation* stop;
    options settings; //!< with frequencies in cycles per sample
};

//! The storage of the two stages. One segment is searched while another is measured.
struct workspace {
    std::mutex detecting;
    steady_line_finder steady;
    path_finder finder;

    std::mutex measuring;
    std::vector<kernels::planes> explained;
    spectrogram cells;
    weak_line_finder weak;
};

//! Samples that are analysed in memory.
class segment
{
public:
    //! Searches for tones, and takes them out of the samples.
    segment_report
    analyse(const segment_plan& plan, const survey& seen, workspace& shared);
    //! Of the samples before any line was taken out.
    const coarse_spectrogram& overview() const { return d_overview; }

    std::vector<kernels::planes> samples;

private:
    struct search_result {
        spectrum whole; //!< the estimator's lines, if the segment is short enough
        std::optional<strike> struck;
        std::vector<path> paths;
    };
    std::vector<track_segment> take_steady_lines(const segment_plan& plan,
                                                 const survey& seen,
                                                 size_t most_lines,
                                                 workspace& shared);
    search_result search(const segment_plan& plan,
                         const survey& seen,
                         const birth_penalty& birth,
                         workspace& shared);

    coarse_spectrogram d_overview;
};

} // namespace gr::mnn
