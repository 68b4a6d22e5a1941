// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/constraints.h"

namespace gr::mnn
{
namespace
{

constexpr double one_line_gap = 1; // bins

bool wanted(const frame_search& s, const node& n)
{
    return s.target.wants(n, s.net.real());
}

int count_wanted(const frame_search& s)
{
    return static_cast<int>(std::count_if(s.net.nodes.begin(),
                                          s.net.nodes.end(),
                                          [&](const node& n) { return wanted(s, n); }));
}

//! Opens the sub-band around \p bin and scores it as it is.
hypothesis& open_scored(frame_search& s, double bin)
{
    s.residual.update();
    s.parts.open(bin, false);
    return s.local.best;
}

void close_trained(frame_search& s)
{
    s.local.finish();
    s.residual.update();
    s.final_test.assign_noise();
}

//! Merges the network's node \p index with a close neighbour, or else hides it.
void retire(frame_search& s, size_t index)
{
    auto& nodes = s.net.nodes;
    const node gone = nodes[index];
    const bool merges = std::any_of(nodes.begin(), nodes.end(), [&](const node& n) {
        return &n != &nodes[index] && wanted(s, n) &&
               s.net.distance(n.bin, gone.bin) < one_line_gap;
    });
    nodes[index].hidden = true;
    if (!merges)
        return;
    s.net.add(gone, 1);
    nodes.erase(nodes.begin() + static_cast<ptrdiff_t>(index));
    for (node& n : nodes)
        n.pending += gone.energy() * coupling(s.net.distance(n.bin, gone.bin));
    open_scored(s, gone.bin);
    close_trained(s);
}

//! Whether a new line could be reported at \p bin.
bool vacant(const frame_search& s, double bin)
{
    const double clearance =
        std::max(s.target.min_separation / s.target.bin_width(), 1.25);
    return wanted(s, node(bin, 1)) &&
           std::none_of(s.net.nodes.begin(), s.net.nodes.end(), [&](const node& n) {
               return s.net.distance(n.bin, bin) < clearance;
           });
}

//! Adds a node at the best free peak, or splits the node that fits worst.
bool add_one(frame_search& s)
{
    s.residual.update();
    const auto snr = [&](double energy, double bin) {
        // A peak may have raised the level under itself.
        const auto level = [&](double at) {
            return s.residual.plain.level(s.residual.cell_at(at));
        };
        constexpr double reach = tuning::least_band;
        return energy / std::max(level(bin - reach), level(bin + reach));
    };
    std::pair<double, double> free{ 0, 0 };
    for (int k = 0; k < s.net.bins(); ++k) {
        const double low = s.residual.plain.power[k] >= s.net.power(k + 1) ? k : k + 1;
        if (const double value = snr(s.residual.height(k), k);
            value > free.first && vacant(s, low))
            free = { value, low };
    }
    std::pair<double, double> worst{ 0, 0 };
    for (const node& n : s.net.nodes) {
        double energy = 0;
        for (int m = -2; m <= 2; ++m)
            energy += s.net.power(nearest(n.bin) + m);
        // An unsteady line may be a pair that the score took for one.
        energy +=
            n.steady() || n.terms > 1 ? 0 : n.energy() * std::min(square(n.extent), 1.0);
        if (wanted(s, n) && !n.pinned && s.target.min_separation < s.target.bin_width())
            worst = std::max(worst, { snr(energy, n.bin), n.bin });
    }

    // Both are trained, and the score chooses. Neither has to pass the threshold.
    double best = -HUGE_VAL;
    std::optional<bool> choice;
    const auto attempt = [&](bool splitting) {
        const double bin = splitting ? worst.second : free.second;
        hypothesis& h = open_scored(s, bin);
        const double before = h.score - h.penalty;
        const size_t index = nearest_node(h, bin);
        if (!s.local.has_room(h, 1.5) || (splitting && index == h.nodes.size()))
            return -HUGE_VAL;
        if (splitting) {
            if (!s.search.additions().split(h, bin, false))
                return -HUGE_VAL;
        } else {
            h.nodes.push_back(
                node_at_peak(s.local.bins, h, { s.local.bins.index(bin), 0 }));
        }
        for (node& n : h.nodes)
            n.forced = n.forced || !n.placed;
        s.local.fit(h, HUGE_VAL, fitter::precision::fine);
        const bool identifiable =
            std::all_of(h.nodes.begin(), h.nodes.end(), [&](const node& n) {
                return n.frozen || s.local.judge.overgrowth(n) < 1;
            });
        return identifiable ? before - (h.score - h.penalty) : -HUGE_VAL;
    };
    for (const bool splitting : { false, true }) {
        const double gain =
            (splitting ? worst : free).first > 0 ? attempt(splitting) : -HUGE_VAL;
        choice = gain > best ? splitting : choice;
        best = std::max(best, gain);
    }
    if (!choice)
        return false;
    attempt(*choice);
    close_trained(s);
    return true;
}

} // namespace

void keep_separation(frame_search& s)
{
    const double least = s.target.min_separation / s.target.bin_width();
    for (bool again = least > 0; again;) {
        // The strongest line that has a close neighbour takes it in.
        const auto& nodes = s.net.nodes;
        std::pair<double, size_t> choice{ -1, 0 };
        for (size_t i = 0; i < nodes.size(); ++i)
            for (size_t j = 0; j < nodes.size() && nodes[i].energy() > choice.first; ++j)
                if (j != i && !weaker(nodes[i], nodes[j]) &&
                    s.net.distance(nodes[i].bin, nodes[j].bin) < least &&
                    wanted(s, nodes[i]) && wanted(s, nodes[j]))
                    choice = { nodes[i].energy(), j };
        again = choice.first >= 0;
        if (again)
            retire(s, choice.second);
    }
}

void keep_count(frame_search& s)
{
    const int count = *s.target.num_lines;
    for (int tries = 0; tries < 2 * count && count_wanted(s) < count && add_one(s);
         ++tries)
        keep_separation(s);
    while (count_wanted(s) > count) {
        std::pair<double, size_t> least{ HUGE_VAL, 0 };
        for (size_t i = 0; i < s.net.nodes.size(); ++i)
            if (const node& n = s.net.nodes[i]; wanted(s, n))
                least = std::min(least, { n.known.energy, i });
        retire(s, least.second);
    }
}

} // namespace gr::mnn
