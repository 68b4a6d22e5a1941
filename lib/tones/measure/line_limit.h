// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace gr::mnn
{

//! Bounds the lines that a segment has at a time, and so its work.
class line_limit
{
public:
    explicit line_limit(size_t most) : d_most(static_cast<double>(most)) {}

    //! Counts so many \p lines between two shares of the segment, if they all have room.
    bool admit(double from, double to, size_t lines = 1)
    {
        std::array<double, slots> counts = d_counts;
        for (size_t i = 0; i < slots; ++i) {
            const auto slot = static_cast<double>(i);
            counts[i] +=
                static_cast<double>(lines) *
                std::max(std::min(to * slots, slot + 1) - std::max(from * slots, slot),
                         0.0);
        }
        const bool room = *std::max_element(counts.begin(), counts.end()) <= d_most;
        d_counts = room ? counts : d_counts;
        d_met = d_met || !room;
        return room;
    }
    bool met() const { return d_met; }

private:
    static constexpr size_t slots = 8;

    double d_most;
    std::array<double, slots> d_counts{};
    bool d_met = false;
};

} // namespace gr::mnn
