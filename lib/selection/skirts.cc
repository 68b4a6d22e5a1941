// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/skirts.h"

namespace gr::mnn
{
namespace
{

// Bins from the group's edges. The inner ring starts clear of what nodes absorb.
constexpr double inner_start = 3;
constexpr double inner_end = 10;
constexpr double outer_end = 32;

// A skirt makes the inner ring ten times the outer one; flat noise, one time in a
// hundred, makes it three times.
constexpr double least_ring_ratio = 3;
// A standard error should allow for a skirt that is only likely.
constexpr double likely_ring_ratio = 2;

constexpr double greatest_asymmetry = 3;
constexpr double core = 0.25;

} // namespace

skirts::skirts(const network& net, const periodogram& spectrum)
    : d_net(net), d_spectrum(spectrum)
{
}

void skirts::update(bool tapered)
{
    d_tapered = tapered;
    d_skirts.clear();
    for (size_t g = 0; g < d_net.group_count(); ++g) {
        const node* first = &d_net.nodes[d_net.bounds()[g]];
        const node* last = &d_net.nodes[d_net.bounds()[g + 1] - 1];
        const node* leader = std::max_element(first, last + 1, weaker);
        d_skirts.push_back({ leader->bin,
                             first->bin - first->extent(),
                             last->bin + last->extent(),
                             d_net.energy(*leader),
                             -1 });
    }
}

//! The lesser and the greater of the levels on a ring's two sides, from their medians.
template <typename Power>
std::pair<double, double> skirts::ring(
    double low, double high, double from, double to, ptrdiff_t stride, Power&& power)
{
    const auto side = [&](double first, double last) {
        d_ring.clear();
        for (ptrdiff_t k = d_spectrum.point_at(first), end = d_spectrum.point_at(last);
             k <= end;
             k += stride)
            d_ring.push_back(power(k));
        const auto middle = d_ring.begin() + static_cast<ptrdiff_t>(d_ring.size() / 2);
        std::nth_element(d_ring.begin(), middle, d_ring.end());
        return *middle / M_LN2;
    };
    to = std::min(to, d_net.length() / 3);
    return std::minmax({ side(low - to, low - from), side(high + from, high + to) });
}

double skirts::level_beside(double low, double high)
{
    return ring(low,
                high,
                inner_start,
                outer_end,
                3,
                [&](ptrdiff_t k) { return d_spectrum.tapered_power(k); })
        .second;
}

double skirts::measure(const skirt& s, double least_ratio)
{
    const auto power = [&](ptrdiff_t k) {
        return d_tapered ? d_spectrum.tapered_power(k) : d_spectrum.power(k);
    };
    const auto as_height = [&](ptrdiff_t k) {
        return power(k) *
               square(static_cast<double>(k) / d_spectrum.points_per_bin() - s.bin);
    };
    // A skirt is symmetric, so a side that is far higher holds something else.
    const auto both = [](std::pair<double, double> sides) {
        return std::min((sides.first + sides.second) / 2,
                        greatest_asymmetry * sides.first);
    };
    const double inner = both(ring(s.low, s.high, inner_start, inner_end, 1, power));
    const double outer = both(ring(s.low, s.high, inner_end, outer_end, 3, power));
    return inner > least_ratio * outer
               ? both(ring(s.low, s.high, inner_start, inner_end, 1, as_height)) *
                     (1 - outer / inner)
               : 0;
}

double skirts::level(double bin, double energy)
{
    double sum = 0;
    for (skirt& s : d_skirts) {
        const double bins = d_net.distance(bin, s.bin);
        // Further out, the floor's own windows follow the skirt.
        if (bins > outer_end + s.high - s.low || s.energy <= energy)
            continue;
        if (s.height < 0)
            s.height = measure(s, least_ring_ratio);
        sum += s.height / (square(bins) + core);
    }
    return sum;
}

double skirts::height_at(double bin)
{
    for (skirt& s : d_skirts)
        if (d_net.distance(bin, s.bin) < 1)
            return measure(s, likely_ring_ratio);
    return 0;
}

} // namespace gr::mnn
