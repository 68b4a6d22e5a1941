// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "distortion/tied_fit.h"

namespace gr::mnn
{

struct steady_part {
    size_t first;
    size_t count; //!< 0 if the tone is steady for too short a time
};

//! The strongest stretch of a frame in which its first tone keeps its level and
//! frequency.
steady_part find_steady_part(const tied_fit& fit, const component& tone);

} // namespace gr::mnn
