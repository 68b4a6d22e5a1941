// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/measure/envelope.h"

#include <gnuradio/mnn/options.h>

namespace gr::mnn
{

//! One of several lines that a spectrogram shows as one.
struct resolved_line {
    oscillator carrier;
    mark on;
    std::vector<complex> amplitudes; //!< against that at its start, in each channel
    double decay;
    double gap; //!< to the nearest other line
    double frequency_std;
    std::optional<double> frequency{}; //!< if the estimator had all of its samples
};

struct resolution {
    std::vector<resolved_line> lines; //!< none if one line is the shorter description
    double doubt = 0; //!< then the spread of the lines, if they are nearly as short a one
};

/*!
 * Asks the estimator whether a line that beats is several, which ring down, or are steady
 * and may drift together.
 * \param whole the line as one, in channel \p lead
 * \param settings with frequencies in cycles per sample
 */
resolution resolve(const std::vector<kernels::planes>& channels,
                   size_t lead,
                   const envelope& whole,
                   const options& settings);

} // namespace gr::mnn
