// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/selector.h"

namespace gr::mnn
{

//! Merges lines that are closer than min_separation. Of two that are too far apart to be
//! fitted as one, the weaker is hidden.
void keep_separation(selector& s);

//! Adds the most useful nodes, or takes away the least useful, until num_lines are left.
void keep_count(selector& s);

} // namespace gr::mnn
