// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise/wideband.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

// A band stands 6 dB above the floor, and ends where it has fallen by 20 dB.
constexpr double clearly = 4;
constexpr double band_depth = 100;
// Up to this width, what surrounds a stronger line is that line's own, if little
// lies beyond.
constexpr int line_cells = 5;
constexpr double own_share = 0.8;

} // namespace

void band_finder::search(const network& net,
                         const noise_estimate& residual,
                         const periodogram& v,
                         bool tops_only)
{
    d_order.resize(v.segments.size());
    std::iota(d_order.begin(), d_order.end(), 0);
    std::sort(d_order.begin(), d_order.end(), [&](size_t a, size_t b) {
        return v.segments[a].level() > v.segments[b].level();
    });
    const double floor = residual.lowest();
    const auto level = [&](int cell) { return v.level(residual.wrap_cell(cell)); };
    for (const size_t s : d_order) {
        const noise_segment& top = v.segments[s];
        if (top.level() < clearly * floor)
            break;
        if (std::any_of(&d_taken[top.begin],
                        &d_taken[top.begin] + top.cells(),
                        [](char c) { return c; }))
            continue;
        // The shoulder of a higher band is a band if it is wide and has its own edge.
        const double higher = std::max(level(top.begin - 1), level(top.end));
        const double lower = std::min(level(top.begin - 1), level(top.end));
        if (higher > top.level() &&
            (tops_only || top.cells() < line_cells || top.level() < 3 * clearly * lower))
            continue;

        const double least = std::max(top.level() / band_depth, clearly * floor);
        std::array<int, 2> ends{ top.begin, top.end - 1 };
        for (const int way : { -1, 1 }) {
            double valley = top.level();
            for (int& c = ends[way > 0]; ends[1] - ends[0] + 1 < residual.cells();
                 c += way) {
                const int next = residual.wrap_cell(c + way);
                valley = std::min(valley, v.level(next));
                if ((net.real() && next != c + way) || d_taken[next] != 0 ||
                    valley < least || v.level(next) > band_depth / clearly * valley)
                    break;
            }
        }
        const auto edge = [&](int cell) {
            const int turns = (cell + residual.cells()) / residual.cells() - 1;
            const int bin = (cell - turns * residual.cells()) * noise_estimate::cell_bins;
            return net.real() ? std::clamp(cell * noise_estimate::cell_bins - 0.5,
                                           0.0,
                                           net.capacity())
                              : bin + turns * net.length() - 0.5;
        };
        raised_band band{ edge(ends[0]), edge(ends[1] + 1), 0 };
        const auto excess = [&](int c) {
            return residual.plain.sum[residual.wrap_cell(c)] /
                       static_cast<double>(net.channels()) -
                   floor * noise_estimate::cell_bins;
        };
        for (int c = ends[0]; c <= ends[1]; ++c) {
            d_taken[residual.wrap_cell(c)] = 1;
            band.energy += excess(c);
        }
        const double middle = (top.begin + top.end) * noise_estimate::cell_bins / 2.0;
        const auto owns = [&](const node& n) {
            const double reach =
                line_cells * noise_estimate::cell_bins / 2.0 + 2 * n.extent;
            if (net.distance(n.bin, middle) +
                        top.cells() * noise_estimate::cell_bins / 2.0 >=
                    reach ||
                n.energy() <= band.energy * static_cast<double>(net.channels()))
                return false;
            double near = 0;
            for (int c = ends[0]; c <= ends[1]; ++c)
                near += net.distance(n.bin, (c + 0.5) * noise_estimate::cell_bins) < reach
                            ? excess(c)
                            : 0;
            return near > own_share * band.energy;
        };
        if (band.energy > 0 && std::none_of(net.nodes.begin(), net.nodes.end(), owns))
            d_bands.push_back(band);
    }
}

const std::vector<raised_band>& band_finder::find(const network& net,
                                                  const noise_estimate& residual)
{
    d_bands.clear();
    if (residual.flat())
        return d_bands;
    d_taken.assign(residual.cells(), 0);
    // The taper tells where a band ends, but it hides one at the frame's start or end.
    search(net, residual, residual.tapered, false);
    search(net, residual, residual.plain, true);
    return d_bands;
}

} // namespace gr::mnn
