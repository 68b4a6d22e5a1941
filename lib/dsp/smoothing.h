// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spline.h"

namespace gr::mnn
{

struct smoothing {
    size_t least_terms = 1;
    size_t most_spans = 1; //!< of the finest spline that may be chosen
    //! A datum's noise variance, over that of independent data with the same density.
    double variance_share = 1;
};

struct smooth_fit {
    spline curve;
    double noise; //!< the variance of a datum of weight 1
};

/*!
 * Keeps the detail that stands out of the spectrum beside it. The noise is what the
 * octave beyond the finest spline holds, so whatever is flat there counts as noise: hiss,
 * a line that crosses, a click.
 */
smooth_fit
smooth(const std::vector<datum>& data, double from, double to, const smoothing& limits);

struct estimate_with_error {
    double value;
    double error;
};

//! The mean slope from \p from to \p to of the data that \p fit was made from.
estimate_with_error
mean_slope(const std::vector<datum>& data, const smooth_fit& fit, double from, double to);

} // namespace gr::mnn
