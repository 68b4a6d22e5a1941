// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fft_plan.h"
#include "tracking/baseband.h"

#include <optional>

namespace gr::mnn
{

//! A line as one windowed frame shows it.
struct peak {
    double energy() const { return power * length; }
    double snr() const { return power / noise; }
    //! Of the frequency: what noise gives it through Hann's window, and its blur.
    double variance() const { return (0.25 / snr() + square(blur)) / square(length); }

    double time = 0; //!< the frame's middle
    double length = 0;
    double frequency = 0;
    double drift = 0;
    double power = 0; //!< the square of the amplitude
    double noise = 1; //!< the mean of that in the bins beside it
    double blur = 0;  //!< bins; more than 0 if the line fills only a part of the frame
};

//! Looks at the few bins around a line, in a frame that glides with it.
class peak_finder
{
public:
    //! The points of baseband in a frame, and so the shortest frame.
    static constexpr ptrdiff_t points = 32;

    explicit peak_finder(const kernels::planes& samples);

    //! \p guess in a frame of whole points that lies inside the samples.
    peak placed(peak guess) const;

    //! The peak that is uphill from \p guess and within its main lobe, if there is one.
    std::optional<peak> climb(const peak& guess);

    /*!
     * The peak at \p guess, with the drift and the frame length that suit its line:
     * shorter where that loses little energy, and longer while that gains, up to the
     * \p usual length or for as long as the line is weak.
     *
     * \param quiet the noise in the frame of \p guess, without the splatter of others
     */
    std::optional<peak> focus(const peak& guess, double quiet, double usual);

private:
    baseband frame_at(const peak& guess) const;
    std::optional<peak> climb(const baseband& frame, peak guess, double more_drift);
    std::optional<peak> sharpest(peak guess);

    const kernels::planes& d_samples;
    kernels::buffer d_input;
    kernels::buffer d_output;
    kernels::fft_plan d_plan;
};

} // namespace gr::mnn
