// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/refinement.h"

namespace gr::mnn
{
namespace
{

constexpr int max_trend_terms = 5; // more would take the place of a line at one bin
constexpr int max_shapes = 2;      // that are tried in turn

} // namespace

//! The degrees of phase and level at which the score is expected to be lowest.
std::pair<int, int> refinement::promising_degrees(const hypothesis& h, const node& n)
{
    const subband& bins = d_f.bins;
    // A polynomial of degree p reaches p / pi bins, and must leave the neighbours theirs.
    double clear = bins.length / 8.0;
    for (const node& other : h.nodes)
        if (&other != &n && other.energy() > tuning::predictable * n.energy())
            clear = std::min(clear, std::abs(other.bin - n.bin) / 2);
    const int most = std::clamp(nearest(M_PI * clear), 2, max_degree);
    const double reach = n.extent + 2 + most / M_PI;
    const double energy = energy_between(bins, h, n.bin - reach, n.bin + reach);
    const double degrees = 2 * reach * static_cast<double>(bins.channels);
    const double level = std::min(level_beside(bins, h, n), energy / degrees);
    const double floor = std::min(level, 4 * d_f.judge.noise.lowest(h));
    const double least = std::max(tuning::predictable * energy, degrees * floor);

    const demodulator::gains gains = d_signal.gains_for(bins, h, n);
    struct option {
        double gain = 0;
        double penalty = 0;
    };
    const auto options = [&](const auto& gain, int from) {
        std::array<option, max_degree + 1> sums{};
        for (int p = from + 1; p <= most; ++p)
            sums[p] = { sums[p - 1].gain + gain[p],
                        sums[p - 1].penalty + scorer::weight_penalty(gain[p] / level) };
        return sums;
    };
    const auto phases = options(gains.phase, n.phase_degree);
    const auto levels = options(gains.level, n.level_degree);
    // The gain is linear while the noise around hides it, and then logarithmic.
    const auto value = [&](int phase, int degree) {
        const double gain = phases[phase].gain + levels[degree].gain;
        const double left = std::max(energy - gain, least);
        const double removed =
            std::min(gain, std::max(energy - left, 0.0) + degrees * floor);
        return std::max(degrees * std::log(std::max(energy / left, 1.0)),
                        left <= 2 * least ? std::min(removed / floor, 2 * degrees) : 0) -
               tuning::screen_share * (phases[phase].penalty + levels[degree].penalty);
    };
    std::pair best{ n.phase_degree, n.level_degree };
    double highest = n.steady() ? tuning::screen_share * tuning::drift_penalty : 0;
    const auto consider = [&](int phase, int degree) {
        phase = std::max(phase, degree);
        if (const double v = value(phase, degree); v > highest) {
            highest = v;
            best = { phase, degree };
        }
    };
    for (int p = 1; p <= most; ++p)
        consider(std::max(p, n.phase_degree), std::max(p, n.level_degree));
    for (int p = n.level_degree, phase = best.first; p <= most; ++p)
        consider(phase, p);
    for (int p = n.phase_degree, degree = best.second; p <= most; ++p)
        consider(p, degree);
    return best;
}

bool refinement::add_shape(hypothesis& h, size_t index)
{
    const node& n = h.nodes[index];
    if (!d_f.shapes_allowed() || !d_f.has_room(h, 1))
        return false;
    if (n.pinned)
        return d_f.net.distance(n.bin, 0) == 0 && n.terms < max_trend_terms &&
               d_f.try_change(h, index, [](node& m) {
                   m.set_terms(std::min(m.terms + 2, max_trend_terms));
               });
    if (!n.on.open())
        return (n.on.softness == 0 &&
                d_f.try_change(
                    h, index, [](node& m) { m.on.softness = first_softness; })) ||
               (n.level_degree == 0 &&
                d_f.try_change(h, index, [](node& m) { m.set_degrees(1, 1); }));
    if (d_f.bins.edge_distance(n.bin) < 1)
        return false;
    const auto degrees = promising_degrees(h, n);
    const int more = degrees.first + degrees.second - n.phase_degree - n.level_degree;
    return more > 0 && d_f.has_room(h, more / 2.0) &&
           d_f.try_change(
               h, index, [&](node& m) { m.set_degrees(degrees.first, degrees.second); });
}

void refinement::add_skirt(hypothesis& h, size_t index)
{
    if (h.nodes[index].skirt > 0 || d_f.target.noise == noise_model::white)
        return;
    hypothesis& candidate = d_f.scratch = h;
    candidate.nodes[index].skirt = d_f.judge.noise.first_skirt(h, h.nodes[index]);
    std::fill_n(candidate.floor.begin(), d_f.bins.padded, d_f.judge.noise.lowest(h));
    d_f.judge.score(candidate);
    // Training changes little under a skirt that does not fit at once.
    if (candidate.score < h.score + tuning::skirt_penalty)
        d_f.fit_and_offer(candidate, h);
}

void refinement::refine(hypothesis& h, double bin)
{
    for (int shapes = 0;; ++shapes) {
        const size_t index = nearest_node(h, bin);
        if (index == h.nodes.size() || !d_f.misfits(h, h.nodes[index]))
            return;
        if (shapes == max_shapes || !add_shape(h, index))
            return add_skirt(h, index);
    }
}

void refinement::refine_all(hypothesis& h, const region& where)
{
    boost::container::small_vector<std::pair<double, double>, 64> strongest_first;
    for (const node& n : h.nodes)
        if (where.holds(n))
            strongest_first.emplace_back(-n.energy(), n.bin);
    std::sort(strongest_first.begin(), strongest_first.end());
    for (const auto& [energy, bin] : strongest_first)
        refine(h, bin);
}

} // namespace gr::mnn
