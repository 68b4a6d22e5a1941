// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/source.h"

namespace gr::mnn
{

//! What one transmitter did in one segment. The associator takes these.
struct detection {
    std::vector<burst> bursts; //!< in order of time
    //! The band that holds 80% of its power, with the uncertainty of its edges.
    double core_low = 0;
    double core_high = 0;
    std::vector<size_t> tones{}; //!< the ids of those that are a part of it
    size_t carrier = 0;          //!< the one that leads them, if any
    bool line = false;           //!< it was timed by that tone, and not by a box
    bool wideband = false;       //!< it is more than its tones
    bool transient = false;      //!< none of its parts is longer than a syllable
    bool steady = false;         //!< it is a line of constant level that is never off
    double center_freq = 0;
    //! The band of all of its cells and sidebands.
    double skirt_low = core_low;
    double skirt_high = core_high;
};

//! Its bursts within the reported time, with the frequency of its carrier if it has one.
detection detection_of(const source& each, const reception& when);

} // namespace gr::mnn
