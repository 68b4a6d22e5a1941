// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/measure/envelope.h"

#include <gnuradio/mnn/options.h>

namespace gr::mnn
{

//! One of several lines that a spectrogram shows as one.
struct resolved_line {
    oscillator carrier;
    std::vector<complex> amplitudes; //!< against that, in each channel
    double frame;                    //!< long enough to keep the others out
    double frequency_std;
};

/*!
 * Asks the estimator whether a line that beats is several steady ones, which may drift
 * together.
 * \param whole the line as one, in channel \p lead
 * \param settings with frequencies in cycles per sample
 * \returns none unless they are a shorter description than one line that fades
 */
std::vector<resolved_line> resolve(const std::vector<kernels::planes>& channels,
                                   size_t lead,
                                   const envelope& whole,
                                   const options& settings);

} // namespace gr::mnn
