// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/response.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

constexpr size_t sides = 3;
constexpr size_t from_grid = 2;
static_assert(grid::most_points <= response::max_bins);

} // namespace

void move(node& n, const weight& w, double change)
{
    switch (w.kind) {
    case weight::role::frequency:
        n.bin += change / M_PI;
        break;
    case weight::role::phase:
    case weight::role::level:
        n.shape[w.index] += std::complex<float>(w.unit * change);
        break;
    case weight::role::edge:
        n.on.edges[w.index] =
            std::clamp(n.on.edges[w.index] + change / radians_per_edge, -1.0, 1.0);
        break;
    case weight::role::softness:
        n.on.softness = std::max(0.0, n.on.softness + change / radians_per_softness);
        break;
    }
    if (n.on.open())
        n.on.softness = 0;
}

response::response(int length, bool real)
    : grids(length),
      sines(length, max_bins),
      d_length(length),
      d_real(real),
      d_slots((max_degree + 1) * sides * 2 * max_bins)
{
}

kernels::parts response::slot(size_t wave, size_t side)
{
    float* first = &d_slots[(wave * sides + side) * 2 * max_bins];
    return { first, first + max_bins };
}

kernels::term response::term(size_t wave, complex gain) const
{
    const auto side = [&](size_t which) {
        const float* first = &d_slots[(wave * sides + which) * 2 * max_bins];
        return kernels::const_parts{ first,
                                     d_kind == node::kind::steady ? nullptr
                                                                  : first + max_bins };
    };
    // The waves of a grid are those of a node at bin 0.
    const bool gridded = d_kind == node::kind::modulated || d_kind == node::kind::trend;
    return { side(0),
             d_real ? side(1) : kernels::const_parts(),
             std::complex<float>(gridded ? gain * alternating(d_centre) : gain) };
}

void response::add(size_t channel, double sign, size_t count, kernels::parts sum) const
{
    const size_t channels = d_node->channels();
    for (size_t t = 0; t < static_cast<size_t>(d_node->terms); ++t)
        kernels::add_term(
            term(t, sign * d_node->amplitudes[t * channels + channel]), count, sum);
}

void response::prepare(const node& n, bool derivatives)
{
    d_node = &n;
    d_kind = n.envelope();
    d_centre = nearest(n.bin);
    d_waves = n.terms;
    if (derivatives)
        for_weights(n, [&](const weight& w) { d_waves = std::max(d_waves, w.wave + 1); });
    if (d_kind == node::kind::steady || d_kind == node::kind::burst)
        return;

    grid& times = grids.of(n);
    d_points = static_cast<int>(times.points());
    legendre_series series = n.shape;
    series[1].imag(static_cast<float>(M_PI * (n.bin - d_centre)));
    const kernels::parts envelope = slot(0, 0);
    times.exponential(series, n.degree(), envelope);
    std::array<std::array<complex, 3>, 2> ends;
    for (const int end : { -1, 1 }) {
        const auto [log, slope, curve] = at_end(series, n.degree(), end);
        const complex value = std::exp(log);
        ends[end > 0] = { value, value * slope, value * (curve + slope * slope) };
    }
    for (size_t p = 0; p < d_waves; ++p) {
        const double slope = static_cast<double>(p * (p + 1)) / 2;
        const double curve = slope * (slope - 1) / 2;
        const double sign = alternating(static_cast<int>(p));
        const auto product = [&](size_t r, double side) {
            const auto& w = ends[side > 0];
            return r == 0   ? w[0]
                   : r == 1 ? w[1] + side * slope * w[0]
                            : w[2] + 2 * side * slope * w[1] + curve * w[0];
        };
        for (size_t r = 0; r < 3; ++r)
            d_jumps[p][r] = std::complex<float>(product(r, 1) - sign * product(r, -1));
        times.transform(envelope, static_cast<int>(p), d_jumps[p], slot(p, from_grid));
    }
}

//! Overwrites the bins that lie within the grid's reach of the node or of its aliases.
void response::copy_near(const kernels::bin_range& bins, size_t wave, kernels::parts out)
{
    const kernels::parts near = slot(wave, from_grid) + d_points / 2;
    const int reach = std::min(d_points - 1, d_length) / 2;
    const int below = std::min(reach, (d_length - 1) / 2);
    const int last = bins.first + bins.step * (static_cast<int>(bins.count) - 1);
    const int low = std::min(bins.first, last);
    const int high = std::max(bins.first, last);
    for (int turn = (low - reach) / d_length - 1; turn * d_length - below <= high;
         ++turn) {
        const int centre = turn * d_length;
        const int from = std::max(low, centre - below);
        const int to = std::min(high, centre + reach);
        const auto sign = static_cast<float>(alternating(turn));
        const auto copy = [&](const float* source, float* target) {
            if (bins.step > 0)
                for (int m = from; m <= to; ++m)
                    target[m - bins.first] = sign * source[m - centre];
            else
                for (int m = from; m <= to; ++m)
                    target[bins.first - m] = sign * source[m - centre];
        };
        copy(near.re, out.re);
        copy(near.im, out.im);
    }
}

void response::evaluate_side(const kernels::bin_range& bins, size_t side)
{
    const node& n = *d_node;
    const double offset = n.bin - d_centre;
    if (d_kind == node::kind::steady) {
        kernels::steady_spectrum(bins,
                                 offset,
                                 alternating(d_centre),
                                 slot(0, side).re,
                                 d_waves > 1 ? slot(1, side).re : nullptr);
    } else if (d_kind == node::kind::burst) {
        std::array<kernels::parts, kernels::burst_parts> out{};
        for (size_t w = 0; w < d_waves; ++w)
            out[w] = slot(w, side);
        const complex gain =
            alternating(d_centre) * std::polar(1.0, -M_PI * d_centre * n.on.origin);
        kernels::burst_spectrum(
            bins,
            { gain, offset, n.shape[1].real(), n.on.origin, n.on.edges, n.on.softness },
            out.data(),
            d_waves);
    } else {
        const int last = bins.first + bins.step * static_cast<int>(bins.count);
        const bool covered =
            2 * std::max(std::abs(bins.first), std::abs(last)) < d_points;
        for (size_t w = 0; w < d_waves; ++w) {
            if (!covered)
                kernels::far_spectrum(bins, d_jumps[w], slot(w, side));
            copy_near(bins, w, slot(w, side));
        }
    }
}

void response::evaluate(int first, size_t count)
{
    evaluate_side(sines.range(first - d_centre, 1, count), 0);
    if (d_real)
        evaluate_side(sines.range(-first - d_centre, -1, count), 1);
}

} // namespace gr::mnn
