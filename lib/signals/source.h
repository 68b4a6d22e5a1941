// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/box.h"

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

//! Boxes and marks that are taken for one transmitter.
class source
{
public:
    //! \param parts a box, or the marks of a tone in order of time
    explicit source(std::vector<const box*> parts);

    //! \param measured whether it counts in the power and the band, or is only splatter
    void absorb(source& other, bool measured);

    //! All of its measured parts as one box.
    const box& whole() const;
    //! The times that it is on, in order.
    const std::vector<burst>& times() const { return d_times; }
    //! The share of its time that lies within \p margin of the other's.
    double share_within(const source& other, double margin) const;
    bool is_line() const { return parts[0]->tone != 0; }

    //! Its bursts between two times, each with the power of its own cells.
    std::vector<burst> bursts(double from, double to) const;

    std::vector<const box*> parts;
    std::vector<const box*> splatter;
    std::vector<const box*> marks; //!< of the tones in its boxes
    std::string artifact;

private:
    void add_times(const box& part);

    std::vector<burst> d_times;
    mutable std::optional<box> d_whole;
};

} // namespace gr::mnn
