// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/noise_profile.h"
#include "kernels/fft_plan.h"
#include "tones/measure/track_segment.h"

#include <optional>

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
    //! A transform with its storage.
    struct transform {
        explicit transform(size_t points);
        std::complex<float>* input()
        {
            return reinterpret_cast<std::complex<float>*>(in.data());
        }
        //! The bins repeat, as a DFT's do.
        complex bin(ptrdiff_t k) const;
        void run() { plan.run(in.data(), out.data()); }

        size_t points;
        kernels::buffer in;
        kernels::buffer out;
        kernels::fft_plan plan;
    };
    class fit;

    std::optional<transform> d_whole;
    std::optional<transform> d_narrow;
    std::optional<kernels::planes> d_rest;
};

} // namespace gr::mnn
