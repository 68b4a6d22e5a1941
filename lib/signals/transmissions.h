// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/bursts.h"
#include "tones/measure/line_set.h"

namespace gr::mnn
{

/*!
 * Finds the transmissions of a segment whose lines are measured. Each gets the lines that
 * come and go with it, and is measured together with them. Of those, the marks that are
 * fleeting are its modulation, and no tones.
 * \param samples those of \p lines, from which they are taken out
 * \param grids the usual frames first, and the shorter ones among the rest
 */
std::vector<transmission> find_transmissions(line_set& lines,
                                             const std::vector<kernels::planes>& samples,
                                             const std::vector<frame_grid>& grids,
                                             double samp_rate,
                                             spectrogram& work);

} // namespace gr::mnn
