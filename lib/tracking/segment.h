// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/activity.h"

namespace gr::mnn
{

//! What a segment holds, in its own samples and cycles per sample.
struct segment_report {
    std::vector<stroke> strokes;
    std::vector<patch> patches;
    bool cut_short = false;
};

struct segment_plan {
    size_t frame;     //!< the length of the frames that a person would look at
    double syllable;  //!< the samples in the longest fragment of speech
    bool alone;       //!< it is the whole of its capture
    options settings; //!< with frequencies in cycles per sample
};

//! Samples that are analysed in memory, and the room to do it in.
class segment
{
public:
    //! \param samples interleaved if complex
    void assign(const float* samples, size_t count, bool real, float scale);
    segment_report analyse(const segment_plan& plan);
    //! Of the samples before any line was taken out.
    const spectrogram& picture() const { return d_picture; }

private:
    kernels::planes d_samples{ 0 };
    spectrograms d_work;
    spectrogram d_picture;
};

} // namespace gr::mnn
