// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/agenda.h"
#include "noise/coherence.h"

namespace gr::mnn
{
namespace
{

// A sub-band is searched again once the energy in it has changed by this factor.
constexpr double notable_change = 1.7;

// A floor is level at a node if it runs on for this many cells to each side.
constexpr int level_cells = 3;

bool alike(double a, double b)
{
    return a < notable_change * b && b < notable_change * a;
}

} // namespace

void agenda::clear()
{
    reopen();
    d_hills.clear();
    d_compared.clear();
}

void agenda::reopen()
{
    d_signatures.assign(d_residual.cells(), 0);
    d_flat_level = HUGE_VAL;
}

double agenda::signature(int cell)
{
    double sum = 0;
    for (int k = cell * noise_estimate::cell_bins;
         k < (cell + 1) * noise_estimate::cell_bins;
         ++k)
        sum += d_net.power(k);
    return sum + d_net.rounding();
}

bool agenda::visited(double bin)
{
    const int cell = d_residual.cell_at(bin);
    if (d_signatures[cell] == 0)
        return false;
    return alike(signature(cell), d_signatures[cell]);
}

double agenda::tapered_energy(const region& where) const
{
    double sum = d_net.rounding();
    for (size_t l = 0; l < d_net.channels(); ++l) {
        complex before = d_net.value(l, nearest(where.low) - 1);
        complex here = d_net.value(l, nearest(where.low));
        for (int k = nearest(where.low); k <= nearest(where.high); ++k) {
            const complex next = d_net.value(l, k + 1);
            sum += std::norm(2.0 * here - before - next);
            before = std::exchange(here, next);
        }
    }
    return sum;
}

bool agenda::unchanged(const compared& old) const
{
    return alike(tapered_energy(old.where), old.energy);
}

//! Whether a raised band is new, or has changed since it was searched. It counts as
//! searched now.
bool agenda::fresh_hill(const site& where)
{
    const auto same = [&](const site& old) {
        return d_net.distance(old.bin, where.bin) < noise_estimate::cell_bins &&
               alike(old.strength, where.strength);
    };
    const auto covers = [&](const compared& old) {
        return 2 * d_net.distance(where.bin, (old.where.low + old.where.high) / 2) <=
                   old.where.high - old.where.low &&
               unchanged(old);
    };
    const auto owns = [&](const node& n) {
        return n.settled[1] > 0 && d_net.distance(n.bin, where.bin) < misfit_reach(n) + 1;
    };
    if (std::any_of(d_hills.begin(), d_hills.end(), same) ||
        std::any_of(d_compared.begin(), d_compared.end(), covers) ||
        std::any_of(d_net.nodes.begin(), d_net.nodes.end(), owns))
        return false;
    d_hills.push_back(where);
    return true;
}

//! Whether a node is so clearly a steady line on a flat floor that no trial could differ.
bool agenda::plain(node& n)
{
    // Elsewhere than in a flat frame, that takes a long, level segment with no leakage in
    // it.
    const int cell = d_residual.cell_at(n.bin);
    const segment& all = d_residual.plain.segment_at(cell);
    if (n.masked ||
        (!d_residual.flat() &&
         (n.judged || std::min(cell - all.begin, all.end - 1 - cell) < level_cells ||
          all.level() > 1.3 * d_residual.tapered.level(cell))))
        return false;
    n.noise = n.floor = all.level();
    const double coherent = d_limits.coherent_detection(all.degrees) * n.noise;
    const auto value = [&](size_t l, int k) { return d_net.value(l, k); };
    if (d_net.channels() > 1 &&
        n.known.energy < coherent * static_cast<double>(d_net.channels()) &&
        n.known.energy <
            coherent * coherence(n, -d_net.length(), 2 * d_net.length(), value))
        return false;
    const double reach = misfit_reach(n);
    double energy = 0;
    for (int k = nearest(n.bin - reach + 0.5); k <= nearest(n.bin + reach - 0.5); ++k)
        energy += d_residual.plain.power[d_net.wrap_bin(k)];
    return (n.judged || n.known.cancellation < 2) &&
           n.known.free_energy > (n.judged             ? 0
                                  : !d_residual.flat() ? 3
                                                       : 1.2) *
                                     d_limits.detection(all.degrees) * n.noise &&
           n.known.energy > d_limits.detection(all.degrees) * n.noise &&
           misfit_ratio(energy / n.noise,
                        2 * reach,
                        absorbed(n, d_net.real()),
                        static_cast<double>(d_net.channels()),
                        d_limits.resolution(d_net.nodes.size())) < 1;
}

void agenda::list_peaks()
{
    const auto channels = static_cast<double>(d_net.channels());
    const double excess = screen_share * (d_limits.detection() - channels);
    const auto list = [&](const periodogram& v, double threshold, auto&& height) {
        for (int c = 0; c < d_residual.cells(); ++c) {
            if (v.peak[c] < threshold * d_residual.lowest() ||
                v.peak[c] < threshold * v.level(c))
                continue;
            int top = c * noise_estimate::cell_bins;
            for (int k = top;
                 k < std::min((c + 1) * noise_estimate::cell_bins, d_net.bins());
                 ++k)
                top = height(k) > height(top) ? k : top;
            d_sites.push_back({ v.peak[c], static_cast<double>(top), false });
        }
    };
    list(
        d_residual.plain, channels + excess, [&](int k) { return d_residual.height(k); });
    if (!d_residual.flat())
        list(d_residual.tapered, channels + excess * (1 + hann_gain) / 2, [&](int k) {
            return d_residual.tapered.power[k];
        });
}

//! The highest bin of each level that is above its neighbours and the floor.
void agenda::list_hills(const periodogram& v)
{
    for (const segment& s : v.segments) {
        if (s.level() < 2 * d_residual.lowest() ||
            s.level() < std::max(v.level(d_residual.wrap_cell(s.begin - 1)),
                                 v.level(d_residual.wrap_cell(s.end))))
            continue;
        const auto first = v.power.begin();
        const auto top = std::max_element(
            first + s.begin * noise_estimate::cell_bins,
            first + std::min(s.end * noise_estimate::cell_bins, d_net.bins()));
        d_sites.push_back({ *top, static_cast<double>(top - first), true });
    }
}

const std::vector<site>& agenda::list(double least)
{
    if (d_residual.flat() && notable_change * d_residual.lowest() < d_flat_level) {
        reopen();
        d_flat_level = d_residual.lowest();
    }
    d_sites.clear();
    list_peaks();
    if (!d_residual.flat()) {
        list_hills(d_residual.plain);
        list_hills(d_residual.tapered);
    }
    for (node& n : d_net.nodes) {
        if (plain(n) ||
            (n.judged && !n.masked && n.pending < d_limits.detection() * n.noise &&
             !d_residual.flat()))
            continue;
        d_sites.push_back({ n.energy(), n.bin, false });
        const auto settled = [&](double bin) {
            return d_signatures[d_residual.cell_at(bin)] == 0 || visited(bin);
        };
        if (!n.judged || (n.masked && !(settled(n.bin - 7) && settled(n.bin + 7))))
            d_signatures[d_residual.cell_at(n.bin)] = 0;
    }
    d_sites.erase(std::remove_if(d_sites.begin(),
                                 d_sites.end(),
                                 [&](const site& s) { return s.strength < least; }),
                  d_sites.end());
    std::sort(d_sites.begin(), d_sites.end(), [](site a, site b) {
        return a.strength > b.strength;
    });
    d_listed = d_signatures;
    return d_sites;
}

bool agenda::due(const site& where)
{
    // What an earlier visit of this round changed is listed anew in the next.
    const int cell = d_residual.cell_at(where.bin);
    return where.raised ? d_signatures[cell] == d_listed[cell] && fresh_hill(where)
                        : !visited(where.bin);
}

void agenda::recall(const subband& bins, std::vector<region>& regions) const
{
    const double middle = bins.first + bins.size / 2.0;
    for (const compared& old : d_compared) {
        const double shift =
            nearest((middle - old.where.low) / d_net.length()) * d_net.length();
        if (old.where.high + shift > bins.first && old.where.low + shift < bins.end() &&
            unchanged(old))
            regions.push_back({ old.where.low + shift, old.where.high + shift });
    }
}

void agenda::note_compared(const region& where)
{
    d_compared.push_back({ where, tapered_energy(where) });
}

void agenda::note_visited(double bin)
{
    const int cell = d_residual.cell_at(bin);
    d_signatures[cell] = static_cast<float>(signature(cell));
}

} // namespace gr::mnn
