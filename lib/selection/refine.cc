// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/refine.h"

#include "selection/grow.h"
#include "selection/unsteady.h"

namespace gr::mnn
{
namespace
{

// A misfit shows most of what another node would gain beside one node, and less of it
// among several, which have each taken up a part.
constexpr double visible_alone = 0.9;
constexpr double visible_in_group = 0.5;

// A shape is the answer only if it leaves this little of what it gains. Otherwise it may
// be standing in for lines, and those are tried first.
constexpr double shape_leftover = 0.03;

// With fewer nodes, one more would still be cheaper than a wandering line's weights.
constexpr size_t least_nodes_for_wander = 3;

peak peak_beside(const selector& s, const group& nodes)
{
    return s.view.spectrum().highest(
        nodes.front().bin - nodes.front().extent() - group_reach,
        nodes.back().bin + nodes.back().extent() + group_reach);
}

size_t worst_fitted(const group& nodes)
{
    const auto better = [](const node& a, const node& b) {
        return a.steady() != b.steady() ? a.steady() : a.misfit < b.misfit;
    };
    return std::max_element(nodes.begin(), nodes.end(), better) - nodes.begin();
}

//! \param envelope whether a node's own envelope may be what is wrong
void enter_more_nodes(
    selector& s, contest& rivals, const group& nodes, double noise, bool envelope)
{
    const node extra = s.view.spectrum().node_for(peak_beside(s, nodes));
    if (!(extra.pinned && has_pinned(nodes)))
        rivals.enter(with(nodes, extra), noise);

    const size_t worst = worst_fitted(nodes);
    if (!envelope)
        return;
    if (!nodes[worst].pinned)
        rivals.enter(split(s.net, nodes, worst), noise);
    else if (s.net.real())
        rivals.enter(with(released(nodes, worst), s.net.edge_node(nodes[worst].bin)),
                     noise);
}

void enter_edge_moves(selector& s, contest& rivals, const group& nodes, double noise)
{
    for (size_t i = 0; i < nodes.size(); ++i) {
        if (s.net.real() && nodes[i].pinned && !s.target.holds_dc(nodes[i]))
            rivals.enter(released(nodes, i), noise);
        if (s.net.edge_distance(nodes[i].bin) < group_reach && !has_pinned(nodes))
            return rivals.enter(with(nodes, s.net.edge_node(nodes[i].bin)), noise);
    }
}

//! The most that one more steady node could gain near a trained rival's node.
double leftover(selector& s, const node& lead)
{
    double most = 0;
    kernels::moments sums;
    for (const double side : { -1.0, -0.6, 0.6, 1.0 }) {
        s.net.correlate(node(lead.bin + side * (group_reach + lead.extent()), 1), sums);
        most = std::max(most, std::norm(sums[0]) / s.net.capacity());
    }
    return most;
}

void enter_shapes(selector& s, contest& rivals, const group& nodes, double noise)
{
    const auto consider = [&](const contest::outcome& rival) {
        if (rival.score < 0 &&
            leftover(s, rival.nodes[leader_of(rival.nodes)]) <
                s.view.price().near * noise + shape_leftover * std::abs(rival.change))
            rivals.enter(rival);
    };
    const size_t leader = leader_of(nodes);
    if (!s.may_shape(nodes[leader], drifting_shape))
        return;
    if (nodes[leader].steady())
        consider(rivals.train(reshaped(nodes, leader, drifting_shape), noise));

    // Two shapes can mimic much of a cluster, so they must leave nothing at all.
    train_as_two_lines(s, rivals, nodes, noise, [&](const contest::outcome& rival) {
        if (rival.score < 0 &&
            std::max(leftover(s, rival.nodes[0]), leftover(s, rival.nodes[1])) <
                s.view.price().near * noise)
            rivals.enter(rival);
    });
    if (nodes.size() > 1)
        train_as_one_line(
            s, rivals, nodes, noise, nodes.size() >= least_nodes_for_wander, consider);
}

} // namespace

double misfit_of(const selector& s, const group& nodes)
{
    double misfit = peak_beside(s, nodes).strength;
    for (const node& n : nodes)
        misfit = std::max(misfit, n.misfit);
    return misfit;
}

bool refine(selector& s, group& nodes, double least)
{
    const double misfit = misfit_of(s, nodes);
    node& lead = nodes[leader_of(nodes)];
    const prices price = s.view.price();
    const bool alone = nodes.size() == 1 && s.trainer.simple(lead);
    const double trigger = price.near * (alone ? visible_alone : visible_in_group);
    if (misfit < least ||
        (s.view.floor().flat() && misfit < trigger * s.view.base(lead.bin)) ||
        s.exhausted())
        return false;
    const double noise =
        s.view.level_under(misfit,
                           lead.bin + 1,
                           nodes.front().bin - nodes.front().extent() - 1,
                           nodes.back().bin + nodes.back().extent() + 1);
    if (misfit < noise * std::max(trigger, 2 * lead.tried))
        return false;
    lead.tried = misfit / noise;

    const bool envelope = !alone || lead.misfit > visible_in_group * misfit;
    contest rivals(s.net, s.trainer, nodes, price);
    if (nodes.size() <= max_group && !s.crowded(nodes) && s.net.can_take(1)) {
        enter_more_nodes(s, rivals, nodes, noise, envelope);
        enter_edge_moves(s, rivals, nodes, noise);
    }
    if (envelope)
        enter_shapes(s, rivals, nodes, noise);
    return rivals.settle();
}

bool enlarge(selector& s, group& nodes, double least)
{
    const double noise = s.view.level(nodes[0].bin, HUGE_VAL);
    contest rivals(s.net, s.trainer, nodes, { 0, 0 });
    rivals.set_bar(-least / noise);
    if (nodes.size() <= max_group)
        enter_more_nodes(s, rivals, nodes, noise, true);
    return rivals.settle();
}

} // namespace gr::mnn
