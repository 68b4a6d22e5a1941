// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/grow.h"

#include <cstring>

namespace gr::mnn
{
namespace
{

// A line between two points shows this share of its strength at the nearer one.
constexpr double scalloping = 0.8;

// A peak must have twice the amplitude of the sidelobes that stronger ones put there.
constexpr double sidelobe_margin = 4;
// What a node leaves unexplained lies at the frame's ends, so its sidelobes are higher.
constexpr double misfit_sidelobes = 4;

// In frames this short a few lines fill the band, and no mean of it shows the noise.
constexpr double short_frame = 128;
constexpr double short_frame_screen = 1.5;

//! At least log2(x), and less than 0.09 above it.
double log2_or_more(float x)
{
    int32_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    return bits * 0x1p-23 - 126.91;
}

//! A level under which any peak of a cell is in the shade of the cells around it.
double sidelobes_in(const kernels::power_cells& cells, size_t cell, double cell_bins)
{
    constexpr size_t reach = 3;
    const size_t last = cells.points / kernels::cell_points - 1;
    float highest = 0;
    for (size_t j = 0; j <= reach; ++j) {
        const float side = std::max(cells.peak[cell - std::min(j, cell)],
                                    cells.peak[std::min(cell + j, last)]);
        highest = std::max(highest, side / static_cast<float>((j + 1) * (j + 1)));
    }
    return sidelobe_margin * scalloping * highest / square(M_PI * cell_bins);
}

} // namespace

void grower::collect_in(size_t cell, double threshold)
{
    const periodogram& spectrum = d_view.spectrum();
    const size_t end =
        d_net.real() ? spectrum.cells().points / 2 + 1 : spectrum.cells().points;
    for (size_t k = cell * kernels::cell_points;
         k < std::min(end, (cell + 1) * kernels::cell_points);
         ++k)
        if (spectrum.cells().power[k] > threshold &&
            spectrum.is_peak(static_cast<ptrdiff_t>(k)))
            d_peaks.push_back(spectrum.peak_at(static_cast<ptrdiff_t>(k)));
}

//! Of the periodogram; a real frame's upper half is only a mirror image.
size_t grower::cell_count() const
{
    const size_t all = d_view.spectrum().cells().points / kernels::cell_points;
    return d_net.real() ? all / 2 + 1 : all;
}

//! Lists the peaks that may pass, strongest first.
void grower::collect()
{
    const kernels::power_cells& cells = d_view.spectrum().cells();
    const size_t count = cell_count();
    const double factor = scalloping * d_view.price().far;
    double least = factor * d_view.least_level();
    d_peaks.clear();
    if (d_view.floor().flat()) {
        const double screen = d_net.capacity() <= short_frame
                                  ? short_frame_screen * d_net.white_noise()
                                  : HUGE_VAL;
        least = std::max(least, std::min(screen, factor * d_view.base(0)));
        for (size_t c = 0; c < count; ++c)
            if (cells.peak[c] > least)
                collect_in(c, least);
    } else {
        const double cell_bins =
            kernels::cell_points / d_view.spectrum().points_per_bin();
        const double log_factor = std::log2(factor / noise_floor::comb_allowance);
        for (size_t c = 0; c < count; ++c) {
            const double log_threshold =
                log_factor + d_view.floor().log2_geometric(static_cast<ptrdiff_t>(c));
            // The cheap tests come first; the last allows for a comb only where there is
            // one.
            if (log2_or_more(cells.peak[c]) <= log_threshold)
                continue;
            const double sidelobes = std::max(least, sidelobes_in(cells, c, cell_bins));
            if (cells.peak[c] > sidelobes)
                collect_in(
                    c,
                    std::max(sidelobes,
                             factor * d_view.floor().hopeful(
                                          (static_cast<double>(c) + 0.5) * cell_bins)));
        }
    }
    std::sort(d_peaks.begin(), d_peaks.end(), [](const peak& a, const peak& b) {
        return a.strength > b.strength;
    });
}

//! The white level that is left by the most peaks that would all pass against it.
double grower::level_after_strongest(double level, double price) const
{
    double cost = d_net.cost();
    double degrees = d_net.degrees();
    for (const peak& found : d_peaks) {
        cost -= found.strength;
        degrees -= 1.5;
        if (degrees < d_net.capacity() / 2)
            break;
        // Each peak that is taken out also makes the noise look smaller than it is.
        const double left = std::max(cost / degrees, found.strength / (2 * price));
        if (found.strength > price * left * d_net.degrees() / degrees)
            level = std::min(level, left);
    }
    return std::max(level, d_view.least_level());
}

void grower::count_nodes()
{
    d_energies.clear();
    for (const node& n : d_net.nodes)
        if (d_goal.wants(n, d_net.real()))
            d_energies.push_back(d_net.energy(n));
    d_counts = { d_net.nodes.size() - d_energies.size(), d_energies.size() };
    d_cutoff = 0;
    if (d_energies.size() >= d_goal.node_budget()) {
        const auto last = d_energies.begin() + d_goal.max_lines - 1;
        std::nth_element(d_energies.begin(), last, d_energies.end(), std::greater<>());
        d_cutoff = *last;
    }
}

//! Lines outside the band have a budget of their own, so that they crowd nothing out.
bool grower::has_room(const node& n, double strength)
{
    const bool wanted = d_goal.wants(n, d_net.real());
    size_t& count = d_counts[wanted ? 1 : 0];
    const bool displaces = wanted && d_cutoff > 0 && strength > d_cutoff;
    const size_t budget =
        wanted ? d_goal.node_budget()
               : std::max<size_t>(d_goal.node_budget(), options().max_lines);
    if (count >= budget * (displaces ? 2 : 1))
        return false;
    ++count;
    return d_net.can_take(d_chosen.size() + 1);
}

bool beside_node(const network& net, double bin)
{
    return std::any_of(net.nodes.begin(), net.nodes.end(), [&](const node& n) {
        return net.distance(n.bin, bin) < group_reach + n.extent();
    });
}

bool shaded(const network& net, const peak& found, const std::vector<peak>& shades)
{
    double leakage = 0;
    for (const peak& s : shades) {
        leakage += s.strength / square(net.distance(s.bin, found.bin));
        if (net.real())
            leakage += s.strength / square(net.distance(-s.bin, found.bin));
    }
    return found.strength * square(M_PI) < sidelobe_margin * leakage;
}

double grower::choose()
{
    d_chosen.clear();
    d_shades.clear();

    collect();
    count_nodes();

    const double price = d_view.price().far;
    const bool flat = d_view.floor().flat();
    const double white = flat ? level_after_strongest(d_view.base(0), price) : 0;
    for (const peak& found : d_peaks) {
        if (found.strength < price * white || d_shades.size() > 4 * d_goal.node_budget())
            break;
        if (beside_node(d_net, found.bin)) {
            d_shades.push_back(
                { found.point, found.bin, misfit_sidelobes * found.strength });
            continue;
        }
        if (shaded(d_net, found, d_shades))
            continue;
        const double level = flat ? white : d_view.level(found.bin, found.strength);
        if (found.strength < price * level)
            continue;
        node n = d_view.spectrum().node_for(found);
        n.noise = flat ? n.noise : level;
        choose_node(found, n);
    }
    if (d_chosen.empty() && !flat)
        choose_highest();
    return d_chosen.empty() ? 0 : d_chosen.front().moved;
}

void grower::choose_node(const peak& found, const node& n)
{
    if (!has_room(n, found.strength))
        return;
    d_shades.push_back(found);
    d_chosen.push_back(n);
    d_chosen.back().moved = found.strength;
}

//! A cluster or a sweep lifts the floor around itself so far that it fails the usual
//! test.
void grower::choose_highest()
{
    const periodogram& spectrum = d_view.spectrum();
    const float* peaks = spectrum.cells().peak.data();
    const double cell_bins = kernels::cell_points / spectrum.points_per_bin();
    const auto cell =
        static_cast<double>(std::max_element(peaks, peaks + cell_count()) - peaks);
    const peak found = spectrum.highest(cell * cell_bins, (cell + 1) * cell_bins);
    if (beside_node(d_net, found.bin))
        return;
    node n = spectrum.node_for(found);
    n.noise = d_view.level_under(
        found.strength, found.bin, found.bin - group_reach, found.bin + group_reach);
    if (std::min(found.strength, 4 * spectrum.tapered_power(found.point)) >
        d_view.price().far * n.noise)
        choose_node(found, n);
}

void grower::plant()
{
    if (d_chosen.empty())
        return;
    d_net.exchange(nullptr, 0, d_chosen.data(), d_chosen.size());
    d_net.nodes.insert(d_net.nodes.end(), d_chosen.begin(), d_chosen.end());
    d_net.regroup();
}

} // namespace gr::mnn
