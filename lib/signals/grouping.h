// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/detection.h"
#include "tones/link/linker.h"

namespace gr::mnn
{

/*!
 * Decides which boxes and tones of a segment are one transmitter. A box that its tones
 * explain gives way to them. In doubt, two things stay apart.
 */
std::vector<detection> group_segment(const std::vector<box>& boxes,
                                     const std::vector<linked_mark>& marks,
                                     const reception& when);

} // namespace gr::mnn
