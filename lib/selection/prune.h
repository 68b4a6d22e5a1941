// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/selector.h"

namespace gr::mnn
{

/*!
 * Merges and prunes a group's nodes, and drops their shapes, until each that is left pays
 * for itself. \returns whether the group changed
 */
bool prune(selector& s, group& nodes);

/*!
 * Hides the weak nodes that only continue a wandering line. A frequency that walks at
 * random spreads its power as the inverse fourth power of the distance.
 */
void hide_fringes(network& net);

//! Takes nodes out of a group until the samples support the rest. \returns if any went
bool keep_supported(selector& s, group& nodes);

//! Merges the node at \p index into its neighbour, or drops it, whatever that costs.
void force_out(selector& s, group& nodes, size_t index);

} // namespace gr::mnn
