// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/measure/line_set.h"

namespace gr::mnn
{

//! Groups of lines that are a carrier and its pairs of sidebands, as indices.
std::vector<std::vector<size_t>> find_sidebands(const line_set& found);

} // namespace gr::mnn
