// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/measure/track_segment.h"

namespace gr::mnn
{

//! Cuts from each track segment what lies on a stronger one, since that is the same line.
void drop_duplicates(std::vector<track_segment>& parts);

} // namespace gr::mnn
