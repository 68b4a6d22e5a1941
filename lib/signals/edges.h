// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/baseband.h"
#include "dsp/spectrogram.h"
#include "signals/box.h"

namespace gr::mnn
{

//! Hann's window blurs an edge over so many hops to each side.
constexpr ptrdiff_t blur = 2;

/*!
 * Sets a box's start and stop from the area under each edge.
 * \param powers in its \p frames and in one more to each side
 * \param pause_frames the shortest pause
 */
void find_edges(box& part,
                const frame_grid& grid,
                extent frames,
                const std::vector<double>& powers,
                double pause_frames);

//! The share of those \p powers that lies in the \p reported samples.
double share_in(extent reported,
                const frame_grid& grid,
                extent frames,
                const std::vector<double>& powers);

} // namespace gr::mnn
