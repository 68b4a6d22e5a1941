// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/score.h"

namespace gr::mnn
{

//! Masks the weak nodes of a whole frame, if a tilted floor in their place scores
//! lower.
void mask_tilt(const scorer& judge, const subband& bins, hypothesis& h);

} // namespace gr::mnn
