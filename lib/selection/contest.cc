// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/contest.h"

namespace gr::mnn
{
namespace
{

// Two tones a quarter bin apart and in opposite phase have ten times the energy of their
// sum, and amplitudes near its peak. Far beyond that, nodes only mimic a slope.
constexpr double greatest_cancellation = 25;
constexpr double greatest_amplitude = 1.5; // times the frame's peak
constexpr double prohibitive = 1e14;

// A node this close to a stronger one can be found by splitting it.
constexpr double split_reach = 1.25;

// Drift and decay cost a little more than a node, so that a tie goes to two steady lines.
// Each further weight costs four times what it gains from noise.
constexpr double drift_premium = 0.5;
constexpr double wander_weight_price = 2;

// Between close lines of like strength a shape can stand in for a missing one, so there
// it costs three times as much.
constexpr double shape_clearance = 1.2; // bins; further off, it takes two neighbours
constexpr double comparable_power = 0.01;

} // namespace

bool supported(const network& net, const group& nodes)
{
    double all_apart = 0;
    double all_shared = 0;
    for (size_t i = 0; i < nodes.size(); ++i) {
        const double own = std::norm(nodes[i].amplitude);
        if (!(std::max(nodes[i].power(), own) <= square(greatest_amplitude * net.peak())))
            return false;
        all_apart += own;
        for (size_t j = 0; j < i; ++j) {
            const double x = M_PI * std::abs(nodes[i].bin - nodes[j].bin) + 1e-9;
            const double apart = own + std::norm(nodes[j].amplitude);
            const double shared =
                2 * (std::conj(nodes[i].amplitude) * nodes[j].amplitude).real() *
                std::sin(x) / x;
            all_shared += shared;
            if (apart > greatest_cancellation * (apart + shared))
                return false;
        }
    }
    return all_apart <= greatest_cancellation * (all_apart + all_shared);
}

contest::contest(network& net, curvature_trainer& trainer, group& holder, prices price)
    : d_net(net),
      d_trainer(trainer),
      d_holder(holder),
      d_price(price),
      d_initial_cost(net.cost()),
      d_subtracted(holder),
      d_best{ {}, 0, 0 }
{
}

double contest::price_of(const group& nodes) const
{
    double price = 0;
    for (const node& n : nodes) {
        const bool near =
            n.pinned || std::any_of(nodes.begin(), nodes.end(), [&](const node& other) {
                return std::abs(other.bin - n.bin) < split_reach && weaker(n, other);
            });
        price += near ? d_price.near : d_price.far;
        if (n.steady())
            continue;
        int crowding = 0;
        for (const node& other : nodes)
            if (&other != &n && other.power() > comparable_power * n.power())
                crowding += std::abs(other.bin - n.bin) < shape_clearance ? 2 : 1;
        const bool hemmed_in = crowding > 1;
        price += d_price.near * (hemmed_in ? 3 : 1) + drift_premium +
                 wander_weight_price *
                     (n.form.extra_weights() - drifting_shape.extra_weights());
    }
    return price;
}

contest::outcome contest::train(const group& start, double noise)
{
    if (d_holder_penalty < 0)
        d_holder_penalty = d_trainer.penalty(d_holder, noise) / noise;
    d_touched = true;
    const double jump = d_net.exchange(d_subtracted, start);
    d_subtracted = start;
    const double to_beat = std::isfinite(d_best.score) ? d_best.score : 0;
    const double tie =
        (to_beat + d_holder_penalty + price_of(d_holder) - price_of(start)) * noise;
    const fit trained = d_trainer.train(d_subtracted, noise, tie - d_change - jump);
    d_change += jump + trained.change;
    d_swing += std::abs(jump) + std::abs(trained.change);
    // Single precision errs in proportion to what was summed, so take the smaller sum.
    const double change =
        d_swing < d_initial_cost ? d_change : d_net.cost() - d_initial_cost;
    const auto fine = [&](const group& nodes) {
        return supported(d_net, nodes) ? 0
                                       : prohibitive * static_cast<double>(nodes.size());
    };
    const double score = (change + trained.penalty) / noise - d_holder_penalty +
                         price_of(d_subtracted) - price_of(d_holder) +
                         (fine(d_subtracted) - fine(d_holder));
    return { d_subtracted, change, std::isfinite(score) ? score : HUGE_VAL };
}

void contest::enter(const outcome& rival)
{
    if (rival.score < d_best.score) {
        d_best = rival;
        d_won = true;
    }
}

bool contest::settle()
{
    if (d_won) {
        d_holder = d_best.nodes;
        std::sort(d_holder.begin(), d_holder.end(), [](const node& a, const node& b) {
            return a.bin < b.bin;
        });
        for (node& n : d_holder) {
            n.moved = std::abs(d_best.change) / static_cast<double>(d_holder.size());
            n.tried = 0;
        }
    }
    if (d_touched)
        d_net.exchange(d_subtracted, d_holder);
    return d_won;
}

} // namespace gr::mnn
