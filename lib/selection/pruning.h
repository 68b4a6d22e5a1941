// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/fitter.h"

namespace gr::mnn
{

//! Takes away each node, weight and skirt in the region that does not pay its penalty.
//! \returns whether anything went
bool prune(fitter& f, hypothesis& h, const region& where);

} // namespace gr::mnn
