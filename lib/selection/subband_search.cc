// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/subband_search.h"
#include "selection/tilted_floor.h"

namespace gr::mnn
{
namespace
{

constexpr int max_passes = 8;
// A floor this far over the lowest may be lines that have no nodes yet.
constexpr double raised_ratio = 3;

// So many nodes within the narrowest band take over half of its degrees of freedom.
constexpr int least_crowd = 5;
// To say that noise leaks, in nats: about what a line costs.
constexpr double band_penalty = 15;

// Rivals are tried again once a misfit, or the noise beside it, has changed by this
// factor.
constexpr double notable_change = 3;

} // namespace

std::array<double, 2> subband_search::state_of(const node& n) const
{
    return { energy_between(
                 d_t.bins, d_t.best, n.bin - misfit_reach(n), n.bin + misfit_reach(n)),
             noise_beside(d_t.bins, d_t.best, n).lowest };
}

//! Whether another explanation might now win.
bool subband_search::unsettled(const node& n) const
{
    const bool misfits = d_t.misfit(d_t.best, n) > 1;
    if (n.settled[1] == 0)
        return misfits || (!n.judged && n.known.free_energy < n.energy() / 2);
    const auto [energy, level] = state_of(n);
    const bool changed = energy * notable_change < n.settled[0] ||
                         energy > notable_change * n.settled[0] ||
                         level * notable_change < n.settled[1];
    return changed && (misfits || !n.steady() || overlapped(n));
}

bool subband_search::tried(double bin) const
{
    return std::any_of(tried_regions.begin(), tried_regions.end(), [&](const region& r) {
        return bin >= r.low && bin <= r.high;
    });
}

//! The strongest place that is not explained, and has not been tried.
std::optional<double> subband_search::next_focus(std::optional<double> raised) const
{
    const subband& bins = d_t.bins;
    const hypothesis& h = d_t.best;
    std::optional<double> focus;
    double strongest = 0;
    for (const node& n : h.nodes) {
        if (!n.frozen && n.energy() > strongest && unsettled(n)) {
            strongest = n.energy();
            focus = n.bin;
        }
    }
    const auto claimed = [&](double bin) {
        return tried(bin) ||
               std::any_of(h.nodes.begin(), h.nodes.end(), [&](const node& n) {
                   return n.settled[1] > 0 && std::abs(n.bin - bin) < misfit_reach(n) + 1;
               });
    };
    // The highest bin of each floor that stands above its neighbours, inside the
    // sub-band.
    const double least = raised_ratio * d_t.judge.noise.lowest(h);
    for (int begin = 0, end = 0; h.steps > 0 && begin < bins.size; begin = end) {
        for (end = begin; end < bins.size && h.floor[end] == h.floor[begin];)
            ++end;
        const auto top =
            std::max_element(&h.power[0] + begin, &h.power[0] + end) - &h.power[0];
        const bool rises =
            begin > 0 ? h.floor[begin - 1] < h.floor[begin] : !bins.open[0];
        const bool falls =
            end < bins.size ? h.floor[end] < h.floor[begin] : !bins.open[1];
        if (rises && falls && h.floor[begin] > least && h.power[top] > strongest &&
            !claimed(static_cast<double>(bins.first + top))) {
            strongest = h.power[top];
            focus = bins.first + top;
        }
    }
    // In a short frame a few lines raise the whole floor, with no step to show it.
    if (!focus && h.steps == 0 && bins.whole() &&
        (h.nodes.empty() || d_t.target.noise == noise_model::white)) {
        const auto top = std::max_element(&h.power[0], &h.power[0] + bins.size);
        if (*top > screen_share / 2 * d_t.judge.detection() * h.floor[0])
            raised = bins.first + (top - &h.power[0]);
    }
    if (!focus && raised && !claimed(*raised))
        return raised;
    return focus;
}

bool subband_search::explain(double bin)
{
    region where = d_rivals.region_around(bin);
    bool changed = d_rivals.compare(where);
    tried_regions.push_back({ std::min(where.low, bin), std::max(where.high, bin) });

    hypothesis& h = d_t.best;
    changed = d_moves.resolve(h, where) || changed;
    changed = d_moves.thin(h, where) || changed;
    d_misfits.clear();
    for (const node& n : h.nodes)
        if (where.holds(n) && d_t.misfit(h, n) > 1)
            d_misfits.emplace_back(-n.energy(), n.bin);
    std::sort(d_misfits.begin(), d_misfits.end());
    for (const auto& misfit : d_misfits)
        changed = d_moves.refine(h, misfit.second) || changed;
    changed = d_moves.skirt_hill(h, bin) || changed;
    for (node& n : h.nodes)
        if (where.holds(n) || std::abs(n.bin - bin) < 1)
            n.settled = state_of(n);
    return changed;
}

void subband_search::finish()
{
    hypothesis& h = d_t.best;
    // The steps that weighed the bins may have gone since.
    for (node& n : h.nodes)
        if (n.weighted && h.steps == 0)
            n.pending += h.level[d_t.bins.index(n.bin)];
    for (int i = 0; i < 4 && d_t.train.sweep(d_t.bins, h, trainer::tolerance, 8); ++i) {
    }
    if (std::any_of(h.nodes.begin(), h.nodes.end(), [&](const node& n) {
            return !n.frozen && d_t.judge.overgrown(n);
        }))
        d_t.enforce(h);
    const region core = d_t.inner(trials::margin / 2.0);
    for (size_t i = h.nodes.size(); i-- > 0;)
        if (!h.nodes[i].frozen && !core.holds(h.nodes[i]))
            h.nodes.erase(h.nodes.begin() + static_cast<ptrdiff_t>(i));
    for (node& n : h.nodes) {
        n.noise = noise_beside(d_t.bins, h, n).louder.level;
        n.masked = !n.forced && d_t.judge.masked(h, n);
        n.floor = h.floor[d_t.bins.index(n.bin)];
        n.judged = true;
    }
    if (d_t.bins.whole() && d_t.target.noise != noise_model::white)
        mask_tilt(d_t.judge, d_t.bins, h);
}

void subband_search::run(const surroundings& beyond, std::optional<double> raised)
{
    d_t.begin(beyond);
    hypothesis& h = d_t.best;
    d_t.enforce(h);
    const region core = d_t.inner(trials::margin);
    const double floor = raised ? h.floor[d_t.bins.index(*raised)] : 0;
    bool changed = true;
    for (int pass = 0; pass < max_passes; ++pass) {
        const bool added = changed && d_moves.add_peaks(h, core);
        if (raised && h.floor[d_t.bins.index(*raised)] < floor / raised_ratio)
            raised.reset();
        const std::optional<double> focus = next_focus(raised);
        if (!focus && !added)
            break;
        changed = (focus && explain(*focus)) || added;
    }
    d_moves.simplify(h, d_t.inner(0));
    finish();
}

void subband_search::compare_with_band()
{
    // Lines explain their own leakage, and noise does not unless it has the polynomial.
    subband& bins = d_t.bins;
    hypothesis& h = d_t.best;
    const auto crowded = [&](const node& n) {
        return !n.forced &&
               std::count_if(h.nodes.begin(), h.nodes.end(), [&](const node& other) {
                   return d_t.net.distance(other.bin, n.bin) <
                          subband_noise::least_band / 2.0;
               }) >= least_crowd;
    };
    if (h.nodes.size() < least_crowd || d_t.target.noise == noise_model::white ||
        bins.size < 2 * subband_noise::least_band ||
        std::none_of(h.nodes.begin(), h.nodes.end(), crowded))
        return;
    d_lines = h;
    for (size_t i = h.nodes.size(); i-- > 0;)
        if (!h.nodes[i].forced)
            d_t.erase(h, i);
    bins.leakage_terms = std::min(whitener::max_terms, bins.size / 8);
    std::fill_n(h.level.begin(), bins.padded, 1.0F);
    tried_regions.clear();
    run({}, {});
    if (h.score + d_t.judge.noise.leakage_penalty(h) + band_penalty < d_lines.score)
        return;
    bins.leakage_terms = 0;
    h = d_lines;
}

} // namespace gr::mnn
