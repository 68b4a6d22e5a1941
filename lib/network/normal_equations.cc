// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/normal_equations.h"

#include <Eigen/Cholesky>

namespace gr::mnn
{
namespace
{

using matrix = Eigen::Map<Eigen::MatrixXd>;
using vector = Eigen::Map<Eigen::VectorXd>;

constexpr size_t max_weights =
    group::static_capacity * (2 + 2 * kernels::max_shape_order);

// Keeps the factorisation positive when two nodes coincide.
constexpr double relative_loading = 1e-11;

// Forming and solving a system costs about this many sample updates per squared weight.
constexpr double samples_per_entry = 100;

} // namespace

double
envelope_misfit(const network& net, complex amplitude, const kernels::moments& sums)
{
    const double n = net.length();
    const double slope_norm = (n - 1 / n) / 3;
    const double curve_norm = slope_norm * 4 * (1 - 4 / square(n)) / 15;
    const double slope =
        square((std::conj(amplitude) * sums[1]).real()) / (std::norm(amplitude) + 1e-300);
    const double curve = std::norm(sums[2] - sums[0] * (slope_norm / n));
    return (slope / slope_norm + curve / curve_norm) * n / net.capacity();
}

normal_equations::normal_equations()
    : d_gradient(max_weights), d_whitened(max_weights), d_scratch(3 * max_weights)
{
    d_weights.reserve(max_weights);
    d_curvature.reserve(max_weights * max_weights);
    d_factor.reserve(max_weights * max_weights);
}

void normal_equations::list_weights(const network& net, const group& nodes)
{
    constexpr complex j(0, 1);
    d_weights.clear();
    for (size_t i = 0; i < nodes.size(); ++i) {
        // At an edge, a real frame sees only one part of the amplitude.
        const bool single = net.real() && nodes[i].pinned;
        const bool imaginary = nodes[i].bin > 0 && net.residual().size % 2 == 0;
        if (!single || !imaginary)
            d_weights.push_back({ i, 0, 1, role::amplitude });
        if (!single || imaginary)
            d_weights.push_back({ i, 0, j, role::amplitude });
    }
    d_linear = d_weights.size();
    for (size_t i = 0; i < nodes.size(); ++i) {
        if (!nodes[i].pinned)
            d_weights.push_back({ i, 1, j, role::frequency });
        for (int k = 2; k <= nodes[i].form.phase; ++k)
            d_weights.push_back({ i, k, j, role::shape });
        for (int k = 1; k <= nodes[i].form.level; ++k)
            d_weights.push_back({ i, k, 1, role::shape });
    }
}

//! The output's derivative by a weight is this times u^order times the node's wave.
complex normal_equations::direction(const group& nodes, const weight& w)
{
    return w.kind == role::amplitude ? w.unit : w.unit * nodes[w.node].amplitude;
}

double normal_equations::value(const group& nodes, const weight& w)
{
    return (std::conj(w.unit) * nodes[w.node].amplitude).real();
}

void normal_equations::set_curvature(network& net, const group& nodes)
{
    list_weights(net, nodes);
    d_gram.compute(net, nodes);
    const size_t n = size();
    net.charge_samples(samples_per_entry * static_cast<double>(n * n));
    d_curvature.resize(n * n);
    std::fill_n(d_gradient.begin(), n, 0.0);
    for (size_t q = 0; q < n; ++q) {
        const weight& b = d_weights[q];
        const complex y = direction(nodes, b);
        for (size_t p = q; p < n; ++p) {
            const weight& a = d_weights[p];
            const complex x = direction(nodes, a);
            d_curvature[q * n + p] =
                a.node >= b.node
                    ? d_gram.product(a.node, x, b.node, y, a.order + b.order)
                    : d_gram.product(b.node, y, a.node, x, a.order + b.order);
        }
    }
}

void normal_equations::set_gradient(network& net, group& nodes)
{
    kernels::moments sums;
    for (size_t i = 0; i < nodes.size(); ++i) {
        net.correlate(nodes[i], sums);
        nodes[i].misfit =
            nodes[i].steady() ? envelope_misfit(net, nodes[i].amplitude, sums) : 0;
        for (size_t p = 0; p < size(); ++p)
            if (const weight& w = d_weights[p]; w.node == i)
                d_gradient[p] = (std::conj(direction(nodes, w)) * sums[w.order]).real();
    }
}

bool normal_equations::factor(const group& nodes, double ridge, double damping)
{
    const auto n = static_cast<Eigen::Index>(size());
    d_factor = d_curvature;
    matrix lower(d_factor.data(), n, n);
    vector whitened(d_whitened.data(), n);
    for (Eigen::Index p = 0; p < n; ++p) {
        const bool linear = d_weights[p].kind == role::amplitude;
        lower(p, p) += lower(p, p) * relative_loading + (linear ? ridge : damping);
        whitened[p] = d_gradient[p] - (linear ? ridge * value(nodes, d_weights[p]) : 0);
    }
    if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(lower).info() != Eigen::Success)
        return false;
    lower.triangularView<Eigen::Lower>().solveInPlace(whitened);
    const auto linear = static_cast<Eigen::Index>(d_linear);
    d_linear_gain = whitened.head(linear).squaredNorm();
    d_nonlinear_gain = whitened.tail(n - linear).squaredNorm();
    return std::isfinite(d_linear_gain + d_nonlinear_gain);
}

double normal_equations::fitted_energy(const group& nodes) const
{
    double energy = 0;
    for (size_t i = 0; i < nodes.size(); ++i)
        for (size_t j = 0; j <= i; ++j)
            energy += (i == j ? 1 : 2) *
                      d_gram.product(i, nodes[i].amplitude, j, nodes[j].amplitude, 0);
    return energy;
}

void normal_equations::move(group& nodes, size_t index, double change) const
{
    const weight& w = d_weights[index];
    node& n = nodes[w.node];
    if (w.kind == role::amplitude)
        n.amplitude += w.unit * change;
    else if (w.kind == role::frequency)
        n.bin += change / M_PI;
    else
        n.shape[w.order - 1] += w.unit * change;
}

double normal_equations::step(group& nodes, double limit)
{
    const auto n = static_cast<Eigen::Index>(size());
    const auto rest = n - static_cast<Eigen::Index>(d_linear);
    const matrix lower(d_factor.data(), n, n);
    vector change(d_scratch.data(), n);
    const auto solve = [&](double share) {
        change = vector(d_whitened.data(), n);
        change.tail(rest) *= share;
        lower.triangularView<Eigen::Lower>().transpose().solveInPlace(change);
    };
    solve(limit > 0 ? 1 : 0);
    const double largest = rest > 0 ? change.tail(rest).cwiseAbs().maxCoeff() : 0;
    if (largest > limit)
        solve(limit / largest);
    for (Eigen::Index p = 0; p < n; ++p)
        move(nodes, p, change[p]);
    return largest;
}

void normal_equations::bounds(const group& nodes, node_bound* out)
{
    const auto n = static_cast<Eigen::Index>(size());
    const matrix lower(d_factor.data(), n, n);
    // The variance of a combination c of weights is |L^-1 c|^2 / 2 per unit of noise.
    const auto whiten = [&](size_t slot, auto&& coefficient) {
        vector c(d_scratch.data() + slot * max_weights, n);
        for (Eigen::Index p = 0; p < n; ++p)
            c[p] = coefficient(d_weights[p]);
        lower.triangularView<Eigen::Lower>().solveInPlace(c);
        return c;
    };
    for (size_t i = 0; i < nodes.size(); ++i) {
        const double magnitude = std::abs(nodes[i].amplitude);
        const complex along = magnitude > 0 ? nodes[i].amplitude / magnitude : 1;
        const auto part = [&](complex axis) {
            return [i, axis](const weight& w) {
                return w.node == i && w.kind == role::amplitude
                           ? (std::conj(axis) * w.unit).real()
                           : 0;
            };
        };
        const vector radial = whiten(0, part(along));
        const vector across = whiten(1, part(along * complex(0, 1)));
        const vector frequency = whiten(2, [&](const weight& w) {
            return w.node == i && w.kind == role::frequency ? 1 / M_PI : 0;
        });
        const double shared =
            square(radial.dot(across)) / (across.squaredNorm() + 1e-300);
        out[i] = { frequency.squaredNorm() / 2,
                   radial.squaredNorm() / 2,
                   square(magnitude) / std::max(radial.squaredNorm() - shared, 1e-300) };
    }
}

} // namespace gr::mnn
