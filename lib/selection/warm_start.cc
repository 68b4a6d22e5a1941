// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/warm_start.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

// The residual is compared with the past in so many bins to each side of a place.
constexpr int reach = noise_estimate::cell_bins;
// Its fine structure is compared in groups of so many cells.
constexpr int group_cells = 3;
// Training cannot start from a steady line if the line sweeps over more bins.
constexpr double widest_trained = 3;

bool simple(const node& n) { return n.steady() && n.skirt == 0; }

bool alike(const network& net, const node& a, const node& b)
{
    return net.distance(a.bin, b.bin) < 1 + a.extent + b.extent;
}

//! Gives the node that stands for \p old its degrees and its skirt, and adds one if there
//! is none. Training finds the weights. \returns whether that changed anything
bool restore(fitter& f, hypothesis& h, const node& old)
{
    size_t i = nearest_node(h, old.bin);
    if (i == h.nodes.size() || std::abs(h.nodes[i].bin - old.bin) > 1 + old.extent) {
        if (h.power[f.bins.index(old.bin)] <
                f.judge.detection() * f.judge.noise.lowest(h) ||
            !f.has_room(h, absorbed(old, f.bins.real)))
            return false;
        i = h.nodes.size();
        h.nodes.emplace_back(old.bin, f.bins.channels).pinned = old.pinned;
    } else if (h.nodes[i].pinned != old.pinned || !simple(h.nodes[i]) || simple(old)) {
        return false;
    } else {
        f.train.lift(f.bins, h, h.nodes[i]);
    }
    node& n = h.nodes[i];
    n.pending = HUGE_VAL;
    n.skirt = old.skirt;
    n.set_terms(old.terms);
    n.set_degrees(old.phase_degree, old.level_degree);
    return true;
}

} // namespace

void frame_memory::clear()
{
    d_floor.clear();
    d_nodes.clear();
    d_trials_due.clear();
    d_last_power.clear();
    d_rests.clear();
    d_frames = 0;
    d_repeated.reset();
}

void frame_memory::begin(const network& net, noise_estimate& residual)
{
    if (const std::pair kind(net.bins(), net.channels());
        std::exchange(d_kind, kind) != kind)
        clear();
    d_trials_due.resize(residual.cells());
    residual.past = &d_floor;
}

//! A group of cells that has the same fine structure as in the last frame.
std::optional<int> frame_memory::repeating_group(const noise_estimate& residual)
{
    constexpr size_t group = size_t{ group_cells } * noise_estimate::cell_bins;
    const floats& power = residual.tapered.power;
    d_rests.resize(residual.cells() / group_cells);
    std::optional<int> found;
    for (size_t g = 0; g < d_rests.size() && d_last_power.size() == power.size(); ++g) {
        std::array<float, group> changes;
        std::array<float, group> sums;
        for (size_t k = 0; k < group; ++k) {
            changes[k] = std::abs(power[g * group + k] - d_last_power[g * group + k]);
            sums[k] = power[g * group + k] + d_last_power[g * group + k];
        }
        const bool same = std::reduce(changes.begin(), changes.end()) <
                          tuning::repeated_change * std::reduce(sums.begin(), sums.end());
        int& rest = d_rests[g];
        rest = std::max(rest - 1, 0);
        if (same && rest == 0) {
            rest = 4 * tuning::memory;
            found = static_cast<int>(g);
        }
    }
    d_last_power = power;
    return found;
}

//! A neighbour that fades in slowly would be remembered as a line's own skirt.
void frame_memory::doubt_skirts(const network& net, const noise_estimate& residual)
{
    const auto level = [&](int cell) {
        return d_floor.level(d_floor.plain, residual.wrap_cell(cell));
    };
    for (const node& n : net.nodes)
        if (const int cell = residual.cell_at(n.bin);
            n.extent < widest_trained &&
            (!n.steady() ||
             level(cell) > tuning::familiar * std::min(level(cell - 2), level(cell + 2))))
            d_trials_due[cell] = std::max(d_trials_due[cell], 1);
}

void frame_memory::remember(const network& net, const noise_estimate& residual)
{
    const auto lines_in = [&](const std::vector<node>& nodes, int group) {
        return std::count_if(nodes.begin(), nodes.end(), [&](const node& n) {
            return std::abs(residual.cell_at(n.bin) / group_cells - group) <= 1;
        });
    };
    // This frame was searched without the floor, which was right if it hid no lines.
    if (const std::optional<int> group = std::exchange(d_repeated, std::nullopt);
        group && lines_in(net.nodes, *group) <= lines_in(d_nodes, *group) + 1)
        std::swap(d_floor, d_doubted_floor);
    d_floor.add(residual);
    if (residual.flat()) {
        d_last_power.clear();
    } else if ((d_repeated = repeating_group(residual))) {
        std::swap(d_floor, d_doubted_floor);
        d_floor.clear();
    } else if (++d_frames % tuning::memory == tuning::memory / 2) {
        doubt_skirts(net, residual);
    }
    std::swap(d_nodes, d_before);
    d_nodes.clear();
    for (const node& n : net.nodes) {
        if (!n.on.open())
            continue;
        // A skirt comes and goes from frame to frame, so it is forgotten by halves.
        node& kept = d_nodes.emplace_back(n);
        const auto old =
            std::lower_bound(d_before.begin(),
                             d_before.end(),
                             n.bin - 0.5,
                             [](const node& each, double bin) { return each.bin < bin; });
        if (n.skirt == 0 && old != d_before.end() && old->bin < n.bin + 0.5 &&
            old->skirt > 2)
            kept.skirt = old->skirt / 2;
    }
}

bool frame_memory::expects(const candidate& place,
                           const network& net,
                           const noise_estimate& residual) const
{
    if (!d_floor.known() || residual.flat())
        return false;
    const periodogram& v = place.tapered ? residual.tapered : residual.plain;
    const floor_memory::shape& past = place.tapered ? d_floor.tapered : d_floor.plain;
    const int cell = residual.cell_at(place.bin);
    const auto level = [&](int offset) {
        return d_floor.level(past, residual.wrap_cell(cell + offset));
    };
    // A band of a cell or two may be a line that has lifted its own level.
    if (place.why == candidate::reason::peak ||
        (place.raised() && v.segment_at(cell).cells() <= 2)) {
        // A median keeps a slope, and leaves out a line that was missed before.
        std::array levels{ level(-2), level(-1), level(0), level(1), level(2) };
        std::sort(levels.begin(), levels.end());
        return residual.familiar && place.strength < place.ratio * levels[2];
    }
    const auto same = [&](const node& n) {
        return n.steady() && net.distance(n.bin, place.bin) < 0.5;
    };
    if (d_trials_due[cell] > 0 ||
        (!place.raised() && std::none_of(d_nodes.begin(), d_nodes.end(), same)))
        return false;
    for (const int offset : { -1, 0, 1 }) {
        const int c = residual.wrap_cell(cell + offset);
        if (v.sum[c] > d_floor.ceiling(past, c) * residual.degrees()[c])
            return false;
    }
    return true;
}

bool frame_memory::explains(const fitter& f,
                            double bin,
                            const noise_estimate& residual) const
{
    if (!d_floor.known() || residual.flat())
        return false;
    // A new line is searched in full, since its misfit may be a close neighbour.
    for (const node& n : f.best.nodes) {
        const auto same = [&](const node& old) { return alike(f.net, n, old); };
        if (std::abs(n.bin - bin) < reach && f.dominates(f.best, n) &&
            std::none_of(d_nodes.begin(), d_nodes.end(), same))
            return false;
    }
    double sum = 0;
    double most = 0;
    for (int k = std::max(nearest(bin) - reach, f.bins.first);
         k <= std::min(nearest(bin) + reach, f.bins.end() - 1);
         ++k) {
        sum += f.best.power[f.bins.index(k)];
        most += d_floor.ceiling(d_floor.plain, residual.cell_at(k));
    }
    return sum < most * static_cast<double>(f.bins.channels);
}

void frame_memory::recall(fitter& f, subband_search& search, double bin) const
{
    const region inner = f.inner(fitter::margin);
    bool changed = false;
    bool sweeps = false;
    f.scratch = f.best;
    for (node old : d_nodes) {
        if (!f.bins.real)
            old.bin -= nearest((old.bin - bin) / f.bins.length) * f.bins.length;
        if (!inner.holds(old))
            continue;
        if (old.extent > widest_trained && old.phase_degree > 1)
            sweeps = sweeps || std::abs(old.bin - bin) < 2 * (reach + old.extent);
        else
            changed = restore(f, f.scratch, old) || changed;
    }
    if (changed)
        f.fit_and_offer(f.scratch, f.best);
    if (sweeps)
        search.try_modulated(bin);
}

std::optional<region> frame_memory::search(fitter& f,
                                           subband_search& models,
                                           double bin,
                                           double floor,
                                           const noise_estimate& residual)
{
    // A recalled shape could take up a close neighbour before that is tried.
    const bool trusted = d_trials_due[residual.cell_at(bin)] == 0;
    if (trusted)
        recall(f, models, bin);
    size_t lines = SIZE_MAX; // before models were compared
    bool skipped = false;
    const auto settled = [&] {
        lines = f.best.nodes.size();
        skipped = trusted && explains(f, bin, residual);
        return skipped;
    };
    const std::optional<region> where = models.run(bin, floor, std::cref(settled));
    if (skipped)
        return where;
    const bool found = f.best.nodes.size() > lines;
    for (const int offset : { -2, -1, 0, 1, 2 }) {
        int& due = d_trials_due[residual.wrap_cell(residual.cell_at(bin) + offset)];
        due = found ? tuning::fruitless_trials : std::max(due - 1, 0);
    }
    return where;
}

} // namespace gr::mnn
