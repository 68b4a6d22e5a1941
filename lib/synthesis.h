// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <gnuradio/mnn/spectrum.h>

namespace gr::mnn {

//! Fills \p frame with the sum of the lines, divided by the scale that it returns.
double synthesize(const spectrum& result, kernels::planes& frame);

} // namespace gr::mnn
