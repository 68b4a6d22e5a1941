// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/growth.h"

namespace gr::mnn
{
namespace
{

constexpr int max_steps = 12;

} // namespace

/*!
 * The steps in a row that may fail to improve the score. Lines that overlap pay only once
 * the last of them is found, and the floor falls.
 */
int growth::patience(const node& pattern) const
{
    if (!pattern.steady())
        return pattern.rings() ? 1 : 0;
    if (d_f.bins.whole())
        return max_steps;
    double fitted = 0;
    for (const node& n : d_f.best.nodes)
        fitted += covered.holds(n) ? n.energy() : 0;
    return energy(d_f.best, covered) < tuning::predictable * fitted
               ? 0
               : tuning::cluster_patience;
}

//! What shares a raised floor with the region has to be fitted before that can fall.
region growth::reach(const node& pattern, double floor) const
{
    const subband& bins = d_f.bins;
    const auto end_of = [&](double bin, int way) {
        int i = bins.index(bin);
        const float level = d_path.floor[bins.index(bin - 2 * way)];
        while (level > tuning::raised * floor && i + way >= 0 && i + way < bins.size &&
               d_path.floor[i + way] == level)
            i += way;
        return static_cast<double>(bins.first + i);
    };
    const region allowed = d_f.inner(fitter::birth_margin);
    const double gap = tuning::region_gap + pattern.extent;
    return { std::max(allowed.low, std::min(covered.low - gap, end_of(covered.low, -1))),
             std::min(allowed.high,
                      std::max(covered.high + gap, end_of(covered.high, 1))) };
}

//! Whether the region is down to the floor, and its nodes fit.
bool growth::explained() const
{
    const double floor = d_f.judge.noise.lowest(d_path);
    for (int k = nearest(covered.low); k <= nearest(covered.high); ++k)
        if (d_path.level[d_f.bins.index(k)] > tuning::raised * floor)
            return false;
    return std::none_of(d_path.nodes.begin(), d_path.nodes.end(), [&](const node& n) {
        return covered.holds(n) && d_f.misfits(d_path, n);
    });
}

//! Adds nodes by a split or at the highest peaks, and fits them. \returns whether it
//! could
bool growth::step(const region& core,
                  const region& near,
                  const node& pattern,
                  double floor)
{
    const subband& bins = d_f.bins;
    hypothesis& h = d_path;
    // No peak can become a line unless it would pass over the lowest floor.
    const double least =
        tuning::screen_share * d_f.judge.detection() * floor / (2 + pattern.extent);
    find_peaks(bins, h, near, d_f.floor_unknown(h) ? 0 : least, d_peaks);
    // The misfit of a node outside is left to the search of its own region.
    const auto foreign = [&](const residual_peak& p) {
        const double bin = bins.first + p.index;
        return (bin < core.low || bin > core.high) &&
               !d_f.clear_of_nodes(h, bin, tuning::misfit_lobe);
    };
    d_peaks.erase(std::remove_if(d_peaks.begin(), d_peaks.end(), foreign), d_peaks.end());
    if (d_peaks.empty())
        return false;
    std::sort(
        d_peaks.begin(), d_peaks.end(), [](auto a, auto b) { return a.power > b.power; });

    // A peak beside a node may be that node's misfit, or else a line of its own.
    const double bound = std::min(h.score, d_f.best.score);
    const double top = bins.first + d_peaks[0].index;
    const size_t next = nearest_node(h, top);
    hypothesis& resolved = d_f.scratch;
    const bool split =
        next < h.nodes.size() && pattern.on.open() && pattern.phase_degree == 1 &&
        std::abs(h.nodes[next].bin - top) < tuning::misfit_lobe + pattern.extent &&
        d_births.split(resolved = h, top, !pattern.steady());
    if (split)
        d_f.fit(resolved, bound);
    const bool born =
        !(split && energy(resolved, near) < tuning::useless_share * energy(h, near)) &&
        d_births.add_like(h, d_peaks, pattern) && d_births.thin_out(h, near);
    if (born)
        d_f.fit(h, bound);
    if (split && (!born || energy(resolved, near) < energy(h, near)))
        std::swap(h, resolved);
    return split || born;
}

hypothesis*
growth::run(const hypothesis& from, const region& core, const node& pattern, double floor)
{
    covered = core;
    const int most_setbacks = patience(pattern);
    const auto lowest = [&] { return std::min(floor, d_f.judge.noise.lowest(d_path)); };
    d_path = from;
    d_kept.score = HUGE_VAL;
    for (int steps = 0, setbacks = 0; steps < max_steps && setbacks <= most_setbacks;
         ++steps) {
        const region near = reach(pattern, lowest());
        const double score = d_path.score;
        const double before = energy(d_path, near);
        const size_t count = d_path.nodes.size();
        if (!step(core, near, pattern, lowest()))
            break;
        // Nodes that take most of the energy converge slowly, and then the floor
        // collapses.
        const auto added = static_cast<double>(d_path.nodes.size() - count);
        if (d_path.score > std::min(score, d_f.best.score) &&
            energy(d_path, near) < tuning::least_noise_share * before)
            d_f.fit(d_path, HUGE_VAL, fitter::precision::fine);
        setbacks = d_path.score < d_kept.score ? 0 : setbacks + 1;
        if (setbacks == 0)
            d_kept = d_path;
        const double bins = std::max(near.high - near.low, tuning::least_noise_bins);
        const double noise_share = std::max(
            tuning::least_noise_share, std::exp(-tuning::noise_per_node * added / bins));
        if (!(d_path.score < score || energy(d_path, near) < noise_share * before))
            break;
        for (const node& n : d_path.nodes)
            if (near.holds(n))
                covered = { std::min(covered.low, n.bin - 1),
                            std::max(covered.high, n.bin + 1) };
        if (explained())
            break;
    }
    if (d_kept.score == HUGE_VAL)
        return nullptr;
    if (pattern.steady())
        d_births.resolve(d_kept, covered);
    return &d_kept;
}

} // namespace gr::mnn
