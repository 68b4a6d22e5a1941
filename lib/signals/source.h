// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/box.h"

namespace gr::mnn
{

//! The part of a segment that is reported, and how it was received.
struct reception {
    double start;
    double stop;
    double center_freq;
    bool real;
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
    double energy() const;
    //! The share of that which the tones leave over.
    double unexplained() const;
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
