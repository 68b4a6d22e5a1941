// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <deque>

namespace gr::mnn
{

//! The latest times for which there were no samples.
class gap_list
{
public:
    void add(double from, double to)
    {
        auto first = first_after(from);
        auto last = first;
        for (; last != d_gaps.end() && last->first <= to; ++last) {
            from = std::min(from, last->first);
            to = std::max(to, last->second);
        }
        d_gaps.insert(d_gaps.erase(first, last), { from, to });
        if (d_gaps.size() > most_gaps)
            d_gaps.pop_front();
    }

    //! Whether a gap lies between two times, even one that takes no time, like a retune.
    bool any_between(double from, double to) const
    {
        const auto gap = first_after(from);
        return gap != d_gaps.end() && gap->first <= to;
    }

    //! The seconds between two times for which there were samples.
    double known_time(double from, double to) const
    {
        double seconds = to - from;
        for (auto gap = first_after(from); gap != d_gaps.end() && gap->first <= to; ++gap)
            seconds -=
                std::max(std::min(gap->second, to) - std::max(gap->first, from), 0.0);
        return seconds;
    }

private:
    using gaps = std::deque<std::pair<double, double>>;
    static constexpr size_t most_gaps = 4096;

    gaps::const_iterator first_after(double time) const
    {
        return std::partition_point(d_gaps.begin(), d_gaps.end(), [&](const auto& gap) {
            return gap.second < time;
        });
    }

    gaps d_gaps;
};

} // namespace gr::mnn
