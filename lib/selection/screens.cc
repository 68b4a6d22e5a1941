// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/screens.h"
#include "kernels/powers.h"

namespace gr::mnn
{
namespace
{

//! Bin \p i of a sub-band, continued round the circle or else zero.
complex bin_of(const subband& bins, const hypothesis& h, size_t channel, int i)
{
    const bool inside = i >= 0 && i < bins.size;
    if (!inside && !bins.circular)
        return 0;
    const int at = inside ? i : (i + bins.size) % bins.size;
    const kernels::const_parts r = h.channel(bins, channel);
    return complex(r.re[at], r.im[at]) * (inside ? 1.0 : -1.0);
}

} // namespace

void find_peaks(const subband& bins,
                const hypothesis& h,
                const region& where,
                double least,
                std::vector<residual_peak>& peaks)
{
    subband::per_bin height;
    subband::per_bin between;
    subband::per_bin tapered;
    const int last = bins.size - 1;
    double across = 0;
    for (size_t l = 0; l < bins.channels; ++l) {
        kernels::measure_powers(h.channel(bins, l),
                                bins.padded,
                                { height.data(), between.data(), tapered.data() },
                                l > 0);
        across += std::norm(bin_of(bins, h, l, last) - bin_of(bins, h, l, last + 1)) / 2;
    }
    between[last] = static_cast<float>(across);
    for (size_t i = 0; i < bins.padded; ++i)
        height[i] = std::max(height[i], between[i]) * bins.weight[i];
    const auto at = [&](int i) {
        return i >= 0 && i <= last ? height[i]
               : bins.circular     ? height[i < 0 ? last : 0]
                                   : 0;
    };
    peaks.clear();
    for (int i = std::max(nearest(where.low) - bins.first, 0);
         i <= std::min(nearest(where.high) - bins.first, last);
         ++i)
        if (height[i] > least && height[i] > at(i - 1) && height[i] >= at(i + 1))
            peaks.push_back(
                { i < last && h.power[i + 1] > h.power[i] ? i + 1 : i,
                  height[i],
                  6 * std::max(tapered[i], tapered[std::min(i + 1, last)]) > height[i] });
}

node node_at_peak(const subband& bins, const hypothesis& h, const residual_peak& found)
{
    node n =
        node_at_peak(bins.first + found.index, bins.channels, [&](size_t l, int offset) {
            return bin_of(bins, h, l, found.index + offset);
        });
    if (bins.edge_distance(bins.first + found.index) >= 1)
        return n;
    const double edge = 4 * n.bin > bins.length ? bins.length / 2.0 : 0;
    n = node(edge, bins.channels);
    n.pinned = std::none_of(h.nodes.begin(), h.nodes.end(), [&](const node& other) {
        return other.pinned && other.bin == edge;
    });
    n.bin += n.pinned ? 0 : edge == 0 ? 0.7 : -0.7;
    return n;
}

double energy_between(const subband& bins, const hypothesis& h, double low, double high)
{
    double sum = 0;
    for (int k = nearest(low + 0.5), last = nearest(high - 0.5); k <= last; ++k)
        if (bins.circular || (k >= bins.first && k < bins.end()))
            sum += h.power[bins.index(k)];
    return sum;
}

double
misfit_ratio(double energy, double bins, double absorbed, double channels, double penalty)
{
    // A better fit has to remove its penalty, some of which is noise or lies further out.
    const double noise = std::max(bins * channels - absorbed, channels);
    return (energy - noise) / std::max(0.75 * penalty - 2 * channels, std::sqrt(noise));
}

} // namespace gr::mnn
