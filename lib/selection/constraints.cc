// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/constraints.h"
#include "selection/grow.h"
#include "selection/moves.h"
#include "selection/prune.h"
#include "selection/refine.h"

namespace gr::mnn
{
namespace
{

constexpr double one_line_gap = 1; // bins

bool wanted(const selector& s, const node& n) { return s.target.wants(n, s.net.real()); }

int count_wanted(const selector& s)
{
    return static_cast<int>(std::count_if(s.net.nodes.begin(),
                                          s.net.nodes.end(),
                                          [&](const node& n) { return wanted(s, n); }));
}

//! Merges the network's node \p index with a close neighbour, or else hides it.
void retire(selector& s, size_t index)
{
    size_t first = 0;
    const bool merged = s.net.revise_groups([&](group& nodes) {
        const size_t i = index - std::exchange(first, first + nodes.size());
        if (i >= nodes.size())
            return false;
        const size_t other = nodes.size() > 1 ? nearest_to(nodes, i) : i;
        nodes[i].hidden = other == i || !wanted(s, nodes[other]) ||
                          std::abs(nodes[other].bin - nodes[i].bin) > one_line_gap;
        if (nodes[i].hidden)
            return false;
        force_out(s, nodes, weaker(nodes[i], nodes[other]) ? i : other);
        return true;
    });
    if (merged)
        s.trainer.train();
}

size_t least_significant(selector& s)
{
    std::pair<double, size_t> least{ HUGE_VAL, 0 };
    for (size_t g = 0; g < s.net.group_count(); ++g) {
        const group nodes = s.net.group_at(g);
        const group_bounds bounds = s.trainer.bounds(nodes, s.view.base(nodes[0].bin));
        for (size_t i = 0; i < nodes.size(); ++i)
            if (wanted(s, nodes[i]))
                least =
                    std::min(least, { bounds[i].significance, s.net.bounds()[g] + i });
    }
    return least.second;
}

//! The strongest wanted peak that is clear of all nodes; its strength is 0 if none is.
peak best_free_peak(const selector& s)
{
    const periodogram& spectrum = s.view.spectrum();
    const double clearance = s.target.min_separation / s.target.bin_width();
    peak best{ 0, 0, 0 };
    for (ptrdiff_t k = 0; k <= spectrum.point_at(s.net.capacity()); ++k) {
        if (spectrum.power(k) <= best.strength || !spectrum.is_peak(k))
            continue;
        const peak found = spectrum.peak_at(k);
        const auto close = [&](const node& n) {
            return s.net.distance(n.bin, found.bin) < clearance;
        };
        if (wanted(s, spectrum.node_for(found)) && !beside_node(s.net, found.bin) &&
            std::none_of(s.net.nodes.begin(), s.net.nodes.end(), close))
            best = found;
    }
    return best;
}

bool add_one(selector& s)
{
    s.view.update(survey::mood::judging);
    const peak free = best_free_peak(s);
    double worst = 0;
    for (size_t g = 0; g < s.net.group_count(); ++g)
        if (const group nodes = s.net.group_at(g); wanted(s, nodes[leader_of(nodes)]))
            worst = std::max(worst, misfit_of(s, nodes));
    bool tried = false;
    const bool enlarged = s.net.revise_groups([&](group& nodes) {
        return misfit_of(s, nodes) == worst && !std::exchange(tried, true) &&
               enlarge(s, nodes, free.strength);
    });
    if (!enlarged && free.strength > 0) {
        s.net.add(s.view.spectrum().node_for(free));
        s.net.regroup();
    }
    s.trainer.train();
    return enlarged || free.strength > 0;
}

} // namespace

void keep_separation(selector& s)
{
    const double least = s.target.min_separation / s.target.bin_width();
    for (bool again = least > 0; again;) {
        // The strongest line that has a close neighbour takes it in.
        const auto& nodes = s.net.nodes;
        std::pair<double, size_t> choice{ -1, 0 };
        for (size_t i = 0; i < nodes.size(); ++i)
            for (size_t j = 0; j < nodes.size() && nodes[i].power() > choice.first; ++j)
                if (j != i && !weaker(nodes[i], nodes[j]) &&
                    s.net.distance(nodes[i].bin, nodes[j].bin) < least &&
                    wanted(s, nodes[i]) && wanted(s, nodes[j]))
                    choice = { nodes[i].power(), j };
        again = choice.first >= 0;
        if (again)
            retire(s, choice.second);
    }
}

void keep_count(selector& s)
{
    const int count = *s.target.num_lines;
    for (int tries = 0;
         tries < 2 * count && count_wanted(s) < count && s.net.can_take(1) && add_one(s);
         ++tries)
        keep_separation(s);
    while (count_wanted(s) > count)
        retire(s, least_significant(s));
}

} // namespace gr::mnn
