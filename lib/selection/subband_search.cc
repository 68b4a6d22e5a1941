// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/subband_search.h"
#include "kernels/powers.h"
#include "selection/pruning.h"

namespace gr::mnn
{
namespace
{

// A region reaches this many bins beyond its energy, and its envelope is read from more.
constexpr double region_margin = 2;
constexpr double envelope_margin = 3;

region widened(const region& where, double bins)
{
    return { where.low - bins, where.high + bins };
}

double highest_bin(const subband& bins, const hypothesis& h, const region& where)
{
    int top = nearest(where.low);
    for (int k = top; k <= nearest(where.high); ++k)
        top = h.power[bins.index(k)] > h.power[bins.index(top)] ? k : top;
    return top;
}

//! Whether the region has three or more steady nodes, and others overlap the strongest.
bool crowded(const hypothesis& h, const region& where)
{
    int count = 0;
    const node* strongest = nullptr;
    for (const node& n : h.nodes) {
        if (where.holds(n) && n.steady()) {
            ++count;
            strongest = strongest == nullptr || weaker(*strongest, n) ? &n : strongest;
        }
    }
    return count > 2 && overlapped(*strongest);
}

} // namespace

//! Whether another model might explain the bins at \p bin better.
bool subband_search::worth_search(double bin) const
{
    const hypothesis& h = d_f.best;
    const size_t next = nearest_node(h, bin);
    if (next < h.nodes.size() &&
        std::abs(h.nodes[next].bin - bin) < misfit_reach(h.nodes[next]) &&
        d_f.misfits(h, h.nodes[next]))
        return true;
    if (!d_f.bins.whole())
        return d_floor < HUGE_VAL &&
               h.floor[d_f.bins.index(bin)] >
                   tuning::raised * std::min(d_floor, d_f.judge.noise.lowest(h));
    return d_f.floor_unknown(h) ||
           std::any_of(h.nodes.begin(), h.nodes.end(), [&](const node& n) {
               return d_f.misfits(h, n);
           });
}

//! The bins around \p bin whose energy hangs together, with their nodes.
region subband_search::region_around(double bin) const
{
    const subband& bins = d_f.bins;
    const hypothesis& h = d_f.best;
    subband::per_bin profile = h.power;
    for (const node& n : h.nodes) {
        const int reach = nearest(n.extent);
        for (int m = -reach; m <= reach && !n.frozen; ++m)
            profile[bins.index(n.bin + m)] +=
                static_cast<float>(n.energy() / (2 * reach + 1));
    }
    const int at = bins.index(bin);
    const float top = *std::max_element(&profile[std::max(at - 2, 0)],
                                        &profile[0] + std::min(at + 3, bins.size));
    // Noise passes six times its level in one bin of 400.
    const double noise =
        6 * static_cast<double>(bins.channels) * d_f.judge.noise.lowest(h);
    const double least =
        std::max(tuning::region_depth * top, std::min(noise, tuning::batch_depth * top));
    std::array<int, 2> ends{ at, at };
    for (const int way : { -1, 1 }) {
        int& end = ends[way > 0];
        for (int i = at + way;
             i >= 0 && i < bins.size && std::abs(i - end) <= tuning::region_gap + 1 &&
             tuning::region_depth * profile[i] <= top;
             i += way)
            end = profile[i] > least ? i : end;
    }
    const region allowed = d_f.inner(fitter::birth_margin);
    return { std::max(allowed.low, bins.first + ends[0] - region_margin),
             std::min(allowed.high, bins.first + ends[1] + region_margin) };
}

//! Sets d_cleared to the best without the region's nodes, and with no score.
void subband_search::clear(const region& where)
{
    d_cleared = d_f.best;
    d_cleared.score = HUGE_VAL;
    for (size_t i = d_cleared.nodes.size(); i-- > 0;)
        if (where.holds(d_cleared.nodes[i]) && !d_cleared.nodes[i].forced)
            d_f.erase(d_cleared, i);
}

subband_search::starts subband_search::suggest(const region& where)
{
    const subband& bins = d_f.bins;
    const double zero = nearest((where.low + where.high) / 2 / bins.length) * bins.length;
    for (size_t l = 0; l < bins.channels; ++l)
        kernels::measure_power(
            d_cleared.channel(bins, l), bins.padded, d_cleared.power.data(), l > 0);
    starts found;
    found.top = highest_bin(bins, d_cleared, where);
    std::array<double, 2> energies{}; // away from zero, and at it
    for (int k = nearest(where.low); k <= nearest(where.high); ++k)
        energies[std::abs(k - zero) < region_margin] += d_cleared.power[bins.index(k)];
    const auto at_zero = [&](const node& n) { return n.pinned && n.bin == zero; };
    if (energies[1] > energies[0] &&
        std::none_of(d_cleared.nodes.begin(), d_cleared.nodes.end(), at_zero)) {
        found.trend.emplace(zero, bins.channels).pinned = true;
        found.trend->set_terms(d_f.shapes_allowed() ? 2 : 1);
    }
    // A weak line cannot pay for a shape, which spreads it over some bins.
    const region lobe = widened({ found.top, found.top }, envelope_margin + 0.5);
    if (!d_f.shapes_allowed() || energy_between(bins, d_cleared, lobe.low, lobe.high) <
                                     tuning::dominant * d_f.judge.noise.lowest(d_f.best))
        return found;
    d_signal.take(
        bins, d_cleared, where.low - envelope_margin, where.high + envelope_margin);
    found.modulated = d_signal.as_modulated(bins.channels);
    found.damped = d_signal.as_damped(bins.channels);
    d_signal.take(bins, d_cleared, found.top - gate_reach, found.top + gate_reach);
    found.keyed = d_signal.as_keyed(found.top, bins.channels);
    // Further out, its place has not been cleared.
    if (found.modulated && !where.holds(*found.modulated))
        found.modulated.reset();
    // What grows through a frame has nearly always started in it.
    if (found.damped && found.damped->shape[1].real() > 0 &&
        (found.keyed || found.modulated))
        found.damped.reset();
    return found;
}

//! Prunes a candidate that is near the best, and offers it.
void subband_search::offer(hypothesis& candidate, const region& where)
{
    double penalty = 0;
    for (const node& n : candidate.nodes)
        penalty += where.holds(n) ? d_f.judge.penalty(candidate, n) : 0;
    if (candidate.score - tuning::prunable * penalty > d_f.best.score)
        return;
    prune(d_f, candidate, where);
    fitter::offer(candidate, d_f.best);
}

//! One node in the place of all that the region had.
void subband_search::try_single(const node& start)
{
    if (!d_f.has_room(d_cleared, absorbed(start, d_f.bins.real)) ||
        (!start.pinned && d_f.bins.edge_distance(start.bin) < 1))
        return;
    d_single = d_cleared;
    d_single.nodes.push_back(start);
    d_f.fit(d_single);
    d_refinement.refine(d_single, start.bin);
    offer(d_single, widened({ start.bin, start.bin }, region_margin + start.extent));
}

void subband_search::try_lines(const hypothesis& from,
                               const region& where,
                               const node& pattern)
{
    if (from.score == HUGE_VAL)
        d_f.judge.score(d_cleared);
    if (hypothesis* grown = d_growth.run(from, where, pattern, d_floor))
        offer(*grown, d_growth.covered);
}

//! Tries what the region's envelope suggests in the place of its nodes.
subband_search::starts subband_search::try_shapes(const region& where)
{
    hypothesis& best = d_f.best;
    clear(where);
    starts found = suggest(where);
    if (const size_t i = nearest_node(best, found.top);
        i < best.nodes.size() && d_f.dominates(best, best.nodes[i]))
        d_refinement.add_skirt(best, i);
    if (found.keyed)
        try_lines(d_cleared, where, *found.keyed);
    if (found.modulated)
        try_single(*found.modulated);
    if (found.trend)
        try_single(*found.trend);
    if (found.damped)
        try_lines(d_cleared, where, *found.damped);
    return found;
}

/*!
 * The beats with its neighbours hide a line's envelope, which shows if they stay fitted.
 * \returns whether that gave the line at the highest misfit a better shape
 */
bool subband_search::try_line_alone(const region& where)
{
    const hypothesis& h = d_f.best;
    const double top = highest_bin(d_f.bins, h, where);
    const region own = widened({ top, top }, tuning::cluster_gap);
    const auto neighbour = [&](const node& n) {
        return std::abs(n.bin - top) < gate_reach && !own.holds(n);
    };
    if (h.power[d_f.bins.index(top)] < tuning::dominant * d_f.judge.noise.lowest(h) ||
        std::none_of(h.nodes.begin(), h.nodes.end(), neighbour))
        return false;
    const double before = h.score;
    try_shapes(own);
    return h.score < before;
}

void subband_search::compare_models(const region& where)
{
    hypothesis& best = d_f.best;
    d_start = best;
    while (d_f.shapes_allowed() && try_line_alone(where)) {
    }
    const starts found = try_shapes(where);

    // Steady lines go on from where they are. In a short frame they all leak into one
    // floor, which falls only once all are fitted.
    const bool steady =
        std::all_of(d_start.nodes.begin(), d_start.nodes.end(), [&](const node& n) {
            return !where.holds(n) || (n.steady() && n.skirt == 0);
        });
    const double before = best.score;
    node pattern(0, d_f.bins.channels);
    try_lines(
        steady ? d_start : d_cleared, d_f.bins.whole() ? d_f.inner(0) : where, pattern);
    // They may have won only by the lines that they took in from further out.
    if (found.modulated && best.score < before) {
        clear(widened(where, envelope_margin));
        try_single(*found.modulated);
    }
    // Or they stand in for fewer lines that drift.
    if (d_f.shapes_allowed() && crowded(best, where)) {
        clear(where);
        pattern.set_degrees(2, 0);
        try_lines(d_cleared, where, pattern);
    }
}

/*!
 * Lines explain their own leakage, and a band of noise does not unless it has the
 * polynomial. A short frame has none, so there it is one more model.
 */
void subband_search::try_band()
{
    subband& bins = d_f.bins;
    hypothesis& h = d_f.best;
    if (!bins.whole() || h.steps < 2 || h.nodes.size() <= 2)
        return;
    d_start = h;
    clear(d_f.inner(0));
    h = d_cleared;
    bins.leakage_terms = whitener::most_terms(bins);
    std::fill_n(h.level.begin(), bins.padded, 1.0F);
    d_f.begin({});
    d_f.judge.score(h);
    d_births.try_peaks(h);
    if (h.score + d_f.judge.noise.leakage_penalty(h) < d_start.score)
        return;
    bins.leakage_terms = 0;
    h = d_start;
}

void subband_search::try_modulated(double bin)
{
    const region where = region_around(bin);
    clear(where);
    if (const starts found = suggest(where); found.modulated)
        try_single(*found.modulated);
}

std::optional<region>
subband_search::run(double bin, double floor, const std::function<bool()>& settled)
{
    d_floor = floor;
    hypothesis& h = d_f.best;
    d_births.try_peaks(h);
    std::optional<region> where;
    if (worth_search(bin))
        where = region_around(bin);
    if (where && !(settled && settled())) {
        compare_models(*where);
        d_refinement.refine_all(h, *where);
    }
    // A stale shape on one node can keep another's alive.
    while (prune(d_f, h, d_f.inner(0))) {
    }
    try_band();
    return where;
}

} // namespace gr::mnn
