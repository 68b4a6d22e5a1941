// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/trials.h"

namespace gr::mnn
{
namespace
{

//! How far a trial is trained. It is decided long before its weights are final.
struct precision {
    double share;   //!< of a noise level, that a group may have left to gain
    int iterations; //!< of a group, in a round
    double gain;    //!< in nats, under which a round is the last
};
constexpr precision fine{ 0.1, 6, 0.4 };
// For an uneven floor, which is itself known only to a few nats,
constexpr precision coarse{ 1.5, 3, 1.6 };
// and for the first rounds of many new nodes.
constexpr precision rough{ 2, 2, 0 };
constexpr int max_rounds = 14;
// Scores closer than this, in nats, are a tie, which the holder wins.
constexpr double tie = 0.2;
// Each pruning lifts the floor under the next node, and could unravel a whole comb. Nodes
// that are too weak after this many rounds stay fitted, and are masked in the end.
constexpr int max_prunings = 2;

} // namespace

void trials::begin(const surroundings& beyond)
{
    judge.begin(bins, beyond, target.noise == noise_model::white);
    focus = inner(0);
    best.steps = 1;
    best.floor = best.level;
    judge.score(best, 0, -1);
    if (bins.leakage_terms > 0 && best.steps > 0)
        judge.score(best, 0, -1);
    if (std::any_of(best.nodes.begin(), best.nodes.end(), [](const node& n) {
            return !n.frozen;
        }))
        settle(best, HUGE_VAL);
}

void trials::settle(hypothesis& h, double aim)
{
    const auto count = [&](auto&& holds) {
        return std::count_if(h.nodes.begin(), h.nodes.end(), holds);
    };
    // Ring-downs overlap, so their training has to follow a long, flat valley.
    constexpr double far_to_fall = 30;
    const bool ringing =
        count([](const node& n) { return !n.frozen && n.rings(); }) > 1 &&
        *std::max_element(&h.floor[0], &h.floor[0] + bins.size) >
            far_to_fall * judge.noise.lowest(h);
    // So does that of a wandering carrier.
    const bool wandering =
        count([](const node& n) { return !n.frozen && n.degree() > 2; }) > 0;
    const precision& last =
        bins.whole() || h.steps == 0 || ringing || wandering ? fine : coarse;
    const bool many = count([](const node& n) { return !n.placed && n.steady(); }) > 2;
    const precision* now = many && !bins.whole() ? &rough : &last;
    double before = HUGE_VAL;
    for (int round = 0; round < max_rounds; ++round) {
        const bool trained = train.sweep(bins, h, now->share, now->iterations);
        if (trained || round == 0)
            judge.score(h, focus.low, focus.high);
        train.work += 4;
        double pending = 0;
        for (const node& n : h.nodes)
            pending += n.frozen ? 0 : n.pending / h.level[bins.index(n.bin)];
        // Training gains less in each round, though a falling level multiplies it.
        const double gained = round == 0 ? 0 : std::abs(before - h.score);
        before = h.score;
        const double hope = (&last == &fine ? 3 : 1.5) * std::max(pending, gained) + 2;
        if (h.score - hope > aim || pending < tie || (round > 0 && gained < now->gain))
            return;
        if (!trained || hope < 10 * rough.share)
            now = &last;
    }
}

void trials::erase(hypothesis& h, size_t index)
{
    train.lift(bins, h, h.nodes[index]);
    h.nodes.erase(h.nodes.begin() + static_cast<ptrdiff_t>(index));
}

void trials::prune(hypothesis& h, size_t index)
{
    // The paper's merge: a close neighbour takes over the amplitude, and moves towards
    // it.
    const node& gone = h.nodes[index];
    node* heir = nullptr;
    const auto gap = [&](const node& n) { return std::abs(n.bin - gone.bin); };
    for (node& n : h.nodes)
        if (&n != &gone && !n.frozen && gap(n) < (heir != nullptr ? gap(*heir) : 0.6))
            heir = &n;
    if (heir != nullptr && heir->steady() && gone.steady() && !heir->pinned) {
        train.lift(bins, h, *heir);
        heir->bin += (gone.bin - heir->bin) * gone.energy() /
                     (gone.energy() + heir->energy() + 1e-300);
        for (size_t l = 0; l < bins.channels; ++l)
            heir->amplitudes[l] += gone.amplitudes[l];
    }
    erase(h, index);
}

//! Prunes the nodes whose margins are under \p least. \returns whether there were any
bool trials::prune_under(hypothesis& h, const per_node& margins, double least)
{
    // Of neighbours that fail, only the worst goes, since the others may then pass.
    const auto yields_to = [&](size_t i, size_t other) {
        return other < margins.size() && margins[other] < margins[i] &&
               std::abs(h.nodes[other].bin - h.nodes[i].bin) <
                   2 + h.nodes[other].extent + h.nodes[i].extent;
    };
    boost::container::small_vector<size_t, 64> failed;
    for (size_t i = h.nodes.size(); i-- > 0;)
        if (!(margins[i] >= least) && !yields_to(i, i - 1) && !yields_to(i, i + 1))
            failed.push_back(i);
    for (const size_t i : failed)
        prune(h, i);
    return !failed.empty();
}

void trials::enforce(hypothesis& h)
{
    for (int round = 0;; ++round) {
        per_node margins;
        for (const node& n : h.nodes) {
            const double margin = n.frozen || n.forced ? 1 : judge.margin(h, n);
            const bool spared =
                round >= max_prunings && margin < scorer::undetected && judge.sound(h, n);
            margins.push_back(spared ? 1 : margin);
        }
        // Needless nodes go first, as they may be what makes the others unsound.
        if (!prune_under(h, margins, scorer::undetected) && !prune_under(h, margins, 1))
            return;
        settle(h, HUGE_VAL);
    }
}

bool trials::offer(const hypothesis& h, hypothesis& against)
{
    if (!(h.score < against.score - tie))
        return false;
    d_pruned = h;
    enforce(d_pruned);
    if (!(d_pruned.score < against.score - tie))
        return false;
    against = d_pruned;
    return true;
}

bool trials::contend(hypothesis& rival, hypothesis& against)
{
    settle(rival, against.score);
    return offer(rival, against);
}

bool trials::has_room(const hypothesis& h, double weights) const
{
    double taken = weights / 2;
    for (const node& n : h.nodes)
        taken += absorbed(n, bins.real);
    const double all = std::min<double>(bins.size, net.capacity()) - bins.leakage_terms;
    // Nodes that leave less than a sixth of the degrees of freedom could fit anything.
    return taken <= std::min(all * 5 / 6, all - 0.5) * static_cast<double>(bins.channels);
}

double trials::misfit(const hypothesis& h, const node& n) const
{
    // In so few bins there are none beside a node to compare with.
    if (bins.size < 4 * misfit_reach(n) + 6 && n.steady())
        return 2;
    const double reach = std::min(misfit_reach(n), bins.size / 2.0);
    const double span = reach + std::clamp(bins.edge_distance(n.bin), 0.0, reach);
    return misfit_ratio(energy_between(bins, h, n.bin - reach, n.bin + reach) /
                            noise_beside(bins, h, n).lowest,
                        span,
                        absorbed(n, bins.real),
                        static_cast<double>(bins.channels),
                        judge.least_penalty());
}

} // namespace gr::mnn
