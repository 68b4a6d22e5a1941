// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"
#include "tones/measure/track_segment.h"

#include <gnuradio/mnn/options.h>

namespace gr::mnn
{

/*!
 * A real wave of few cycles overlaps its mirror image in a spectrogram, and so does one
 * that is as near to half the rate. The estimator allows for that, so it measures these
 * waves and the offset, and they are taken out of the samples. Complex samples only lose
 * their offset, if that is to be ignored.
 */
std::vector<track_segment> take_slow_waves(std::vector<kernels::planes>& channels,
                                           const options& settings);

} // namespace gr::mnn
