// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/box.h"
#include "tones/measure/line_set.h"

namespace gr::mnn
{

/*!
 * Sets the share of each box that the tones leave unexplained. In a modulated box, the
 * marks that are not prominent are a part of the modulation, and become no tones.
 * \param residual the samples without the \p lines
 * \param offset the boxes' time at the first of those samples
 */
void weigh_modulation(std::vector<box>& boxes,
                      line_set& lines,
                      const std::vector<kernels::planes>& residual,
                      double offset,
                      spectrogram& work);

} // namespace gr::mnn
