// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/grouping.h"

#include <cstdint>

namespace gr::mnn
{

//! The tones of one segment, as a frame's lines.
struct tone_frame {
    //! \param origin the frequency against which the marks' phases turn
    tone_frame(const std::vector<linked_mark>& marks,
               const reception& when,
               double samp_rate,
               double origin);

    double time;
    spectrum lines;
    std::vector<uint64_t> ids;
    std::vector<uint64_t> ages; //!< the segments in which each has been seen
};

} // namespace gr::mnn
