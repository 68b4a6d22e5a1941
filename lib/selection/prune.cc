// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/prune.h"
#include "selection/unsteady.h"

namespace gr::mnn
{
namespace
{

// The bound linearises the refit. A node that it puts this far above its price is safe.
constexpr double safe_margin = 3;

// Where the floor is local, a node that nearly pays stays, unreported. Put back, it would
// lift the floor under its neighbours, and a whole comb would fall line by line.
constexpr double unseen_share = 0.4;

// Nodes this many bins apart, or fewer, must also be this many standard errors apart.
constexpr double coincident = 0.3;
constexpr double least_deviations = 2;
constexpr double fringe_reach = 8; // bins

//! The level for a node, with the skirts of the lines that could be its cause.
double level_at(selector& s, const group& nodes, const node& n)
{
    const bool leads = !weaker(n, nodes[leader_of(nodes)]);
    return s.view.level(n.bin, s.net.energy(n) * (leads ? 1 : 0.25));
}

//! Drops the nodes for which \p weak holds, with no refit.
template <typename Weak>
bool drop(selector& s, group& nodes, Weak&& weak)
{
    group gone;
    for (size_t i = nodes.size(); i-- > 0;) {
        if (!s.target.holds_dc(nodes[i]) && weak(nodes[i])) {
            gone.push_back(nodes[i]);
            nodes.erase(nodes.begin() + static_cast<ptrdiff_t>(i));
        }
    }
    if (gone.empty())
        return false;
    s.net.exchange(gone, {});
    for (node& n : nodes)
        n.pending = HUGE_VAL;
    return true;
}

//! Takes a crowd's typical node for the noise level, and keeps what stands out from that.
bool disperse(selector& s, group& nodes)
{
    group sorted = nodes;
    std::sort(sorted.begin(), sorted.end(), weaker);
    const double least = s.view.price().far * sorted[sorted.size() / 2].power();
    return drop(s, nodes, [&](const node& n) { return n.power() < least; });
}

//! Whether the bound, with all weights unknown, tells each node from its neighbour.
bool determined(const group& nodes, const group_bounds& bounds, double noise)
{
    for (size_t i = 1; i < nodes.size(); ++i) {
        const double gap = nodes[i].bin - nodes[i - 1].bin;
        if (gap < coincident &&
            square(gap / least_deviations) <
                noise * (bounds[i].bin_variance + bounds[i - 1].bin_variance))
            return false;
    }
    return true;
}

//! Whether two nodes beat through more than a whole cycle, as no drift and decay can.
bool resolved(const group& pair) { return std::abs(pair[1].bin - pair[0].bin) > 1.5; }

void enter_fewer_nodes(selector& s,
                       contest& rivals,
                       const group& nodes,
                       const group_bounds& bounds,
                       bool forced)
{
    boost::container::static_vector<std::pair<double, size_t>, group::static_capacity>
        doubts;
    for (size_t i = 0; i < nodes.size(); ++i)
        if (!s.target.holds_dc(nodes[i]))
            doubts.emplace_back(bounds[i].significance / level_at(s, nodes, nodes[i]), i);
    std::sort(doubts.begin(), doubts.end());
    const size_t tries = nodes.size() > 2 && !s.exhausted() ? 2 : 1;
    for (size_t k = 0; k < std::min(tries, doubts.size()); ++k) {
        const auto [significance, i] = doubts[k];
        if (!forced && significance > safe_margin * s.view.price().far)
            break;
        const bool lesser = nodes.size() == 1 ||
                            weaker(nodes[i], nodes[nearest_to(nodes, i)]) ||
                            s.target.holds_dc(nodes[nearest_to(nodes, i)]);
        const size_t gone = lesser ? i : nearest_to(nodes, i);
        rivals.enter(merged(nodes, gone), level_at(s, nodes, nodes[gone]));
    }
}

void enter_plainer_nodes(selector& s, contest& rivals, const group& nodes, double noise)
{
    for (size_t i = 0; i < nodes.size(); ++i) {
        const node& n = nodes[i];
        // A twelfth of the squared weights is less than what the shape explains.
        const double explained =
            s.net.energy(n) * (std::norm(n.shape[0]) + std::norm(n.shape[1])) / 12;
        if (!n.steady() && !n.wanders() &&
            (nodes.size() > 1 || explained < safe_margin * s.view.price().far * noise))
            rivals.enter(reshaped(nodes, i, steady_shape), noise);
        // Among other lines, a shape may be standing in for one more.
        if (!n.steady() && nodes.size() > 2 && nodes.size() <= max_group &&
            s.net.can_take(1))
            rivals.enter(split(s.net, nodes, i), noise);
        if (!has_pinned(nodes) && s.net.edge_distance(n.bin) < 0.5)
            rivals.enter(pinned(s.net, nodes, i), noise);
    }
}

bool prune_once(selector& s, group& nodes, bool as_one_line)
{
    const prices price = s.view.price();
    if (nodes.size() == 1 && (nodes[0].pinned || s.trainer.simple(nodes[0]))) {
        const double share =
            s.net.energy(nodes[0]) / (price.far * level_at(s, nodes, nodes[0]));
        nodes[0].hidden = share < 1;
        // With a known count, it goes back to be a candidate like any other peak.
        const double least =
            s.view.floor().flat() || s.target.num_lines ? 1 : unseen_share;
        return drop(s, nodes, [&](const node&) { return share < least; });
    }

    const double noise = s.view.level(nodes[leader_of(nodes)].bin + 1, 0);
    const bool crowd = s.crowded(nodes);
    const group_bounds bounds = s.trainer.bounds(nodes, noise);
    const bool forced = !supported(s.net, nodes) || !determined(nodes, bounds, noise);
    contest rivals(s.net, s.trainer, nodes, price);
    if (forced && !crowd)
        rivals.set_bar(HUGE_VAL);
    if (!crowd || !s.exhausted())
        enter_fewer_nodes(s, rivals, nodes, bounds, forced);
    if (!s.net.hurried()) {
        enter_plainer_nodes(s, rivals, nodes, noise);
        // Two steady nodes that fit have fewer weights than any wandering one.
        const bool plain_pair =
            nodes.size() == 2 && nodes[0].steady() && nodes[1].steady() && !forced;
        const auto enter = [&](const contest::outcome& rival) { rivals.enter(rival); };
        if (nodes.size() > 1 && as_one_line && !(plain_pair && resolved(nodes)))
            train_as_one_line(s, rivals, nodes, noise, !plain_pair, enter);
        if (nodes.size() > 2 && as_one_line)
            train_as_two_lines(s, rivals, nodes, noise, enter);
    }
    return rivals.settle() || (crowd && disperse(s, nodes));
}

} // namespace

bool prune(selector& s, group& nodes)
{
    for (node& n : nodes)
        n.hidden = false;
    bool changed = nodes.size() > 1 && drop(s, nodes, [&](const node& n) {
                       return s.net.energy(n) < level_at(s, nodes, n);
                   });
    for (size_t step = 0; step < 2 * max_group && !nodes.empty() &&
                          prune_once(s, nodes, step == 0 || nodes.size() <= 2);
         ++step)
        changed = true;
    return changed;
}

void hide_fringes(network& net)
{
    for (const node& carrier : net.nodes) {
        if (!carrier.wanders())
            continue;
        double remainder = 0;
        without_wander(carrier, remainder);
        for (node& n : net.nodes) {
            const double bins =
                std::max(1.0, net.distance(n.bin, carrier.bin) - carrier.extent() / 2);
            n.hidden = n.hidden ||
                       (bins < fringe_reach &&
                        n.power() * square(square(bins)) < remainder * carrier.power());
        }
    }
}

bool keep_supported(selector& s, group& nodes)
{
    const size_t before = nodes.size();
    while (!supported(s.net, nodes)) {
        const auto sooner = [](const node& a, const node& b) {
            return a.pinned != b.pinned ? b.pinned : weaker(a, b);
        };
        force_out(s,
                  nodes,
                  std::min_element(nodes.begin(), nodes.end(), sooner) - nodes.begin());
    }
    return nodes.size() != before;
}

void force_out(selector& s, group& nodes, size_t index)
{
    contest rivals(s.net, s.trainer, nodes, { 0, 0 });
    rivals.set_bar(HUGE_VAL);
    rivals.enter(merged(nodes, index), level_at(s, nodes, nodes[index]));
    if (!rivals.settle()) {
        s.net.exchange(&nodes[index], 1, nullptr, 0);
        nodes = without(nodes, index);
    }
}

} // namespace gr::mnn
