// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/trainer.h"

namespace gr::mnn
{
namespace
{

// Nodes further apart couple by under 0.5, so training them in turn converges quickly.
constexpr double group_gap = 2;
// A larger system costs more than the sweeps that it saves.
constexpr size_t group_columns = 40;
// A smaller one costs little more than setting it up.
constexpr size_t small_columns = 12;
// Keeps the first amplitudes of nodes that nearly coincide finite.
constexpr double first_ridge = 1e-5;
constexpr double max_step = M_PI / 2; // half a bin

// A node stays this many bins from its mirror image, where the system becomes singular.
constexpr double edge_margin = 0.05;
// Beyond these an envelope has left the sub-band, or single precision.
constexpr double max_extent = 30;
constexpr double max_mean_power = 1e14;

double gap_before(const std::vector<node>& nodes, size_t i)
{
    return nodes[i].bin - nodes[i].extent - nodes[i - 1].bin - nodes[i - 1].extent;
}

//! Whether nodes i - 1 and i can be trained in turn. A cluster's sidelobes reach further.
bool separate(const std::vector<node>& nodes, size_t i)
{
    const auto tight = [&](size_t k) {
        return k > 0 && k < nodes.size() && gap_before(nodes, k) < 0.8 * group_gap;
    };
    return gap_before(nodes, i) > (tight(i - 1) || tight(i + 1) ? 2 : 1) * group_gap;
}

double total_energy(const group& nodes)
{
    double sum = 0;
    for (const node& n : nodes)
        sum += n.energy();
    return sum;
}

bool in_bounds(const subband& bins, const group& nodes)
{
    return std::all_of(nodes.begin(), nodes.end(), [&](const node& n) {
        return n.pinned ||
               (bins.edge_distance(n.bin) >= edge_margin && n.on.duty() > 0 &&
                n.extent < std::min(max_extent, bins.length / 4.0) &&
                n.mean_power < max_mean_power &&
                (bins.circular || (n.bin > bins.first - 1 && n.bin < bins.end())));
    });
}

//! The highest level under the nodes. No bin counts for more than theirs do, so that a
//! node fits its own peak and not only its sidelobes.
double level_under(const subband& bins, const hypothesis& h, size_t begin, size_t end)
{
    float level = 0;
    for (size_t i = begin; i < end; ++i)
        for (const double side : { -1, 0, 1 })
            level = std::max(
                level, h.level[bins.index(h.nodes[i].bin + side * h.nodes[i].extent)]);
    return level;
}

} // namespace

//! A run of close nodes that is too long is cut where it is loosest.
size_t trainer::group_end(const hypothesis& h, size_t begin) const
{
    const size_t limit =
        std::min(group_columns * (h.nodes[begin].channels() > 1 ? 3 : 2) / 2,
                 normal_equations::max_columns);
    size_t columns = normal_equations::columns_of(h.nodes[begin]);
    size_t loosest = begin + 1;
    for (size_t end = begin + 1;; ++end) {
        if (end == h.nodes.size() || h.nodes[end].frozen)
            return end;
        const bool cheap =
            columns + normal_equations::columns_of(h.nodes[end]) <= small_columns &&
            gap_before(h.nodes, end) < 3 * group_gap;
        if (!cheap && separate(h.nodes, end))
            return end;
        if (2 * columns <= limit ||
            gap_before(h.nodes, end) > gap_before(h.nodes, loosest))
            loosest = end;
        columns += normal_equations::columns_of(h.nodes[end]);
        if (columns > limit)
            return loosest;
    }
}

//! Sets the first system up, and the target. \returns the cost
double trainer::begin_group(const subband& bins, hypothesis& h, size_t begin, size_t end)
{
    d_group.assign(h.nodes.begin() + static_cast<ptrdiff_t>(begin),
                   h.nodes.begin() + static_cast<ptrdiff_t>(end));
    d_white.set(bins, h.level, level_under(bins, h, begin, end));
    d_target.resize(h.residual.size());
    for (size_t l = 0; l < bins.channels; ++l)
        d_white.apply(h.channel(bins, l), &d_target[2 * l * bins.padded]);
    work += d_systems[0].set_columns(bins, d_group, d_forward, d_white);
    d_systems[0].put_back(d_group, d_target.data());
    const double cost = d_systems[0].set_gradient(d_group, d_target.data());
    // A node without an amplitude has no gradient for its other weights.
    const auto empty = [](const node& n) { return n.energy() == 0; };
    if (std::none_of(d_group.begin(), d_group.end(), empty) ||
        !d_systems[0].factor(d_group, first_ridge, cost + bins.rounding))
        return cost;
    d_systems[0].step(d_group, 0);
    work += d_systems[0].set_columns(bins, d_group, d_forward, d_white);
    return d_systems[0].set_gradient(d_group, d_target.data());
}

/*
 * Least squares explains any imperfection with huge, opposite amplitudes on nodes that
 * nearly coincide. Such groups get a Gaussian prior on their amplitudes, with the energy
 * of their sum as its variance; it fades as the noise does.
 */
double trainer::ridge_for(const subband& bins, normal_equations& system, double noise)
{
    bool overlapping = false;
    for (size_t i = 0; i < d_group.size(); ++i)
        overlapping = overlapping ||
                      (!d_group[i].pinned && bins.edge_distance(d_group[i].bin) < 0.5) ||
                      (i > 0 && d_group[i].bin - d_group[i - 1].bin < 1);
    const auto channels = static_cast<double>(bins.channels);
    return overlapping
               ? noise / std::max(system.fitted_energy(d_group) / channels, 10 * noise)
               : 0;
}

void trainer::describe(normal_equations& system)
{
    system.set_evidence(d_group);
    const double cancellation =
        total_energy(d_group) / (system.fitted_energy(d_group) + 1e-300);
    // A node that the others could not stand in for takes no part in that.
    for (node& n : d_group)
        n.known.cancellation =
            std::min(cancellation, 2 * n.energy() / (n.known.energy + 1e-300));
}

//! Trains d_group, whose first system is set up. \returns the size of the change
double trainer::descend(const subband& bins,
                        hypothesis& h,
                        double cost,
                        double level,
                        double share,
                        int iterations)
{
    normal_equations* here = d_systems.data();
    normal_equations* there = here + 1;
    const double values =
        static_cast<double>(bins.size) * static_cast<double>(bins.channels);
    // The level goes out of date as the nodes take or give back what made it.
    const auto noise_at = [&](double left) {
        return std::max(std::min(std::max(level, left / values / 2), 2 * left / values),
                        bins.rounding);
    };
    double noise = noise_at(cost);
    const double ridge = ridge_for(bins, *here, noise);
    // The prior is too strong once the noise level has fallen by half.
    const double prior_pending = ridge > 0 ? share * noise / 2 : 0;
    double damping = noise / 4;
    while (!here->factor(d_group, ridge, damping)) {
        damping *= 100;
        if (damping > 1e12 * noise) { // only the amplitudes can be singular now
            for (node& n : d_group) {
                n.known = {};
                n.pending = 0;
            }
            return 0;
        }
    }

    // Points are compared by the cost that they have once their amplitudes are refitted.
    double moved = here->linear_gain();
    double value = cost + ridge * total_energy(d_group) - moved;
    // The shared weights' gradient means little while the amplitudes are far off.
    const auto unsure = [&](const normal_equations& system) {
        return system.linear_gain() > total_energy(d_group) / 4 ? system.linear_gain()
                                                                : 0;
    };
    double left = here->nonlinear_gain() + unsure(*here);
    bool unchecked = false;
    for (int i = 0; i < iterations && left > share * noise; ++i) {
        const double predicted = here->nonlinear_gain();
        const double reach = std::min(here->reach(), max_step);
        d_next = d_group;
        here->step(d_next, reach / (here->reach() + 1e-300));
        bool better = in_bounds(bins, d_next);
        const bool smooth = std::all_of(
            d_group.begin(), d_group.end(), [](const node& n) { return n.on.open(); });
        // A short step needs no check: what it misses is of second order.
        const double missed = square(reach) * (total_energy(d_group) * square(reach) / 8 +
                                               predicted + here->linear_gain()) +
                              unsure(*here);
        if (better && reach < 0.3 && smooth && missed < share * noise) {
            unchecked = true;
            moved += predicted;
            left = missed;
            break;
        }
        if (better) {
            work += there->set_columns(bins, d_next, d_forward, d_white);
            const double next_cost = there->set_gradient(d_next, d_target.data());
            const double eased = std::max(noise_at(next_cost) / 4,
                                          reach < max_step ? damping / 8 : damping * 4);
            better = there->factor(d_next, ridge, eased);
            const double next_value =
                next_cost + ridge * total_energy(d_next) - there->linear_gain();
            better = better && next_value < value + share * noise;
            if (better) {
                std::swap(here, there);
                d_group.swap(d_next);
                moved += std::max(value - next_value, 0.0);
                left = value - next_value > share * noise || i == 0
                           ? here->nonlinear_gain()
                           : 0;
                value = next_value;
                noise = noise_at(value);
                damping = eased;
            }
        }
        if (!better) {
            damping = std::max(4 * damping, predicted / (square(reach) + 1e-12));
            here->factor(d_group, ridge, damping);
            left = here->nonlinear_gain();
        }
    }
    if (!unchecked)
        here->step(d_group, 0, d_target.data());
    describe(*here);
    for (size_t l = 0; l < bins.channels; ++l)
        d_white.undo(&d_target[2 * l * bins.padded], h.channel(bins, l));
    if (unchecked) {
        for (size_t i = 0; i < d_group.size(); ++i) {
            d_next[i].known = d_group[i].known;
            add(bins, h, d_next[i], -1);
        }
        d_group.swap(d_next);
    }
    for (node& n : d_group) {
        n.pending = std::max(left, prior_pending) / static_cast<double>(d_group.size());
        n.placed = n.changed = true;
        n.leaky = bins.leakage_terms > 0;
        n.noise = std::max(value / values, bins.rounding);
    }
    return moved;
}

bool trainer::sweep(const subband& bins, hypothesis& h, double share, int iterations)
{
    auto& nodes = h.nodes;
    if (!std::is_sorted(nodes.begin(), nodes.end(), lower))
        std::sort(nodes.begin(), nodes.end(), lower);
    // A node that is missing from the fit would pull its neighbours away, so it goes
    // first.
    const auto missing = [](const node& n) { return !n.placed && !n.frozen; };
    size_t first = 0;
    const auto lifted = static_cast<size_t>(
        std::find_if(nodes.begin(), nodes.end(), missing) - nodes.begin());
    for (size_t end = 0; lifted < nodes.size() && end <= lifted;) {
        first = end;
        end = nodes[first].frozen ? first + 1 : group_end(h, first);
    }
    const bool later = sweep_between(bins, h, first, nodes.size(), share, iterations);
    return sweep_between(bins, h, 0, first, share, iterations) || later;
}

bool trainer::sweep_between(const subband& bins,
                            hypothesis& h,
                            size_t first,
                            size_t last,
                            double share,
                            int iterations)
{
    auto& nodes = h.nodes;
    bool busy = false;
    for (size_t begin = first, end = 0; begin < last; begin = end) {
        end = nodes[begin].frozen ? begin + 1 : std::min(group_end(h, begin), last);
        double pending = 0;
        for (size_t i = begin; i < end; ++i)
            pending += nodes[i].frozen ? 0 : nodes[i].pending;
        const double level = level_under(bins, h, begin, end);
        if (pending <= share * level)
            continue;
        busy = true;
        const double cost = begin_group(bins, h, begin, end);
        const double moved = descend(bins, h, cost, level, share, iterations);
        std::copy(d_group.begin(), d_group.end(), &nodes[begin]);
        const double low = d_group.front().bin - d_group.front().extent;
        const double high = d_group.back().bin + d_group.back().extent;
        for (size_t i = 0; i < nodes.size(); ++i) {
            node& other = nodes[i];
            double apart = std::max(low - other.bin, other.bin - high);
            apart =
                bins.circular ? std::min(apart, bins.size - (high - low) - apart) : apart;
            if (i < begin || i >= end)
                other.pending += moved * coupling(std::max(apart - other.extent, 0.0));
        }
    }
    return busy;
}

void trainer::assess(const subband& bins, hypothesis& h)
{
    std::sort(h.nodes.begin(), h.nodes.end(), lower);
    for (size_t begin = 0, end = 0; begin < h.nodes.size(); begin = end) {
        end = h.nodes[begin].frozen ? begin + 1 : group_end(h, begin);
        if (h.nodes[begin].frozen)
            continue;
        begin_group(bins, h, begin, end);
        // The damping stands for knowing that a node lies within a bin or so of its
        // place.
        const double damping = level_under(bins, h, begin, end) / (2 * square(M_PI));
        if (d_systems[0].factor(d_group, 0, damping))
            describe(d_systems[0]);
        std::copy(d_group.begin(), d_group.end(), &h.nodes[begin]);
    }
}

void trainer::lift(const subband& bins, hypothesis& h, node& n)
{
    for (node& other : h.nodes)
        other.pending += n.energy() * coupling(other.bin - n.bin);
    n.pending = HUGE_VAL;
    if (std::exchange(n.placed, false))
        add(bins, h, n, 1);
}

void trainer::add(const subband& bins, hypothesis& h, const node& n, double sign)
{
    work += 1;
    d_forward.prepare(n, false);
    d_forward.evaluate(bins.first, bins.padded);
    for (size_t l = 0; l < bins.channels; ++l)
        d_forward.add(l, sign, bins.padded, h.channel(bins, l));
}

} // namespace gr::mnn
