// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/tilted_floor.h"
#include "noise/tilt.h"

namespace gr::mnn
{
namespace
{

// No tilt of the floor explains a node this many times over the threshold.
constexpr double most_tilted = 1000;

//! Adds a node's energy to the powers of a whole frame's bins, as a steady line leaks it.
void spread(const subband& bins, const node& n, subband::per_bin& power)
{
    for (int i = 0; i < bins.size; ++i) {
        const double x = M_PI * (bins.first + i - n.bin) + 1e-9;
        const double share =
            square(std::sin(x) / std::sin(x / bins.length) / bins.length);
        power[i] += static_cast<float>(share * n.energy());
    }
}

} // namespace

void mask_tilt(const scorer& judge, const subband& bins, hypothesis& h)
{
    const double lowest = judge.noise.lowest(h);
    boost::container::small_vector<node*, 16> suspects;
    for (node& n : h.nodes)
        if (!n.forced && n.energy() < most_tilted * judge.detection() * lowest)
            suspects.push_back(&n);
    if (suspects.empty())
        return;
    // Those that stand clear of the tilt are lines, and the rest are fitted again.
    tilt floor(bins);
    const auto rival_score = [&](bool leaking) {
        subband::per_bin power = h.power;
        subband::per_bin degrees = bins.weight;
        for (float& d : degrees)
            d *= static_cast<float>(bins.channels);
        double penalties = 0;
        for (const node& n : h.nodes) {
            if (std::find(suspects.begin(), suspects.end(), &n) == suspects.end()) {
                penalties += judge.penalty(h, n);
                degrees[bins.index(n.bin)] -= static_cast<float>(absorbed(n, bins.real));
            } else if (leaking && !n.pinned) {
                spread(bins, n, power);
            } else {
                power[bins.index(n.bin)] += static_cast<float>(n.energy());
            }
        }
        return penalties + floor.fit(power, degrees);
    };
    while (!suspects.empty()) {
        // Coloured noise leaks too, so the suspects' leakage is left out. That flatters
        // the tilt in each channel, and with several it has to win without.
        const double rival = rival_score(false);
        if (rival == HUGE_VAL)
            return;
        const auto over = [&](const node* n) {
            return n->energy() / floor.level(bins.index(n->bin));
        };
        const auto top =
            std::max_element(suspects.begin(), suspects.end(), [&](auto* a, auto* b) {
                return over(a) < over(b);
            });
        if (over(*top) > judge.detection()) {
            suspects.erase(top);
            continue;
        }
        if (rival < h.score && (bins.channels == 1 || rival_score(true) < h.score))
            for (node* n : suspects)
                n->masked = true;
        return;
    }
}

} // namespace gr::mnn
