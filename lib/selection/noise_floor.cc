// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/noise_floor.h"
#include "selection/thresholds.h"

namespace gr::mnn
{
namespace
{

constexpr double cell_points = kernels::cell_points;

// With fewer bins, a window would hold too few for a useful level.
constexpr double least_bins_to_follow = 64;

// White noise strays this many standard deviations in about one window of 30,000.
constexpr double flat_deviations = 4;
constexpr ptrdiff_t narrowest_test = 4; // cells

// The narrow windows count only where they are this far above the wide ones.
constexpr ptrdiff_t narrow_window = 2;
constexpr double narrow_excess = 2.5;

// An arithmetic mean further above the geometric one holds a line, not a floor.
constexpr double greatest_excess = 4;

// Noise keeps the two means within this of each other, unless the frame is short.
constexpr double comb_peakiness = 1.5;
constexpr double least_bins_for_comb = 128;

// Under 1 / f, the near cells are three times the far ones, and half a bin from zero is
// thirty times the geometric mean of a window.
constexpr double flicker_rise = 1.5;
constexpr double skirt_rise = 6; // a carrier's skirt makes it nine
constexpr double greatest_flicker = 40;

} // namespace

noise_floor::noise_floor(const network& net, const periodogram& spectrum)
    : d_net(net),
      d_spectrum(spectrum),
      d_cells(static_cast<ptrdiff_t>(spectrum.cells().points / kernels::cell_points)),
      d_cell_bins(cell_points / spectrum.points_per_bin()),
      d_window(std::clamp<ptrdiff_t>(d_cells / 8, 3, 8)),
      d_margin(d_window + 1),
      d_log_scale(2 / (cell_points * static_cast<double>(d_window))),
      d_totals(d_cells + 2 * d_margin + 1)
{
}

void noise_floor::accumulate()
{
    const kernels::power_cells& cells = d_spectrum.cells();
    totals sum{ 0, 0 };
    totals* out = d_totals.data();
    const auto run = [&](ptrdiff_t first, ptrdiff_t end) {
        for (ptrdiff_t c = first; c < end; ++c) {
            sum = { sum.power + cells.sum[c], sum.logs + cells.log_sum[c] };
            *++out = sum;
        }
    };
    run(d_cells - d_margin, d_cells);
    run(0, d_cells);
    run(0, d_margin);
}

void noise_floor::update(bool follow)
{
    accumulate();
    const double logs = d_totals[d_margin + d_cells].logs - d_totals[d_margin].logs;
    d_overall =
        std::exp2(2 * logs / (cell_points * static_cast<double>(d_cells)) + log2_offset);
    d_flat = true;
    if (!follow || d_net.length() < least_bins_to_follow)
        return;
    d_node_cells.clear();
    for (const node& n : d_net.nodes) {
        d_node_cells.push_back(cell_at(n.bin));
        if (d_net.real() && !n.pinned)
            d_node_cells.push_back(cell_at(-n.bin));
    }
    std::sort(d_node_cells.begin(), d_node_cells.end());
    d_flat = looks_flat();
}

ptrdiff_t noise_floor::cell_at(double bin) const
{
    const auto cell =
        static_cast<ptrdiff_t>(std::floor(bin / d_cell_bins + 0.5 / cell_points));
    return cell >= 0 && cell < d_cells ? cell : (cell % d_cells + d_cells) % d_cells;
}

//! The bins' worth of noise that nodes have taken out of some cells.
double noise_floor::absorbed(ptrdiff_t first, ptrdiff_t count) const
{
    const auto nodes_before = [&](ptrdiff_t cell) {
        const ptrdiff_t turn = cell < 0 ? -1 : cell / d_cells;
        return std::lower_bound(
                   d_node_cells.begin(), d_node_cells.end(), cell - turn * d_cells) -
               d_node_cells.begin() + turn * static_cast<ptrdiff_t>(d_node_cells.size());
    };
    return 1.5 * static_cast<double>(nodes_before(first + count) - nodes_before(first));
}

double noise_floor::mean(ptrdiff_t first, ptrdiff_t count) const
{
    const double sum =
        d_totals[first + count + d_margin].power - d_totals[first + d_margin].power;
    const double bins = static_cast<double>(count) * d_cell_bins;
    return sum / d_spectrum.points_per_bin() /
           std::max(bins - absorbed(first, count), bins / 3);
}

bool noise_floor::looks_flat() const
{
    const double white = d_net.white_noise();
    if (white <= d_net.rounding())
        return true;
    for (ptrdiff_t width = narrowest_test; 2 * width <= d_cells; width *= 4) {
        // The cube root of a gamma variate is close to normal (Wilson and Hilferty).
        const double bins = static_cast<double>(width) * d_cell_bins;
        const double many =
            std::log10(static_cast<double>(d_cells) / static_cast<double>(width)) / 2;
        const double spread = (flat_deviations + many - 0.5) / (3 * std::sqrt(bins));
        const double expected = white * bins * d_spectrum.points_per_bin();
        const auto limit = [&](double root) { return expected * root * root * root; };
        const double low = limit(1 - 1 / (9 * bins) - spread);
        const double high = limit(1 - 1 / (9 * bins) + spread);
        for (ptrdiff_t first = 0; first + width <= d_cells + 2; first += width / 2) {
            const double sum = d_totals[first + width + d_margin].power -
                               d_totals[first + d_margin].power;
            if (sum > high ||
                (sum < low &&
                 sum + expected / bins * absorbed(first - 1, width + 2) < low))
                return false;
        }
    }
    return true;
}

double noise_floor::hopeful(double bin) const
{
    // The sidelobes of a comb lift even the geometric mean. It shows itself by an
    // arithmetic mean that is higher still, on both sides.
    const ptrdiff_t cell = cell_at(bin);
    double level = geometric(bin);
    // One line can make a flat floor fail its test; then the whole band knows it better.
    level = level < comb_peakiness * d_overall ? std::min(level, d_overall) : level;
    const double peaky =
        std::min(mean(cell - d_window, d_window), mean(cell + 1, d_window)) / level;
    return level > 0 ? level / std::clamp(peaky, 1.0, comb_allowance) : 0;
}

double noise_floor::hopeful() const
{
    const double level = d_overall * d_net.capacity() / d_net.degrees();
    const double peaky = d_net.white_noise() / (level + 1e-300);
    return peaky > comb_peakiness && d_net.capacity() > least_bins_for_comb
               ? level / std::min(peaky, comb_allowance)
               : std::min(level, d_net.white_noise());
}

//! Noise that rises towards zero is taken to go on rising as 1 / f, inside the windows.
double noise_floor::flicker(double bin) const
{
    const double middle = 1.75 * d_cell_bins; // where 1 / f has its mean in cells 1 and 2
    const double bins = std::max(d_net.distance(bin, 0), 0.5);
    if (bins > middle / 2)
        return 0;
    const double near = (mean(-3, 2) + mean(1, 2)) / 2;
    const double far = (mean(-d_margin, d_margin - 3) + mean(3, d_margin - 3)) / 2;
    // Each octave of 1 / f has the same power, so the lowest never outweighs all the
    // rest.
    return near > flicker_rise * far && near < skirt_rise * far
               ? std::min(near * middle / bins, d_net.cost() / typical_price)
               : 0;
}

double noise_floor::arithmetic(double bin) const
{
    const ptrdiff_t cell = cell_at(bin);
    const auto sides = [&](ptrdiff_t width) {
        return std::max(mean(cell - width, width), mean(cell + 1, width));
    };
    const double wide = sides(d_window);
    const double narrow = mean(cell - narrow_window, 2 * narrow_window + 1);
    const double level = narrow > wide * narrow_excess ? narrow : wide;
    const double robust = geometric(bin);
    // Prefix sums lose a floor that lies 150 dB under the rest; the logarithms keep it.
    return std::max(std::clamp(level, robust / 2, robust * greatest_excess),
                    std::min(flicker(bin), robust * greatest_flicker));
}

} // namespace gr::mnn
