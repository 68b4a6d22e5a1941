// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/keying.h"
#include "tracking/stroke.h"

namespace gr::mnn
{

//! A line for as long as it is on without a pause, as measured from the samples.
struct envelope {
    //! Chance gives no part of a wideband signal this clarity.
    static constexpr double clear = 200;

    waveform wave;
    stroke measured;
    double top = 0;       //!< its greatest amplitude
    double bandwidth = 0; //!< of its detail, to each side
    double clarity = 0;   //!< the SNR for each number that its model needs
    double waver = 0;     //!< the rms spread of its frequency, weighted by power
    bool level_varies = false;
    //! It is switched on, and then at most glides and rings down, as no voice does.
    bool plain = false;
};

/*!
 * Fits a smooth phase, and then a smooth complex amplitude, each with as much detail as
 * stands out of the noise within the main lobe of a \p frame.
 */
envelope fit_envelope(const kernels::planes& samples,
                      const oscillator& carrier,
                      const mark& on,
                      double frame);

} // namespace gr::mnn
