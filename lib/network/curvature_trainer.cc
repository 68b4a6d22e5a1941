// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/curvature_trainer.h"

#include <algorithm>
#include <utility>

namespace gr::mnn
{
namespace
{

// Stop when gain < tolerance * noise. That adds at most 2% to the variance of an
// estimate.
constexpr double tolerance = 0.01;
// A trial is decided once the gain that is left is this share of its distance from its
// aim.
constexpr double decided_share = 0.005;
constexpr int max_sweeps = 12;
constexpr int hurried_sweeps = 2;
constexpr int trial_iterations = 24;
constexpr int sweep_iterations = 8;
constexpr double max_step = M_PI / 2; // half a bin

// A node stays this many bins from its mirror image, where the system becomes singular.
constexpr double edge_margin = 0.05;
// From here on the image is weak enough to be treated as a neighbour.
constexpr double clear_of_edge = 2;
// A level changes by at most this many nepers from the middle of the frame to an end.
constexpr double max_log_level = 8;

double squared_amplitudes(const group& nodes)
{
    double sum = 0;
    for (const node& n : nodes)
        sum += std::norm(n.amplitude);
    return sum;
}

//! An upper bound on the share of a change at one node that another node picks up.
double coupling(double bins) { return 1 / (0.5 + bins * bins); }

} // namespace

bool curvature_trainer::simple(const node& n) const
{
    return n.steady() && !n.pinned && d_net.edge_distance(n.bin) > clear_of_edge;
}

//! One Newton step up the periodogram of the residual with the node put back.
double curvature_trainer::step_alone(node& n)
{
    kernels::moments sums;
    d_net.correlate(n, sums);
    const double length = d_net.length();
    const double spread = (1 - 1 / square(length)) / 3; // the mean of u^2
    const double unit = 1 / d_net.capacity();
    const complex x0 = n.amplitude + sums[0] * unit;
    const complex x1 = sums[1] * unit;
    const complex x2 = n.amplitude * spread + sums[2] * unit;
    const double slope = (std::conj(x0) * x1).imag();
    const double curvature =
        std::max((std::conj(x0) * x2).real() - std::norm(x1), std::norm(x0) * spread / 2);
    const double turn =
        std::clamp(slope / (curvature + 1e-300), -max_step / 2, max_step / 2);

    const node before = n;
    n.bin += turn / M_PI;
    n.amplitude = x0 - complex(0, turn) * x1 - x2 * (turn * turn / 2);
    d_net.exchange(&before, 1, &n, 1);

    const double gain = std::norm(sums[0]) * unit + slope * turn / unit;
    sums[2] +=
        n.amplitude * (turn * turn * 2 / 45 / unit); // what the step itself explains
    n.misfit = envelope_misfit(d_net, n.amplitude, sums);
    n.pending = gain * std::min(1.0, turn * turn / 4);
    if (d_net.real())
        n.pending += gain * coupling(2 * d_net.edge_distance(n.bin));
    return gain;
}

/*
 * Least squares explains any imperfection with huge, opposite amplitudes on nodes that
 * nearly coincide. Such groups get a Gaussian prior on their amplitudes, with the power
 * of their sum as its variance; it fades as the noise does.
 */
double curvature_trainer::ridge_for(const group& nodes,
                                    const normal_equations& system,
                                    double noise) const
{
    bool overlapping = false;
    for (size_t i = 0; i < nodes.size(); ++i) {
        overlapping =
            overlapping || (!nodes[i].pinned && d_net.edge_distance(nodes[i].bin) < 0.5);
        for (size_t j = 0; j < i; ++j)
            overlapping = overlapping || std::abs(nodes[i].bin - nodes[j].bin) < 1;
    }
    return overlapping ? noise * d_net.capacity() /
                             std::max(system.fitted_energy(nodes), 10 * noise)
                       : 0;
}

bool curvature_trainer::admissible(const group& nodes) const
{
    return std::all_of(nodes.begin(), nodes.end(), [&](const node& n) {
        if (!n.steady())
            for (const double u : { -1.0, -0.7, -0.35, 0.35, 0.7, 1.0 })
                if (!(std::abs(n.log_envelope(u).real()) < max_log_level))
                    return false;
        return n.pinned || d_net.edge_distance(n.bin) >= edge_margin + n.extent() / 2;
    });
}

fit curvature_trainer::descend(group& nodes,
                               double noise,
                               int iterations,
                               std::optional<double> aim)
{
    normal_equations* here = d_systems.data();
    normal_equations* there = here + 1;
    here->set_curvature(d_net, nodes);
    here->set_gradient(d_net, nodes);
    const double ridge = ridge_for(nodes, *here, noise);
    const double least_damping = noise / 4;
    double damping = least_damping;
    if (!here->factor(nodes, ridge, damping))
        return {};

    // Points are compared by the cost that they have once their amplitudes are refitted.
    double change = 0;
    double value = ridge * squared_amplitudes(nodes) - here->linear_gain();
    group subtracted = nodes;
    double left = here->linear_gain() + here->nonlinear_gain();
    for (int i = 0; i < iterations && left > tolerance * noise; ++i) {
        if (i > 0 && ((aim && left < decided_share * std::abs(value - *aim)) ||
                      (i > 2 && d_net.hurried())))
            break;
        group next = nodes;
        const double predicted = here->nonlinear_gain();
        const double reach = std::min(here->step(next, max_step), max_step);
        bool better = admissible(next);
        if (better) {
            change += d_net.exchange(subtracted, next);
            there->set_curvature(d_net, next);
            there->set_gradient(d_net, next);
            subtracted = next;
            const double eased =
                std::max(least_damping, reach < max_step ? damping / 4 : damping * 4);
            better = there->factor(next, ridge, eased);
            const double next_value =
                change + ridge * squared_amplitudes(next) - there->linear_gain();
            better = better && next_value < value + tolerance * noise;
            if (better) {
                std::swap(here, there);
                nodes = next;
                left = value - next_value > tolerance * noise || i == 0
                           ? here->nonlinear_gain()
                           : 0;
                value = next_value;
                damping = eased;
            }
        }
        if (!better) {
            damping = std::max(4 * damping, predicted / (square(reach) + 1e-12));
            if (!here->factor(nodes, ridge, damping))
                return { change + d_net.exchange(subtracted, nodes), 0 };
            left = here->nonlinear_gain();
        }
    }
    here->step(nodes, 0);
    change += d_net.exchange(subtracted, nodes);
    for (node& n : nodes)
        n.pending = std::max(left > tolerance * noise ? left : 0, tolerance * noise / 2) /
                    static_cast<double>(nodes.size());
    return { change, std::max(0.0, ridge * squared_amplitudes(nodes) - noise) };
}

fit curvature_trainer::train(group& nodes, double noise, double aim)
{
    if (nodes.empty())
        return {};
    fit outcome = descend(nodes, noise, trial_iterations, aim);
    // The prior and the tolerance were too loose if the fit has lowered the noise level.
    if (const double now = d_net.white_noise(); now < noise / 2) {
        const double earlier = outcome.change;
        outcome = descend(nodes, now, trial_iterations, aim - earlier);
        outcome.change += earlier;
    }
    return outcome;
}

double curvature_trainer::penalty(const group& nodes, double noise)
{
    if (nodes.empty() || (nodes.size() == 1 && simple(nodes[0])))
        return 0;
    d_systems[0].set_curvature(d_net, nodes);
    return std::max(
        0.0, ridge_for(nodes, d_systems[0], noise) * squared_amplitudes(nodes) - noise);
}

void curvature_trainer::disturb(size_t begin, size_t end, double moved)
{
    const double middle = (d_net.nodes[begin].bin + d_net.nodes[end - 1].bin) / 2;
    const double half_span = middle - d_net.nodes[begin].bin;
    for (size_t i = 0; i < d_net.nodes.size(); ++i) {
        node& other = d_net.nodes[i];
        if (i < begin || i >= end)
            other.pending +=
                moved * coupling(d_net.distance(other.bin, middle) - half_span);
    }
}

void curvature_trainer::train()
{
    auto& nodes = d_net.nodes;
    for (size_t i = 0; i < nodes.size(); ++i)
        if (nodes[i].moved > 0)
            disturb(i, i + 1, std::exchange(nodes[i].moved, 0));

    for (int sweep = 0; sweep < (d_net.hurried() ? hurried_sweeps : max_sweeps);
         ++sweep) {
        bool busy = false;
        for (size_t g = 0; g < d_net.group_count(); ++g) {
            const size_t begin = d_net.bounds()[g];
            const size_t end = d_net.bounds()[g + 1];
            double noise = d_net.white_noise();
            double pending = 0;
            for (size_t i = begin; i < end; ++i) {
                noise = std::min(noise, nodes[i].noise);
                pending += nodes[i].pending;
            }
            if (pending <= tolerance * noise)
                continue;
            busy = true;
            if (end - begin == 1 && simple(nodes[begin])) {
                disturb(begin, end, step_alone(nodes[begin]));
            } else {
                group members = d_net.group_at(g);
                const double change = descend(members, noise, sweep_iterations).change;
                std::copy(members.begin(), members.end(), &nodes[begin]);
                disturb(begin, end, std::abs(change));
            }
        }
        if (!busy)
            break;
        if (history != nullptr)
            history->push_back(d_net.cost());
    }
    d_net.regroup();
}

group_bounds curvature_trainer::bounds(const group& nodes, double noise)
{
    group_bounds out;
    if (nodes.size() == 1 && simple(nodes[0])) {
        const double energy = d_net.energy(nodes[0]) + 1e-300;
        const double spread = (1 - 1 / square(d_net.length())) / 3;
        out[0] = { 1 / (2 * square(M_PI) * spread * energy),
                   1 / (2 * d_net.capacity()),
                   energy };
        return out;
    }
    // The damping stands for knowing that a node lies within a bin or so of where it is.
    d_systems[0].set_curvature(d_net, nodes);
    if (d_systems[0].factor(nodes, 0, noise / (2 * square(M_PI))))
        d_systems[0].bounds(nodes, out.data());
    else
        out.fill({ 1 / noise, square(d_net.peak()) / noise, 0 });
    return out;
}

} // namespace gr::mnn
