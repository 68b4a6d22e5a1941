// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "distortion/figures.h"

namespace gr::mnn
{

//! How much of the power at a frequency counts: 0 outside the band.
double weight_at(double hertz, const frame_units& units);

struct noise_powers {
    double counted; //!< within the band, and weighted
    double white;   //!< of white noise as dense as that in the band
};

noise_powers noise_of(const tied_fit& fit, const frame_units& units);

} // namespace gr::mnn
