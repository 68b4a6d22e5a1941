// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/overview.h"
#include "signals/bursts.h"
#include "tones/detect/path_finder.h"
#include "tones/measure/selection.h"

#include <mutex>

namespace gr::mnn
{

//! What a segment holds, in its own samples and cycles per sample.
struct segment_report {
    std::vector<track_segment> tracks;
    std::vector<transmission> transmissions;
    coarse_spectrogram fine; //!< in longer frames, where the lines are faint
    bool cut_short = false;
};

struct segment_plan {
    size_t frame;       //!< the length of the usual frames
    double rate;        //!< Hz
    double pfa_samples; //!< to which pfa refers
    bool alone;         //!< it is the whole of its capture
    bool pictured;      //!< its spectrogram is wanted
    const cancellation* stop;
    options settings; //!< with frequencies in cycles per sample
};

//! The storage of the two stages. One segment is searched while another is measured.
struct workshop {
    std::mutex detecting;
    path_finder finder;

    std::mutex measuring;
    std::vector<kernels::planes> explained;
    spectrogram cells;
};

//! Samples that are analysed in memory.
class segment
{
public:
    //! \param channels each interleaved if complex
    void assign(const std::vector<std::vector<float>>& channels,
                size_t count,
                bool real,
                float scale);
    segment_report analyse(const segment_plan& plan, workshop& shared);
    //! Of the samples before any line was taken out.
    const coarse_spectrogram& overview() const { return d_overview; }

private:
    std::vector<kernels::planes> d_samples;
    coarse_spectrogram d_overview;
};

} // namespace gr::mnn
