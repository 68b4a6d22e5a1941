// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{

//! The tones that are on together at whole multiples of one offset from their centre.
//! \param tones the most energy first
std::vector<tone_family> find_families(const std::vector<tone>& tones);

} // namespace gr::mnn
