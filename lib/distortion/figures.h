// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "distortion/tied_fit.h"

#include <gnuradio/mnn/distortion.h>

//! \file THD, SINAD and the rest, from a trained fit.

namespace gr::mnn
{

//! Something that tones give in a non-linear system.
struct product {
    enum class kind { offset, tone, image, harmonic, third_order, mixed };

    kind role;
    std::array<int, 2> orders;
    std::optional<size_t> component = {}; //!< none if it overlaps another
};

//! A line that is no product.
struct spur {
    double bin;
    double power;
    bool fitted = false; //!< so it is not in the residual
};

struct frame_units {
    double samp_rate = 1;
    double center_freq = 0;
    double scale = 1; //!< what the samples were divided by
    std::optional<double> full_scale;
    passband counted;
};

measurement figures_of(const tied_fit& fit,
                       const std::vector<product>& products,
                       const std::vector<spur>& spurs,
                       const frame_units& units);

measurement no_figures(measurement_status status, const char* reason);

} // namespace gr::mnn
