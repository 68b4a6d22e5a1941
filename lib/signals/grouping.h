// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/source.h"
#include "tones/link/linker.h"

namespace gr::mnn
{

//! The part of a segment that is reported, and how it was received.
struct reception {
    double start;
    double stop;
    double center_freq;
    bool real;
};

/*!
 * Decides which boxes and tones of a segment are one transmitter. A box that its tones
 * explain gives way to them. In doubt, two things stay apart.
 */
std::vector<detection> group_segment(const std::vector<box>& boxes,
                                     const std::vector<linked_mark>& marks,
                                     const reception& when);

} // namespace gr::mnn
