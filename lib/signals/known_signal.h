// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/detection.h"

#include <map>

namespace gr::mnn
{

//! The searches that detections come from. Each has reached a time of its own.
enum class search { boxes, tones, faint_tones };

//! A burst that has been given to a signal.
struct piece : burst {
    size_t tone; //!< that timed it, or 0
    search by;
};

//! What the associator remembers of a signal.
struct known_signal {
    heard_signal summary() const;
    //! The share of the time of \p bursts that lies within \p margin of its own.
    double share_of(const std::vector<burst>& bursts, double margin) const;
    //! The seconds between two times for which it is on.
    double time_on(double from, double to) const;
    std::string artifact() const;

    heard_signal total; //!< of the events that are over
    std::optional<piece> open;
    bool announced = false;     //!< that the open event has started
    std::vector<piece> pending; //!< in order of their starts

    //! \name Means over its detections
    //! \{
    heard_signal channel;
    double core_low = 0;
    double core_high = 0;
    double skirt_low = 0;
    double skirt_high = 0;
    double wideband = 0;
    double transient = 0;
    //! \}

    //! \name The evidence that it is the receiver's own
    //! \{
    double center_freq = 0;
    bool retuned = false; //!< it was heard at another centre too
    std::map<std::string, double> seconds_as;
    //! \}
};

//! All of a detection's bursts as one.
heard_signal sum_of(const detection& found);

//! From 0 to 1. Over tuning::least_likeness, the detection may be that signal.
double likeness(const detection& found, const heard_signal& sum, const known_signal& e);

} // namespace gr::mnn
