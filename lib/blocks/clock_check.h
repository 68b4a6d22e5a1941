// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/stream_clock.h"

#include <algorithm>
#include <cmath>

namespace gr::mnn
{

//! Holds a live radio's times against the computer's clock. Some drivers count too fast.
class clock_check
{
public:
    /*!
     * The time to believe for a tag that arrives now.
     * \param expected from the samples since the last tag
     * \param throttled whether the stream may be a recording that is played in real time
     */
    timestamp checked(const timestamp& stated,
                      const std::optional<timestamp>& expected,
                      bool throttled);
    bool contradicted() const { return d_contradicted; }

private:
    //! Of the first tag, and of the computer then.
    std::optional<std::pair<timestamp, double>> d_first;
    double d_lost = 0; //!< the seconds of the jumps that were believed
    bool d_contradicted = false;
};

//! Ties a stream's own seconds to the computer's time at which its samples arrive.
class arrival_clock
{
public:
    //! The stream has reached so many \p seconds now.
    void note(double seconds);
    //! The POSIX time at 0 s.
    double origin() const { return std::min(d_earliest, d_earliest_before); }

private:
    //! A sample can be late but not early, so the earliest origin of two windows counts.
    double d_earliest = HUGE_VAL;
    double d_earliest_before = HUGE_VAL;
    double d_window_start = -HUGE_VAL;
};

} // namespace gr::mnn
