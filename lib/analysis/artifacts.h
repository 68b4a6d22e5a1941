// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{

//! A time for which the receiver had one centre.
struct tuning_span {
    double start;
    double stop;
    double center;
};

/*!
 * Marks the tones that are the receiver's own. One that stays put through a retune is on
 * the air, and so is any for which there is no evidence.
 * \param tunings in order of time
 */
void mark_artifacts(std::vector<tone>& tones,
                    const std::vector<tuning_span>& tunings,
                    bool real);

} // namespace gr::mnn
