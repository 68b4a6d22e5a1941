// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"

//! \file Other ways to explain what a group explains. Each is a start for training.

namespace gr::mnn
{

group with(group nodes, const node& extra);
group without(group nodes, size_t index);

//! The node at \p index as two steady ones that lie close together.
group split(const network& net, group nodes, size_t index);
//! The node at \p index joined with its nearest neighbour, or dropped if that is far off.
group merged(group nodes, size_t index);
//! The node at \p index with more or fewer shape weights.
group reshaped(group nodes, size_t index, freedom form);
//! One drifting, decaying node that follows the sum of all.
group collapsed(const group& nodes);

//! A real frame's node moved to the edge beside it and pinned there, or set free from it.
group pinned(const network& net, group nodes, size_t index);
group released(group nodes, size_t index);

size_t nearest_to(const group& nodes, size_t index);

} // namespace gr::mnn
