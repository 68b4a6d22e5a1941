// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"
#include "signals/box.h"

namespace gr::mnn
{

/*!
 * Notes in each box the stronger ones whose fast envelopes depend on its own. Sidebands
 * rise together, the tones of FSK take turns, and two stations do neither. It also notes
 * which boxes are angle modulated.
 */
void find_dependence(std::vector<box>& boxes, const kernels::planes& samples);

} // namespace gr::mnn
