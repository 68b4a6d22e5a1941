// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/rivals.h"

namespace gr::mnn
{
namespace
{

// A region reaches down 20 dB, across gaps of up to this many bins.
constexpr double region_depth = 0.01;
constexpr int region_gap = 4;
// Peaks down to here get nodes together. The sidelobes of a gate are 13 dB down.
constexpr double batch_depth = 0.1;
// Growth goes on past a worse score while a step leaves at most this share of the energy:
// for its first node, for each further one, and however many. Noise keeps about 0.4.
constexpr double first_share = 0.85;
constexpr double further_share = 0.75;
constexpr double least_share = 0.22;
constexpr size_t most_gated = 2; // in one step
constexpr int max_growth_steps = 12;
// New nodes stay this far from an open end, where leakage looks like them.
constexpr double end_margin = 2;
// A gate is read from this many bins to each side, which time its edges to 2% of a frame.
constexpr double gate_reach = 20;
// Beats between steady lines also make short gaps. A gate that is on for less goes first.
constexpr double long_gap_duty = 0.8;
// Two steady lines can look like one that is on for longer than this.
constexpr double brief_duty = 0.5;

} // namespace

region rivals::region_around(double bin) const
{
    const subband& bins = d_t.bins;
    const hypothesis& h = d_t.best;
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
    const double noise = static_cast<double>(bins.channels) * d_t.judge.noise.lowest(h);
    const double least = std::max(region_depth * top, std::min(6 * noise, top / 10.0));
    std::array<int, 2> ends{ at, at };
    for (const int way : { -1, 1 }) {
        int& end = ends[way > 0];
        for (int i = at + way;
             i >= 0 && i < bins.size && std::abs(i - end) <= region_gap + 1;
             i += way) {
            if (region_depth * profile[i] > top)
                break;
            end = profile[i] > least ? i : end;
        }
    }
    const region allowed = d_t.inner(end_margin);
    return { std::max(allowed.low, bins.first + ends[0] - 2.0),
             std::min(allowed.high, bins.first + ends[1] + 2.0) };
}

bool rivals::explained(const hypothesis& h, const region& where) const
{
    const double lowest = d_t.judge.noise.lowest(h);
    for (int i = d_t.bins.index(where.low), last = d_t.bins.index(where.high); i <= last;
         ++i)
        if (h.level[i] > 2 * lowest)
            return false;
    bool any = false;
    for (const node& n : h.nodes) {
        if (where.holds(n) && d_t.misfit(h, n) > 1)
            return false;
        any = any || where.holds(n);
    }
    return any;
}

//! Offers a rival once it has the lines that its fit has uncovered elsewhere.
bool rivals::offer(hypothesis& rival)
{
    if (rival.score < d_t.best.score + rival.penalty / 2)
        d_moves.add_peaks(rival, d_t.inner(trials::margin));
    return d_t.offer(rival, d_t.best);
}

//! One node in the place of all that the region had.
bool rivals::alone(const node& start)
{
    if (!d_t.has_room(d_cleared, 2 * absorbed(start, d_t.bins.real)) ||
        (!start.pinned && d_t.bins.edge_distance(start.bin) < 1))
        return false;
    d_path = d_cleared;
    d_path.nodes.push_back(start);
    d_t.settle(d_path, HUGE_VAL);
    d_moves.refine(d_path, start.bin);
    if (moves::nearest_node(d_path, start.bin) == d_path.nodes.size())
        return false;
    // Taking weights away saves at most their penalty.
    if (d_path.score - d_t.judge.penalty(
                           d_path, d_path.nodes[moves::nearest_node(d_path, start.bin)]) /
                           2 >
        d_t.best.score)
        return false;
    d_moves.simplify(d_path,
                     { start.bin - 2 - start.extent, start.bin + 2 + start.extent });
    return offer(d_path);
}

//! Adds nodes like \p pattern at the highest of d_peaks. \returns whether there was room
bool rivals::add_batch(hypothesis& h, const node& pattern)
{
    const subband& bins = d_t.bins;
    const size_t before = h.nodes.size();
    const double apart = 1.5 + pattern.extent;
    boost::container::small_vector<double, 64> used;
    for (const peak& p : d_peaks) {
        if (p.power < batch_depth * (pattern.steady() ? 1 : 2.5) * d_peaks[0].power ||
            (!pattern.on.open() && h.nodes.size() == before + most_gated) ||
            !d_t.has_room(h, 2 * absorbed(pattern, bins.real)))
            break;
        if (pattern.steady() && !p.sharp && h.nodes.size() > before)
            continue;
        node n = node_at_peak(bins, h, p);
        // A node's misfit shows as a peak on each side, and both may be its neighbour's
        // doing.
        const size_t next = moves::nearest_node(h, n.bin);
        const double gap = next < before ? std::abs(h.nodes[next].bin - n.bin) : HUGE_VAL;
        const double place = gap < apart ? h.nodes[next].bin : n.bin;
        if ((gap < apart && 2 * p.power < d_peaks[0].power) || gap < 0.3 * apart ||
            std::any_of(used.begin(), used.end(), [&](double other) {
                return std::abs(other - place) < (gap < apart ? 2 : 0.8) * apart;
            }))
            continue;
        used.push_back(place);
        if (!n.pinned && !pattern.steady()) {
            n.on = pattern.on;
            n.shape = pattern.shape;
            n.set_degrees(1, pattern.level_degree);
            std::fill(n.amplitudes.begin(), n.amplitudes.end(), 0);
        }
        h.nodes.push_back(n);
    }
    return h.nodes.size() > before;
}

//! Whether a path goes on however slowly the energy falls. A short frame is cheap to
//! search, and the modes of a clear ring-down overlap until the last one is found.
bool rivals::patient(const node& pattern) const
{
    return pattern.steady() ? d_t.bins.whole() : pattern.rings();
}

//! Takes the path one step on, by new nodes or by a split. \returns whether it could
bool rivals::step(region& where, const node& pattern)
{
    const subband& bins = d_t.bins;
    const region allowed = d_t.inner(end_margin);
    const double reach = region_gap + pattern.extent;
    // What shares a raised floor with the region has to be fitted before that can fall.
    const double raised = 3 * std::min(d_t.frame_floor, d_t.judge.noise.lowest(d_path));
    const auto end_of = [&](double bin, int way) {
        int i = bins.index(bin);
        const float floor = d_path.floor[bins.index(bin - 2 * way)];
        while (floor > raised && i + way >= 0 && i + way < bins.size &&
               d_path.floor[i + way] == floor)
            i += way;
        return static_cast<double>(bins.first + i);
    };
    const region near{
        std::max(allowed.low, std::min(where.low - reach, end_of(where.low, -1))),
        std::min(allowed.high, std::max(where.high + reach, end_of(where.high, 1)))
    };
    // No peak can become a line unless it would pass over the lowest floor. Nor is one
    // that is far under a gated node's own more than what that gate leaves over.
    double least = screen_share * d_t.judge.detection() * d_t.lowest_floor(d_path) /
                   (2 + pattern.extent);
    for (const node& n : d_path.nodes)
        if (!pattern.on.open() && !n.on.open() && near.holds(n))
            least = std::max(least, region_depth * n.energy() / (1 + n.extent));
    find_peaks(bins,
               d_path,
               nearest(near.low) - bins.first,
               nearest(near.high) - bins.first,
               least,
               d_peaks);
    std::sort(
        d_peaks.begin(), d_peaks.end(), [](peak a, peak b) { return a.power > b.power; });
    if (d_peaks.empty())
        return false;
    const double top = bins.first + d_peaks[0].index;
    const size_t next = moves::nearest_node(d_path, top);
    const bool may_split = next < d_path.nodes.size() && pattern.on.open() &&
                           !d_path.nodes[next].pinned &&
                           d_t.has_room(d_path, 2 * absorbed(pattern, bins.real)) &&
                           std::abs(d_path.nodes[next].bin - top) < 2 + pattern.extent;
    const auto energy = [&](const hypothesis& h) {
        return energy_between(bins, h, near.low, near.high);
    };
    const double aim = std::min(d_path.score, d_t.best.score);

    d_t.focus = near;
    d_step = d_path;
    const bool added = add_batch(d_step, pattern);
    if (added)
        d_t.settle(d_step, aim);
    const bool few = d_step.nodes.size() <= d_path.nodes.size() + 1;
    if (may_split && few && !(added && d_step.score < aim && explained(d_step, where))) {
        d_split = d_path;
        d_moves.split(d_split, next);
        d_t.settle(d_split, aim);
        if (!added || energy(d_split) < energy(d_step))
            std::swap(d_step, d_split);
    } else if (!added) {
        return false;
    }
    const auto more = static_cast<double>(d_step.nodes.size() - d_path.nodes.size());
    // Many nodes that take most of the energy settle slowly, and then the floor
    // collapses.
    if (more > 2 && d_step.score > aim && energy(d_step) < least_share * energy(d_path))
        d_t.settle(d_step, HUGE_VAL);
    const double share =
        !patient(pattern)
            ? std::max(least_share, first_share * std::pow(further_share, more - 1))
            : first_share;
    if (!(d_step.score < d_path.score || energy(d_step) < share * energy(d_path)))
        return false;
    d_last_share = energy(d_step) / energy(d_path);
    std::swap(d_path, d_step);
    for (const node& n : d_path.nodes)
        if (near.holds(n))
            where = { std::min(where.low, n.bin - 1), std::max(where.high, n.bin + 1) };
    return true;
}

bool rivals::grow(const hypothesis& from, region& start, const node& pattern)
{
    region where = start;
    const double most_penalty =
        explained(d_t.best, where) ? d_t.best.penalty + 2 : HUGE_VAL;
    d_path = from;
    if (&from == &d_cleared)
        d_t.judge.score(d_path, 0, -1);
    const double first_penalty = d_path.penalty;
    d_kept.score = HUGE_VAL;
    int setbacks = 0;
    for (int steps = 0; steps < max_growth_steps &&
                        d_path.penalty + d_t.judge.least_penalty() < most_penalty;
         ++steps) {
        const double before = d_path.score;
        if (!step(where, pattern))
            break;
        setbacks = d_path.score < d_kept.score ? 0 : setbacks + 1;
        if (setbacks == 0)
            d_kept = d_path;
        const bool behind = steps >= 1 && d_path.score - d_t.best.score >
                                              3 * std::max(before - d_path.score,
                                                           d_t.judge.least_penalty());
        if (explained(d_path, where) ||
            (!(patient(pattern) && (pattern.steady() || setbacks < 2)) &&
             d_last_share > least_share / 1.5 &&
             (behind || setbacks > (pattern.on.open() ? 1 : 0))))
            break;
    }
    // Only what is near the best is worth finishing.
    if (d_kept.score - (d_kept.penalty - first_penalty) / 3 > d_t.best.score)
        return false;
    d_t.enforce(d_kept);
    d_moves.simplify(d_kept, where);
    if (!offer(d_kept))
        return false;
    for (const node& n : d_t.best.nodes)
        if (where.holds(n))
            start = { std::min(start.low, n.bin - 1), std::max(start.high, n.bin + 1) };
    return true;
}

//! Sets d_cleared to the best without the region's nodes. \returns whether they are
//! steady
bool rivals::clear(const region& where)
{
    d_t.focus = where;
    d_cleared = d_t.best;
    bool all_steady = true;
    for (size_t i = d_cleared.nodes.size(); i-- > 0;) {
        const node& n = d_cleared.nodes[i];
        if (where.holds(n) && !n.forced) {
            all_steady = all_steady && n.steady() && n.skirt == 0;
            d_t.erase(d_cleared, i);
        }
    }
    return all_steady;
}

//! Whether the cleared residual has most of the region's energy within a bin or so of \p
//! bin.
bool rivals::leads(double bin, const region& where) const
{
    const subband& bins = d_t.bins;
    std::array<double, 2> energies{};
    for (int k = nearest(where.low); k <= nearest(where.high); ++k) {
        for (size_t l = 0; l < bins.channels; ++l) {
            const kernels::const_parts r = d_cleared.channel(bins, l);
            energies[std::abs(k - bin) < 2] +=
                square(r.re[bins.index(k)]) + square(r.im[bins.index(k)]);
        }
    }
    return energies[1] > energies[0];
}

bool rivals::grow_keyed(region& where, const gate& on)
{
    node pattern(0, d_t.bins.channels);
    pattern.on = on;
    pattern.on.softness = first_softness;
    pattern.reshaped();
    return grow(d_cleared, where, pattern);
}

//! Lines may share a gate. Then a steady node for one fills the other's gap.
bool rivals::key_together(region& where)
{
    const hypothesis& h = d_t.best;
    double strongest = 0;
    for (const node& n : h.nodes)
        strongest = std::max(strongest, where.holds(n) ? n.energy() : 0);
    const region near{ where.low - gate_reach, where.high + gate_reach };
    region wide = where;
    for (const node& n : h.nodes)
        if (near.holds(n) && !where.holds(n) && n.on.open() && n.settled[1] == 0 &&
            n.energy() > batch_depth * strongest && d_t.misfit(h, n) > 1)
            wide = { std::min(wide.low, n.bin - 2), std::max(wide.high, n.bin + 2) };
    if (wide.low == where.low && wide.high == where.high)
        return false;
    clear(wide);
    d_t.signal.take(d_t.bins, d_cleared, near.low, near.high);
    const std::optional<gate> keyed = d_t.signal.as_gate();
    if (!keyed || !grow_keyed(wide, *keyed))
        return false;
    where = wide;
    return true;
}

//! Whether the best has bursts that leave so little that no steady lines could compete.
bool rivals::plainly_keyed(const region& where) const
{
    double energy = 0;
    for (const node& n : d_t.best.nodes)
        energy += where.holds(n) && n.on.duty() < brief_duty ? n.energy() : 0;
    return energy_between(d_t.bins, d_t.best, where.low, where.high) <
           region_depth * energy;
}

bool rivals::compare(region& where)
{
    const subband& bins = d_t.bins;
    node pattern(0, bins.channels);
    d_start = d_t.best;
    if (d_t.shapes_allowed() && key_together(where)) {
        if (!plainly_keyed(where))
            grow(d_start, where, pattern);
        return true;
    }
    const region first = where;
    const bool all_steady = clear(where);
    bool changed = false;
    std::optional<node> modulated;
    std::optional<gate> keyed;
    std::optional<double> growth;
    if (d_t.shapes_allowed()) {
        d_t.signal.take(bins, d_cleared, where.low - 3, where.high + 3);
        modulated = d_t.signal.as_modulated(bins.channels);
        growth = d_t.signal.as_growth();
        d_t.signal.take(bins, d_cleared, where.low - gate_reach, where.high + gate_reach);
        keyed = d_t.signal.as_gate();
    }

    // Steady lines go on from where they are, and others start afresh.
    const hypothesis& steady_start = all_steady ? d_start : d_cleared;
    const auto open = [&] { return !(changed && explained(d_t.best, where)); };
    const bool long_gap = keyed && keyed->duty() < long_gap_duty;
    if (long_gap)
        changed = grow_keyed(where, *keyed);
    const bool gated = changed && plainly_keyed(where);
    const double zero = nearest((where.low + where.high) / 2 / bins.length) * bins.length;
    const bool has_zero =
        std::any_of(d_cleared.nodes.begin(), d_cleared.nodes.end(), [&](const node& n) {
            return n.pinned && n.bin == zero;
        });
    if (zero >= where.low && zero <= where.high && !has_zero && leads(zero, where)) {
        node offset(zero, bins.channels);
        offset.pinned = true;
        offset.set_terms(d_t.shapes_allowed() ? 2 : 1);
        changed = alone(offset) || changed;
    }
    if (modulated && open())
        changed = alone(*modulated) || changed;
    if (growth && open() && !(*growth > 0 && (keyed || modulated))) {
        pattern.shape[1] = static_cast<float>(*growth);
        pattern.set_degrees(1, 1);
        changed = grow(d_cleared, where, pattern) || changed;
    }
    pattern.set_degrees(1, 0);
    if (!gated && grow(steady_start, where, pattern)) {
        changed = true;
        // They may have won only by the lines that they took in from further out.
        const region core{ first.low - 3, first.high + 3 };
        if (modulated && (where.low < core.low || where.high > core.high)) {
            clear(core);
            alone(*modulated);
        }
    }
    const auto lines = std::count_if(d_t.best.nodes.begin(),
                                     d_t.best.nodes.end(),
                                     [&](const node& n) { return where.holds(n); });
    if (keyed && !long_gap && (lines == 1 || !explained(d_t.best, where)))
        changed = grow_keyed(where, *keyed) || changed;
    return changed;
}

} // namespace gr::mnn
