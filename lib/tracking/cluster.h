// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/envelope.h"

#include <gnuradio/mnn/options.h>

namespace gr::mnn
{

//! One of several lines that a frame shows as one.
struct cluster_member {
    oscillator carrier;
    waveform wave;
    mark on;
    double frame; //!< long enough to part it from the others
    double frequency_std;
};

/*!
 * Asks the estimator whether a line that beats is several, which may drift together.
 * \param settings with frequencies in cycles per sample
 * \returns none if it is one line that fades or is modulated
 */
std::vector<cluster_member> part_cluster(const kernels::planes& samples,
                                         const stroke& whole,
                                         const options& settings);

} // namespace gr::mnn
