// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/baseband.h"
#include "signals/box.h"
#include "signals/floor.h"

namespace gr::mnn
{

//! Hann's window spreads a line's power over so many bins.
constexpr double hann_bins = 1.5;

/*!
 * Cuts a spectrogram into boxes that share no cell, the loudest first. Its steady lines
 * follow them as boxes of their own. It overwrites the \p cells.
 * \param reported the samples of which each box states its share
 * \param shortest_pause in samples
 */
std::vector<box> find_boxes(spectrogram& cells,
                            const noise_floor& floor,
                            extent reported,
                            double shortest_pause);

} // namespace gr::mnn
