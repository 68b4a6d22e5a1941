// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/contest.h"
#include "selection/moves.h"
#include "selection/selector.h"

namespace gr::mnn
{

/*!
 * Trains a whole group as one line: drifting first and then, if \p wander, with ever more
 * shape weights. Gives each outcome to \p offer while it is out of the residual.
 */
template <typename Offer>
void train_as_one_line(selector& s,
                       contest& rivals,
                       const group& nodes,
                       double noise,
                       bool wander,
                       Offer&& offer)
{
    constexpr std::array<freedom, 3> wandering_shapes{ { { 4, 1 }, { 4, 4 }, { 6, 6 } } };
    // A line that misses more of its energy than this is no start for a freer shape.
    constexpr double greatest_miss = 0.25;

    if (has_pinned(nodes))
        return;
    const group whole = collapsed(nodes);
    if (!s.may_shape(whole[0], drifting_shape))
        return;
    contest::outcome rival = rivals.train(whole, noise);
    offer(rival);
    for (const freedom form : wandering_shapes) {
        if (!wander || !s.may_shape(rival.nodes[0], form) ||
            rival.change > greatest_miss * s.net.energy(rival.nodes[0]))
            return;
        rival = rivals.train(reshaped(rival.nodes, 0, form), noise);
        offer(rival);
    }
}

//! Trains a small group as two drifting lines, if it has two that lie a bin apart.
template <typename Offer>
void train_as_two_lines(
    selector& s, contest& rivals, const group& nodes, double noise, Offer&& offer)
{
    constexpr size_t most_nodes = 4; // each line and a helper for its drift
    const node& first = nodes[leader_of(nodes)];
    const node* second = nullptr;
    for (const node& n : nodes)
        if (std::abs(n.bin - first.bin) > 1 && (second == nullptr || weaker(*second, n)))
            second = &n;
    if (nodes.size() > most_nodes || second == nullptr || has_pinned(nodes) ||
        !s.may_shape(first, drifting_shape) || !s.may_shape(*second, drifting_shape))
        return;
    offer(rivals.train(
        reshaped(reshaped({ first, *second }, 0, drifting_shape), 1, drifting_shape),
        noise));
}

} // namespace gr::mnn
