// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/thresholds.h"

#include <algorithm>
#include <cmath>

namespace gr::mnn
{
namespace
{

// A split searches about a bin around a node. Counting it three times over leaves
// most of the false-alarm rate to the search of the whole band.
constexpr double split_bins_per_node = 3;

} // namespace

double search_threshold(double bins, double degrees, double pfa)
{
    degrees = std::max(degrees, 1.25); // at 1 and below, no level is high enough
    double t = std::log(bins / pfa);
    for (int i = 0; i < 100; ++i) {
        const double previous = t;
        const double peaks = bins * std::sqrt(M_PI * std::max(t, 1.0) / 3);
        t = degrees * std::expm1(std::log(peaks / pfa) / (degrees - 0.5));
        if (std::abs(t - previous) < 1e-6 * t)
            break;
    }
    // With next to no freedom left, a fit that is good to 100 dB must still count.
    constexpr double exact_fit = 1e10;
    return std::min(t, exact_fit);
}

price_list::price_list(double capacity, double pfa, size_t most_nodes)
    : d_capacity(capacity), d_pfa(pfa), d_known(most_nodes + 1, prices{ 0, 0 })
{
}

prices price_list::at(size_t nodes, double degrees)
{
    prices& entry = d_known[std::min(nodes, d_known.size() - 1)];
    if (entry.far == 0) {
        const auto parents = static_cast<double>(std::max<size_t>(nodes, 2) - 1);
        entry = { search_threshold(d_capacity, degrees, d_pfa),
                  search_threshold(std::min(d_capacity, split_bins_per_node * parents),
                                   degrees,
                                   d_pfa) };
    }
    return entry;
}

} // namespace gr::mnn
