// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fourier_transform.h"
#include "dsp/noise_profile.h"
#include "tones/measure/track_segment.h"

namespace gr::mnn
{

/*!
 * Measures the lines that are constant sinusoids through a whole segment and have no
 * neighbour, such as a receiver's spurs. Each is measured in its own bins of one
 * transform, so it costs by its width and not by the segment's.
 */
class steady_line_finder
{
public:
    //! Takes up to \p most of them out of the \p samples, the strongest first.
    std::vector<track_segment> take(kernels::planes& samples,
                                    const noise_profile& profile,
                                    size_t usual_frame,
                                    size_t most);

private:
    class fit;

    std::optional<long_transform> d_whole;
    std::optional<short_transform> d_narrow;
    std::optional<kernels::planes> d_rest;
};

} // namespace gr::mnn
