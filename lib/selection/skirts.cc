// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/skirts.h"

namespace gr::mnn {
namespace {

// Bins from the group's edges. The inner ring starts clear of what nodes absorb.
constexpr double inner_start = 3;
constexpr double inner_end = 10;
constexpr double outer_end = 32;

// A skirt makes the inner ring ten times the outer one; flat noise, one time in a hundred,
// makes it three times.
constexpr double least_ring_ratio = 3;

constexpr double core = 0.25;

} // namespace

skirts::skirts(const network& net, const periodogram& spectrum) : d_net(net), d_spectrum(spectrum) {}

void skirts::update(bool tapered)
{
    d_tapered = tapered;
    d_skirts.clear();
    for (size_t g = 0; g < d_net.group_count(); ++g) {
        const node* first = &d_net.nodes[d_net.bounds()[g]];
        const node* last = &d_net.nodes[d_net.bounds()[g + 1] - 1];
        const node* leader = std::max_element(first, last + 1, weaker);
        d_skirts.push_back({ leader->bin, first->bin - first->extent(), last->bin + last->extent(), d_net.energy(*leader), -1 });
    }
}

//! The level in a ring, from its median; if \p weighted, as the height of a skirt.
double skirts::ring(const skirt& s, double from, double to, ptrdiff_t stride, bool weighted)
{
    d_ring.clear();
    for (const auto& [low, high] : { std::pair(s.low - to, s.low - from), std::pair(s.high + from, s.high + to) }) {
        for (ptrdiff_t k = d_spectrum.point_at(low), last = d_spectrum.point_at(high); k <= last; k += stride) {
            const double power = d_tapered ? d_spectrum.tapered_power(k) : d_spectrum.power(k);
            const double bins = static_cast<double>(k) / d_spectrum.points_per_bin() - s.bin;
            d_ring.push_back(power * (weighted ? square(bins) : 1));
        }
    }
    const auto middle = d_ring.begin() + static_cast<ptrdiff_t>(d_ring.size() / 2);
    std::nth_element(d_ring.begin(), middle, d_ring.end());
    return *middle / M_LN2;
}

double skirts::height(skirt& s)
{
    if (s.height < 0) {
        const double inner = ring(s, inner_start, inner_end, 1, false);
        const double outer = ring(s, inner_end, std::min(outer_end, d_net.length() / 3), 3, false);
        s.height = inner > least_ring_ratio * outer ? ring(s, inner_start, inner_end, 1, true) * (1 - outer / inner) : 0;
    }
    return s.height;
}

double skirts::level(double bin, double energy)
{
    double sum = 0;
    for (skirt& s : d_skirts) {
        const double bins = d_net.distance(bin, s.bin);
        // Further out, the floor's own windows follow the skirt.
        if (bins < outer_end + s.high - s.low && s.energy > energy)
            sum += height(s) / (square(bins) + core);
    }
    return sum;
}

double skirts::height_at(double bin)
{
    for (skirt& s : d_skirts)
        if (d_net.distance(bin, s.bin) < 1)
            return height(s);
    return 0;
}

} // namespace gr::mnn
