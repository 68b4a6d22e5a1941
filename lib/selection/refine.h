// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/selector.h"

namespace gr::mnn
{

//! What a group leaves unexplained in and around itself, as a cost.
double misfit_of(const selector& s, const group& nodes);

/*!
 * Gives a group one more node, or a shape, if that pays for itself.
 * \param least a smaller misfit is left for later
 * \returns whether the group changed
 */
bool refine(selector& s, group& nodes, double least);

//! Gives a group one more node, at no price, if that gains more than \p least.
bool enlarge(selector& s, group& nodes, double least);

} // namespace gr::mnn
