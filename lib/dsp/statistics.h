// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::mnn
{

//! A weighted straight line, by Welford's updates.
struct regression {
    void add(double x, double y, double w)
    {
        weight += w;
        const double dx = x - mean_x;
        const double dy = y - mean_y;
        mean_x += dx * (w / weight);
        mean_y += dy * (w / weight); // exactly, for the first value, however large
        xx += w * dx * (x - mean_x);
        xy += w * dx * (y - mean_y);
        yy += w * dy * (y - mean_y);
    }
    double slope() const { return xx > 0 ? xy / xx : 0; }
    double correlation() const { return xx * yy > 0 ? xy / std::sqrt(xx * yy) : 0; }

    double weight = 0, mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
};

//! The value that a \p share of the \p values lie under. There must be one.
template <typename Value = double>
Value quantile(std::vector<Value> values, double share)
{
    const auto at =
        values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
    std::nth_element(values.begin(), at, values.end());
    return *at;
}

} // namespace gr::mnn
