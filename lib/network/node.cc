// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/node.h"

#include <algorithm>
#include <cmath>

namespace gr::mnn
{
namespace
{

// Envelopes are smooth, so a few points stand for the whole frame.
constexpr size_t points = 16;

struct legendre_table {
    legendre_table()
    {
        for (size_t i = 0; i < points; ++i) {
            const float u = static_cast<float>(2 * i + 1) / points - 1;
            value[0][i] = slope[1][i] = 1;
            value[1][i] = u;
            for (int p = 1; p < max_degree; ++p) {
                const auto n = static_cast<float>(p);
                value[p + 1][i] =
                    ((2 * n + 1) * u * value[p][i] - n * value[p - 1][i]) / (n + 1);
                slope[p + 1][i] = slope[p - 1][i] + (2 * n + 1) * value[p][i];
            }
        }
    }

    std::array<std::array<float, points>, max_degree + 1> value{};
    std::array<std::array<float, points>, max_degree + 1> slope{};
};

const legendre_table legendre;

} // namespace

std::array<complex, 3> at_end(const legendre_series& series, int degree, int end)
{
    std::array<complex, 3> sums{};
    for (int p = 0; p <= degree; ++p) {
        const complex term = complex(series[p]) * (end > 0 ? 1 : alternating(p));
        const double slope = p * (p + 1) / 2.0;
        sums[0] += term;
        sums[1] += term * (slope * end);
        sums[2] += term * (slope * (slope - 1) / 2);
    }
    return sums;
}

double node::summed_amplitudes() const
{
    const size_t count = channels();
    double sum = 0;
    for (size_t i = 0; i < count; ++i)
        sum += std::norm(amplitudes[i]);
    for (size_t term = 1; term < static_cast<size_t>(terms); ++term)
        for (size_t i = 0; i < count; ++i)
            sum += std::norm(amplitudes[term * count + i]) /
                   static_cast<double>(2 * term + 1);
    return sum;
}

void node::set_degrees(int phase, int level)
{
    phase_degree = phase;
    level_degree = level;
    for (int p = 1; p <= max_degree; ++p)
        shape[p] = { p <= level ? shape[p].real() : 0, p <= phase ? shape[p].imag() : 0 };
    reshaped();
}

void node::set_terms(int count)
{
    amplitudes.resize(channels() * static_cast<size_t>(count));
    terms = count;
    reshaped();
}

double node::end_power() const
{
    if (level_degree == 0)
        return squared_amplitude();
    const auto level = [&](size_t edge) {
        return on.open() ? at_end(shape, level_degree, edge == 0 ? -1 : 1)[0].real()
                         : shape[1].real() * (on.edges[edge] - on.origin);
    };
    return squared_amplitude() * std::exp(2 * std::max(level(0), level(1)));
}

void node::reshaped()
{
    if (on.open() && on.origin != 0) {
        const complex turn = std::exp(-complex(shape[1].real(), M_PI * bin) * on.origin);
        for (complex& a : amplitudes)
            a *= turn;
        on = {};
    }
    if (envelope() != kind::modulated) {
        const double growth = shape[1].real();
        const double across = 2 * std::abs(growth) * on.duty() + 1e-9;
        extent = std::abs(growth) / M_PI + (1 / on.duty() - 1) + (terms - 1) / M_PI;
        mean_power = growth == 0 ? on.duty()
                                 : on.duty() * std::sinh(across) / across *
                                       std::exp(2 * growth * (on.middle() - on.origin));
        return;
    }
    std::array<float, points> level{};
    std::array<float, points> level_slope{};
    std::array<float, points> phase_slope{};
    for (int p = 1; p <= degree(); ++p) {
        for (size_t i = 0; i < points; ++i) {
            level[i] += shape[p].real() * legendre.value[p][i];
            level_slope[i] += shape[p].real() * legendre.slope[p][i];
            phase_slope[i] += shape[p].imag() * legendre.slope[p][i];
        }
    }
    double steepest = 0;
    mean_power = 0;
    for (size_t i = 0; i < points; ++i) {
        steepest = std::max(steepest, square(level_slope[i]) + square(phase_slope[i]));
        mean_power += std::exp(2 * std::min(level[i], 40.0F)) / points;
    }
    extent = std::max(std::sqrt(steepest), degree() - 2.0) / M_PI;
}

void node::alias(int turns, int length)
{
    if (turns == 0)
        return;
    const double shift = static_cast<double>(turns) * length;
    bin += shift;
    // In a frame of even length the centred times are halves, so a turn flips the sign.
    const complex turn = std::polar(1.0, M_PI * shift * on.origin) *
                         alternating(static_cast<long long>(turns) * (length + 1));
    for (complex& a : amplitudes)
        a *= turn;
}

void node::reflect()
{
    bin = -bin;
    for (complex& a : amplitudes)
        a = std::conj(a);
    for (auto& weight : shape)
        weight = std::conj(weight);
}

} // namespace gr::mnn
