// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/measure/keying.h"
#include "tones/measure/track_segment.h"

namespace gr::mnn
{

//! A line for as long as it is on without a pause, as measured from the samples.
struct envelope {
    waveform wave;
    track_segment measured;
    double top = 0;       //!< its greatest amplitude
    double power = 0;     //!< the mean of its squared amplitude
    double bandwidth = 0; //!< of its detail, to each side
    double snr_per_parameter = 0;
    double deviation = 0; //!< the rms of its frequency about the mean, weighted by power
    bool level_varies = false;
    //! It is switched on, and then at most glides and rings down, as no voice does.
    bool unmodulated = false;

    //! It is brief, and neither keyed nor steady, like a part of a syllable or a symbol.
    bool transient = false;
    bool is_tone = true; //!< and no part of speech or data
};

/*!
 * Fits a smooth phase, and then a smooth complex amplitude, each with as much detail as
 * stands out of the noise within the main lobe of a \p frame.
 */
envelope fit_envelope(const kernels::planes& samples,
                      const oscillator& carrier,
                      const mark& on,
                      double frame,
                      const noise_profile& profile = {});

/*!
 * Takes all that lies in a frame's bin along the carrier for the line. That serves where
 * the phase cannot be followed, because the line is faint or keeps stepping.
 * \param noise its density, in amplitude squared times samples
 */
envelope smooth_envelope(const kernels::planes& samples,
                         const oscillator& carrier,
                         const mark& on,
                         double frame,
                         double noise,
                         const noise_profile& profile = {});

} // namespace gr::mnn
