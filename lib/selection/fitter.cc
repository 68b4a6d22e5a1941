// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/fitter.h"

namespace gr::mnn
{
namespace
{

using tuning::tie;

constexpr int max_rounds = 14;
constexpr int iterations = 6; // of a group in one round

} // namespace

size_t nearest_node(const hypothesis& h, double bin)
{
    size_t best = h.nodes.size();
    for (size_t i = 0; i < h.nodes.size(); ++i)
        if (!h.nodes[i].frozen &&
            (best == h.nodes.size() ||
             std::abs(h.nodes[i].bin - bin) < std::abs(h.nodes[best].bin - bin)))
            best = i;
    return best;
}

void fitter::begin(const surroundings& beyond)
{
    judge.begin(bins, beyond, target.noise == noise_model::white);
    best.steps = 1;
    best.floor.fill(0);
    judge.score(best);
    fit(best);
}

void fitter::finish()
{
    // Nothing is scored here, so training that has run away is not kept.
    scratch = best;
    train.sweep(bins, best, trainer::tolerance, iterations);
    if (ran_away(best))
        std::swap(best, scratch);
    for (node& n : best.nodes) {
        n.floor = best.floor[bins.index(n.bin)];
        n.tilt_degrees = tilt_degrees(bins, best, n.bin);
        n.leaky = n.leaky || (bins.whole() && best.steps > 0);
    }
    net.close(bins, best);
}

void fitter::fit(hypothesis& h, double bound, precision least)
{
    bool coarse = least != precision::fine && !bins.whole() && h.steps > 0;
    double before = HUGE_VAL;
    for (int round = 0; round < max_rounds; ++round) {
        const bool trained =
            train.sweep(bins, h, coarse ? tuning::coarse_share : tie / 2, iterations);
        if (trained || round == 0)
            judge.score(h);
        train.work += 4; // what a score costs
        double pending = 0;
        for (const node& n : h.nodes)
            pending += n.frozen ? 0 : n.pending / h.level[bins.index(n.bin)];
        const double gained = round == 0 ? 0 : std::abs(before - h.score);
        before = h.score;
        if (coarse && bound < HUGE_VAL && h.score < bound && pending > tie)
            coarse = false;
        // Training gains less in each round than in the one before.
        else if (!trained || pending < tie || (round > 0 && gained < 2 * tie) ||
                 h.score - std::max(pending, gained) > bound)
            return;
    }
}

bool fitter::offer(hypothesis& candidate, hypothesis& holder)
{
    if (!(candidate.score < holder.score - tie))
        return false;
    std::swap(candidate, holder);
    return true;
}

bool fitter::fit_and_offer(hypothesis& candidate, hypothesis& holder)
{
    fit(candidate, holder.score);
    return offer(candidate, holder);
}

void fitter::erase(hypothesis& h, size_t index)
{
    train.lift(bins, h, h.nodes[index]);
    h.nodes.erase(h.nodes.begin() + static_cast<ptrdiff_t>(index));
}

bool fitter::has_room(const hypothesis& h, double degrees) const
{
    for (const node& n : h.nodes)
        degrees += absorbed(n, bins.real);
    const double all = std::min<double>(bins.size, net.capacity()) - bins.leakage_terms;
    // Nodes that leave less than a sixth of the degrees of freedom could fit anything.
    return degrees <=
           std::min(all * 5 / 6, all - 0.5) * static_cast<double>(bins.channels);
}

bool fitter::ran_away(const hypothesis& h) const
{
    return std::any_of(h.nodes.begin(), h.nodes.end(), [&](const node& n) {
        return n.changed && judge.overgrowth(n) > 1;
    });
}

bool fitter::clear_of_nodes(const hypothesis& h, double bin, double distance) const
{
    return std::none_of(h.nodes.begin(), h.nodes.end(), [&](const node& n) {
        return net.distance(n.bin, bin) < distance + n.extent;
    });
}

bool fitter::misfits(const hypothesis& h, const node& n) const
{
    if (too_few_bins(bins.size, n))
        return true;
    // A strong line's misfit may have raised the floor all around it.
    const double ends = std::max(h.floor[0], h.floor[bins.size - 1]);
    if (h.floor[bins.index(n.bin)] > tuning::raised * ends && dominates(h, n))
        return true;
    const double reach = std::min(misfit_reach(n), bins.size / 2.0);
    const double span = reach + std::clamp(bins.edge_distance(n.bin), 0.0, reach);
    return misfit_ratio(energy_between(bins, h, n.bin - reach, n.bin + reach) /
                            level_beside(bins, h, n),
                        span,
                        absorbed(n, bins.real),
                        static_cast<double>(bins.channels),
                        judge.split_penalty()) > 1;
}

} // namespace gr::mnn
