// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/noise_profile.h"

namespace gr::mnn
{

//! The points of baseband in a frame, which is also the shortest frame.
constexpr ptrdiff_t keying_points = 32;

//! A time for which a line is on.
struct mark {
    extent span;
    //! Whether it is switched there. Otherwise it fades, or the samples end.
    bool sudden_start = false;
    bool sudden_stop = false;
};

/*!
 * Where a line is on within \p span, as frames of length \p frame show it. A dip with no
 * sudden edge is a fade, and ends no mark unless it outlasts \p longest_fade.
 */
std::vector<mark> find_marks(const kernels::planes& samples,
                             const oscillator& carrier,
                             extent span,
                             double frame,
                             double longest_fade,
                             const noise_profile& noise = {});

} // namespace gr::mnn
