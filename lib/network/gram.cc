// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/gram.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

constexpr std::array<size_t, 4> grid_sizes{ 32, 64, 128, 256 };
constexpr double grid_points_per_bin = 6;
constexpr double samples_per_product = 8; // its cost, in updates of one sample

// Further from an edge than this, a shaped node's mirror image is left to the iteration.
constexpr double mirror_reach = 4;

} // namespace

std::array<complex, 3> dirichlet(double bins, double length)
{
    double sign = 1;
    if (2 * std::abs(bins) > length) {
        const double turns = std::round(bins / length);
        bins -= turns * length;
        sign = std::fmod(turns * (length - 1), 2) == 0 ? 1 : -1;
    }
    const double x = M_PI * bins;
    const double inverse_square = 1 / square(length);
    if (std::abs(x) < 0.02) { // the closed forms cancel here, so use the Taylor series
        const double s0 = sign * length;
        const double s2 = s0 * (1 - inverse_square) / 3;
        const double s4 = s2 * (3 - 7 * inverse_square) / 5;
        const double s6 =
            s2 * (3 - 18 * inverse_square + 31 * square(inverse_square)) / 7;
        const double xx = x * x;
        return { s0 - xx * (s2 / 2 - xx * (s4 / 24 - xx * s6 / 720)),
                 complex(0, x * (s2 - xx * (s4 / 6 - xx * s6 / 120))),
                 s2 - xx * (s4 / 2 - xx * s6 / 24) };
    }
    const double cosecant = 1 / std::sin(x / length);
    const double cotangent = std::cos(x / length) * cosecant / length;
    const double value = sign * std::sin(x) * cosecant;
    const double slope = sign * std::cos(x) * cosecant - value * cotangent;
    return { value,
             complex(0, -slope),
             value * (1 - inverse_square) + 2 * slope * cotangent };
}

gram::gram()
    : d_entries(group::static_capacity * (group::static_capacity + 1) / 2),
      d_samples(group::static_capacity * grid_sizes.back())
{
    for (const size_t size : grid_sizes)
        d_grids.emplace_back(size);
}

void gram::compute(network& net, const group& nodes)
{
    d_real = net.real();
    if (std::all_of(nodes.begin(), nodes.end(), [](const node& n) { return n.steady(); }))
        compute_steady(net, nodes);
    else
        compute_shaped(net, nodes);
}

void gram::compute_steady(const network& net, const group& nodes)
{
    entry* e = d_entries.data();
    for (size_t i = 0; i < nodes.size(); ++i) {
        for (size_t j = 0; j <= i; ++j, ++e) {
            std::copy_n(dirichlet(nodes[j].bin - nodes[i].bin, net.length()).begin(),
                        3,
                        e->direct.begin());
            if (d_real)
                std::copy_n(dirichlet(nodes[j].bin + nodes[i].bin, net.length()).begin(),
                            3,
                            e->mirror.begin());
        }
    }
}

void gram::compute_shaped(network& net, const group& nodes)
{
    double low = nodes[0].bin;
    double high = low;
    for (const node& n : nodes) {
        low = std::min(low, n.bin - n.extent());
        high = std::max(high, n.bin + n.extent());
    }
    // Shift the group to zero. Near an edge, the edge goes to zero so that the mirror
    // image keeps its place.
    double centre = (low + high) / 2;
    double mirror_sign = 0;
    if (std::min(net.edge_distance(low), net.edge_distance(high)) < mirror_reach) {
        const bool upper = 4 * centre > net.length();
        centre = upper ? net.length() / 2 : 0;
        mirror_sign = upper && net.residual().size % 2 == 0 ? -1 : 1;
    }
    const double span = 2 * std::max(high - centre, centre - low);
    size_t choice = 0;
    while (choice + 1 < grid_sizes.size() &&
           static_cast<double>(grid_sizes[choice]) < grid_points_per_bin * span)
        ++choice;
    kernels::planes& grid = d_grids[choice];
    const size_t points = grid.size = std::min(grid_sizes[choice], net.residual().size);

    for (size_t i = 0; i < nodes.size(); ++i) {
        kernels::wave w = nodes[i].wave(net.length());
        w.frequency = (nodes[i].bin - centre) / static_cast<double>(points);
        w.gain = 1;
        std::fill_n(grid.re.data(), points, 0.0F);
        std::fill_n(grid.im.data(), points, 0.0F);
        kernels::add_waves(grid, &w, 1);
        for (size_t p = 0; p < points; ++p)
            d_samples[i * points + p] = { grid.re[p], grid.im[p] };
    }

    net.charge_samples(samples_per_product *
                       static_cast<double>(points * nodes.size() * (nodes.size() + 3)));

    const double step = 2 / static_cast<double>(points);
    const auto accumulate = [&](sums& out, int orders, double factor, auto&& term) {
        out = {};
        for (size_t p = 0; p < points && factor != 0; ++p) {
            const double u = (static_cast<double>(p) + 0.5) * step - 1;
            complex z = term(p) * factor;
            for (int k = 0; k <= orders; ++k, z *= u)
                out[k] += z;
        }
    };
    const double weight = net.length() * step / 2;
    entry* e = d_entries.data();
    for (size_t i = 0; i < nodes.size(); ++i) {
        for (size_t j = 0; j <= i; ++j, ++e) {
            const int orders =
                std::max(1, nodes[i].order()) + std::max(1, nodes[j].order());
            const complex* a = &d_samples[i * points];
            const complex* b = &d_samples[j * points];
            accumulate(e->direct, orders, weight, [&](size_t p) {
                return std::conj(a[p]) * b[p];
            });
            accumulate(e->mirror, orders, weight * mirror_sign, [&](size_t p) {
                return a[p] * b[p];
            });
        }
    }
}

} // namespace gr::mnn
