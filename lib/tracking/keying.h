// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/ridge.h"

namespace gr::mnn
{

//! A ridge is followed through a gap of up to so many frames.
constexpr double longest_gap_frames = 4;

//! A time for which a line is on.
struct mark {
    extent span;
    //! Whether it is switched there. Otherwise it fades, or the samples end.
    bool sudden_start = false;
    bool sudden_stop = false;
};

/*!
 * Where a line is on. A pause has at least one sudden edge; a dip with none is a fade.
 * \param line demodulated along \p course, with peak_finder::points in a frame
 */
std::vector<mark> find_marks(const baseband& line, const ridge& course);

} // namespace gr::mnn
