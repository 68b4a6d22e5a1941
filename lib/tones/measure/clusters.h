// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spectrogram.h"
#include "tones/measure/resolve.h"

namespace gr::mnn
{

/*!
 * The steady and ringing lines of the estimator that have neighbours. They are kept where
 * they leave only the floor around them, and no single line is a shorter description.
 * \param found in all of the samples, at a rate of 1
 */
std::vector<resolved_line> clustered_lines(const std::vector<kernels::planes>& channels,
                                           spectrum found,
                                           size_t usual_frame,
                                           spectrogram& work);

} // namespace gr::mnn
