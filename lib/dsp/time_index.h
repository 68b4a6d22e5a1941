// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace gr::mnn
{

//! Finds the intervals around a time without looking at all of them.
class time_index
{
public:
    //! For about \p count intervals between two times.
    time_index(double from, double to, size_t count)
        : d_from(from),
          d_slots(count / 16 + 1),
          d_step((to - from) / d_slots.size() + 1e-300)
    {
    }

    void add(double start, double stop, size_t number)
    {
        for (size_t slot = slot_at(start); slot <= slot_at(stop); ++slot)
            d_slots[slot].push_back(number);
    }

    //! In the order in which they were added: all that hold \p time, and some near it.
    const std::vector<size_t>& around(double time) const
    {
        return d_slots[slot_at(time)];
    }

    //! In ascending order: all that touch the time from \p start to \p stop, and some
    //! near it.
    std::vector<size_t> between(double start, double stop) const
    {
        std::vector<size_t> found;
        for (size_t slot = slot_at(start); slot <= slot_at(stop); ++slot)
            found.insert(found.end(), d_slots[slot].begin(), d_slots[slot].end());
        std::sort(found.begin(), found.end());
        found.erase(std::unique(found.begin(), found.end()), found.end());
        return found;
    }

private:
    size_t slot_at(double time) const
    {
        return static_cast<size_t>(std::clamp(
            (time - d_from) / d_step, 0.0, static_cast<double>(d_slots.size() - 1)));
    }

    double d_from;
    std::vector<std::vector<size_t>> d_slots;
    double d_step;
};

} // namespace gr::mnn
