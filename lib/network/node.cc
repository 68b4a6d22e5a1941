// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/node.h"

#include <algorithm>
#include <cmath>

namespace gr::mnn
{
namespace
{

// Envelopes are smooth, so a few points stand for the whole frame.
constexpr int envelope_points = 16;

double envelope_time(int i) { return (2.0 * i + 1) / envelope_points - 1; }

} // namespace

complex node::log_envelope(double u) const
{
    complex sum;
    for (int k = order() - 1; k >= 0; --k)
        sum = (sum + shape[k]) * u;
    return sum;
}

double node::shaped_power() const
{
    if (form.level == 1) {
        const double rate = 2 * std::abs(shape[0].real()) + 1e-12;
        return std::norm(amplitude) * std::sinh(rate) / rate;
    }
    double sum = 0;
    for (int i = 0; i < envelope_points; ++i)
        sum += std::exp(2 * log_envelope(envelope_time(i)).real());
    return std::norm(amplitude) * sum / envelope_points;
}

double node::shaped_extent() const
{
    double steepest = 0;
    for (const double u : { -0.9, -0.45, 0.45, 0.9 }) {
        complex slope;
        for (int k = order(); k >= 1; --k)
            slope = slope * u + static_cast<double>(k) * shape[k - 1];
        steepest = std::max(steepest, std::norm(slope));
    }
    return std::sqrt(steepest) / M_PI;
}

kernels::wave node::wave(double length, double sign) const
{
    kernels::wave w{ bin / length, sign * amplitude, order(), {} };
    std::copy_n(shape.begin(), w.order, w.shape.begin());
    return w;
}

bool has_pinned(const group& nodes)
{
    return std::any_of(
        nodes.begin(), nodes.end(), [](const node& n) { return n.pinned; });
}

size_t leader_of(const group& nodes)
{
    return std::max_element(nodes.begin(), nodes.end(), weaker) - nodes.begin();
}

node without_wander(const node& source, double& remainder)
{
    // Each power of u is replaced by its Legendre components of degree one and two.
    node plain = source;
    plain.form = drifting_shape;
    complex slope;
    double curve = 0;
    for (int k = 1; k <= source.order(); ++k) {
        if (k % 2 == 1)
            slope += source.shape[k - 1] * (3.0 / (k + 2));
        else
            curve += source.shape[k - 1].imag() * 7.5 * k / ((k + 1) * (k + 3));
    }
    plain.shape = { slope, complex(0, curve) };

    complex overlap;
    double own = 0;
    double all = 0;
    for (int i = 0; i < envelope_points; ++i) {
        const complex kept = std::exp(plain.log_envelope(envelope_time(i)));
        const complex whole = std::exp(source.log_envelope(envelope_time(i)));
        overlap += std::conj(kept) * whole;
        own += std::norm(kept);
        all += std::norm(whole);
    }
    remainder = std::max(0.0, 1 - std::norm(overlap) / (own * all));
    plain.amplitude *= overlap / own;
    plain.bin += slope.imag() / M_PI;
    plain.shape[0] = slope.real();
    return plain;
}

} // namespace gr::mnn
