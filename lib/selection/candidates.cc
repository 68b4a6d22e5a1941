// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/candidates.h"

namespace gr::mnn
{
namespace
{

constexpr int cell_bins = noise_estimate::cell_bins;

//! Whether some change to a node is predicted to lower the score.
bool in_doubt(const network& net,
              const noise_estimate& residual,
              thresholds& limits,
              const node& n)
{
    const int cell = residual.cell_at(n.bin);
    if (too_few_bins(net.bins(), n) ||
        n.known.free_energy <
            tuning::doubtful * limits.detection() * residual.plain.level(cell))
        return true;
    // Its own misfit may have raised the level of the cells around it.
    double level = HUGE_VAL;
    for (int c = cell - 2; c <= cell + 2; ++c)
        level = std::min(level, residual.clear().level(residual.wrap_cell(c)));
    const double reach = misfit_reach(n);
    double energy = 0;
    for (int k = nearest(n.bin - reach + 0.5); k <= nearest(n.bin + reach - 0.5); ++k)
        energy += residual.plain.power[net.wrap_bin(k)];
    return misfit_ratio(energy / level,
                        2 * reach,
                        absorbed(n, net.real()),
                        static_cast<double>(net.channels()),
                        limits.resolution(net.nodes.size())) > 1;
}

//! The highest bin of each cell that is \p ratio times its level.
template <typename Height>
void list_peaks(const network& net,
                const noise_estimate& residual,
                const periodogram& v,
                double ratio,
                Height&& height,
                std::vector<candidate>& found)
{
    for (int c = 0; c < residual.cells(); ++c) {
        if (v.peak[c] < ratio * residual.lowest() || v.peak[c] < ratio * v.level(c))
            continue;
        int top = c * cell_bins;
        for (int k = top; k < std::min((c + 1) * cell_bins, net.bins()); ++k)
            top = height(k) > height(top) ? k : top;
        found.push_back({ v.peak[c],
                          static_cast<double>(top),
                          candidate::reason::peak,
                          &v == &residual.tapered,
                          ratio });
    }
}

candidate top_of(const network& net,
                 const noise_estimate& residual,
                 const periodogram& v,
                 const noise_segment& s)
{
    const auto first = v.power.begin();
    const auto top = std::max_element(first + s.begin * cell_bins,
                                      first + std::min(s.end * cell_bins, net.bins()));
    return { *top,
             static_cast<double>(top - first),
             candidate::reason::band,
             &v == &residual.tapered };
}

//! The highest bin of each level that is above its neighbours and the floor.
void list_bands(const network& net,
                const noise_estimate& residual,
                const periodogram& v,
                double ratio,
                std::vector<candidate>& found)
{
    for (const noise_segment& s : v.segments)
        if (s.level() > tuning::raised * residual.lowest() &&
            s.level() >= std::max(v.level(residual.wrap_cell(s.begin - 1)),
                                  v.level(residual.wrap_cell(s.end))))
            found.emplace_back(top_of(net, residual, v, s)).ratio = ratio;
}

} // namespace

void list_candidates(const network& net,
                     const noise_estimate& residual,
                     thresholds& limits,
                     std::vector<candidate>& found)
{
    found.clear();
    const auto channels = static_cast<double>(net.channels());
    const double excess = tuning::screen_share * (limits.detection() - channels);
    // A line lifts the level that it is seen against.
    const double degrees = residual.plain.segments[0].degrees;
    const double ratio = residual.flat()
                             ? -degrees * std::expm1(-(channels + excess) / degrees)
                             : channels + excess;
    list_peaks(
        net,
        residual,
        residual.plain,
        ratio,
        [&](int k) { return residual.height(k); },
        found);
    if (!residual.flat()) {
        const double tapered_ratio = channels + excess * (1 + hann_gain) / 2;
        list_peaks(
            net,
            residual,
            residual.tapered,
            tapered_ratio,
            [&](int k) { return residual.tapered.power[k]; },
            found);
        list_bands(net, residual, residual.plain, ratio, found);
        list_bands(net, residual, residual.tapered, tapered_ratio, found);
    }
    // A few lines raise all of a short frame's floor, with no step to show it.
    if (net.nodes.empty() && net.bins() <= network::always_whole)
        found.push_back(
            top_of(net, residual, residual.plain, { 0, residual.cells(), 0, 0 }));
    for (const node& n : net.nodes)
        if (in_doubt(net, residual, limits, n))
            found.push_back({ n.energy(), n.bin, candidate::reason::node });
    std::sort(found.begin(), found.end(), [](candidate a, candidate b) {
        return a.strength > b.strength;
    });
}

bool outdated(const network& net, const noise_estimate& residual, const candidate& place)
{
    double was = 0;
    double now = 0;
    for (int k = nearest(place.bin) - 2; k <= nearest(place.bin) + 2; ++k) {
        was += residual.plain.power[net.wrap_bin(k)];
        now += net.power(k);
    }
    return 2 * now < was;
}

void search_log::add(const candidate& place, const std::optional<region>& compared)
{
    d_entries.push_back({ { place.bin - 2, place.bin + 2 }, place.raised() || compared });
    if (compared)
        d_entries.push_back({ *compared, true });
}

void search_log::forget(const subband& bins)
{
    const auto inside = [&](const entry& old) {
        return 2 * d_net.distance(old.where.low, (bins.first + bins.end()) / 2.0) <
               bins.size;
    };
    d_entries.erase(std::remove_if(d_entries.begin(), d_entries.end(), inside),
                    d_entries.end());
}

bool search_log::covers(const candidate& place) const
{
    return std::any_of(d_entries.begin(), d_entries.end(), [&](const entry& old) {
        const auto [low, high] = old.where;
        return (old.thorough || !place.raised()) &&
               2 * d_net.distance(place.bin, (low + high) / 2) <= high - low;
    });
}

} // namespace gr::mnn
