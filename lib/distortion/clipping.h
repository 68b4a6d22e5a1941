// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "distortion/tied_fit.h"

namespace gr::mnn
{

//! Whether the samples pile up at their highest or lowest value, as no quantised sine
//! does.
bool is_clipped(const tied_fit& fit);

} // namespace gr::mnn
