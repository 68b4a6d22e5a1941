// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/periodogram.h"

namespace gr::mnn
{
namespace
{

// A real line closer to an edge than this shares one peak with its mirror image.
constexpr double merged_with_image = 0.3;

//! sin(x) / x for a point at most a quarter bin from a line.
double scallop(double bins)
{
    const double xx = square(M_PI * bins);
    return 1 - xx / 6 * (1 - xx / 20);
}

} // namespace

periodogram::periodogram(const network& net)
    : d_net(net),
      d_fft(kernels::padded_fft::quick_size(2 * net.residual().size)),
      d_cells(d_fft.points()),
      d_points_per_bin(static_cast<double>(d_fft.points()) / net.length())
{
    // The window is middle + cos(edge * u): three taps, and zero at the frame's ends.
    const double edge = 2 * M_PI / d_points_per_bin;
    d_taper_middle = -std::cos(edge);
    d_taper_side = std::polar(0.5, edge * (1 - 1 / net.length()));
    d_taper_gain = 1 / (square(d_taper_middle) + 0.5 - 0.75 * std::sin(2 * edge) / edge);
}

void periodogram::update()
{
    d_fft.transform(d_net.residual());
    kernels::summarise(d_fft.output(), static_cast<float>(1 / d_net.capacity()), d_cells);
}

double periodogram::tapered_power(ptrdiff_t point) const
{
    const complex sum = d_taper_middle * d_fft[wrapped(point)] +
                        d_taper_side * d_fft[wrapped(point + 2)] +
                        std::conj(d_taper_side) * d_fft[wrapped(point - 2)];
    return std::norm(sum) * d_taper_gain / d_net.capacity();
}

peak periodogram::peak_at(ptrdiff_t point) const
{
    const double below = std::sqrt(power(point - 1));
    const double above = std::sqrt(power(point + 1));
    const double bend = 2 * std::sqrt(power(point)) - below - above;
    const double shift =
        bend > 0 ? std::clamp((above - below) / (2 * bend), -0.5, 0.5) : 0;
    return { point,
             (static_cast<double>(point) + shift) / d_points_per_bin,
             power(point) / square(scallop(shift / d_points_per_bin)) };
}

peak periodogram::highest(double low, double high) const
{
    if (d_net.real()) {
        low = std::clamp(low, 0.0, d_net.length() / 2);
        high = std::min(high, d_net.length() / 2);
    }
    ptrdiff_t best = point_at(low);
    for (ptrdiff_t point = best + 1, last = point_at(high); point <= last; ++point)
        best = power(point) > power(best) ? point : best;
    return peak_at(best);
}

node periodogram::node_for(const peak& found) const
{
    const double at = static_cast<double>(found.point) / d_points_per_bin;
    const complex to_middle = std::polar(1.0, M_PI * at * (1 - 1 / d_net.length()));
    node n(found.bin,
           d_fft[wrapped(found.point)] * to_middle /
               (d_net.capacity() * scallop(found.bin - at)));
    if (d_net.edge_distance(n.bin) < merged_with_image) {
        n = d_net.edge_node(n.bin);
        n.pending = found.strength;
    }
    return n;
}

} // namespace gr::mnn
