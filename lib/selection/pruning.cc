// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/pruning.h"

namespace gr::mnn
{
namespace
{

//! The paper's pruning and its merging, since a close neighbour takes the node's place.
bool drop_node(fitter& f, hypothesis& h, size_t index)
{
    // The first-order estimate of what a node explains is too low, if anything.
    const node& n = h.nodes[index];
    if (n.forced || tuning::screen_share * n.known.free_energy >
                        h.level[f.bins.index(n.bin)] * f.judge.penalty(h, n))
        return false;
    f.scratch = h;
    f.erase(f.scratch, index);
    return f.fit_and_offer(f.scratch, h);
}

bool drop_shape(fitter& f, hypothesis& h, size_t index)
{
    const node& n = h.nodes[index];
    const double level = h.level[f.bins.index(n.bin)];
    // Close neighbours can take over nearly all that a weight does.
    const double snr =
        (overlapped(n) && n.drifts_at_most() ? n.known.free_energy : n.energy()) / level;
    // The lowest degree above which the weights together do not pay.
    const auto paying = [&](int least, int degree, auto&& gain_of) {
        int best = degree;
        double saved = 0;
        double most = degree == least + 1 ? -1 : 0;
        for (int p = degree; p > least; --p) {
            const double gain = gain_of(p) / (2 * p + 1);
            saved += scorer::weight_penalty(gain) - gain * tuning::screen_share;
            best = saved > most ? p - 1 : best;
            most = std::max(most, saved);
        }
        return best;
    };
    if (n.terms > 1) {
        const size_t channels = n.channels();
        const int degree = paying(0, n.terms - 1, [&](int p) {
            double sum = 0;
            for (size_t l = 0; l < channels; ++l)
                sum += std::norm(n.amplitudes[p * channels + l]);
            return sum / level / static_cast<double>(channels) / 2;
        });
        return degree + 1 < n.terms &&
               f.try_change(h, index, [&](node& m) { m.set_terms(degree + 1); });
    }
    const double unsteadiness =
        snr * (square(n.shape[1].real()) / 3 + square(n.shape[2].imag()) / 5);
    if (n.drifts_at_most() &&
        tuning::screen_share * unsteadiness < f.judge.shape_penalty(h, n) &&
        f.try_change(h, index, [](node& m) { m.set_degrees(1, 0); }))
        return true;
    const int degree = paying(0, n.level_degree, [&](int p) {
        return snr * square(n.shape[p].real() * n.on.duty());
    });
    const int phase = paying(std::max(degree, 1), n.phase_degree, [&](int p) {
        return snr * square(n.shape[p].imag());
    });
    if (phase < n.phase_degree || degree < n.level_degree)
        return f.try_change(h, index, [&](node& m) { m.set_degrees(phase, degree); });
    // About the energy that the blur accounts for.
    if (n.on.softness > 0 &&
        snr * std::sqrt(n.on.softness) *
                std::min(1.0, square(n.on.softness * square(f.bins.size))) <
            20)
        return f.try_change(h, index, [](node& m) { m.on.softness = 0; });
    for (size_t e = 0; e < 2; ++e) {
        const double end = e == 0 ? -1 : 1;
        // Within the time that a sub-band resolves, an edge may be the frame's own.
        if (n.on.inner(e) && std::abs(end - n.on.edges[e]) * f.bins.size < 4)
            return f.try_change(h, index, [&](node& m) {
                m.on.edges[e] = end;
                m.on.softness = m.on.open() ? 0 : m.on.softness;
                m.reshaped();
            });
    }
    return false;
}

bool drop_skirt(fitter& f, hypothesis& h, size_t index)
{
    if (h.nodes[index].skirt == 0 || (h.steps == 0 && skirt_at(h.nodes[index], 4) > 4))
        return false;
    f.scratch = h;
    f.scratch.nodes[index].skirt = 0;
    return f.fit_and_offer(f.scratch, h);
}

} // namespace

bool prune(fitter& f, hypothesis& h, const region& where)
{
    const double before = h.score;
    boost::container::small_vector<std::pair<double, double>, 64> weakest_first;
    for (const node& n : h.nodes)
        if (where.holds(n))
            weakest_first.emplace_back(n.known.free_energy, n.bin);
    std::sort(weakest_first.begin(), weakest_first.end());
    for (const auto& [energy, bin] : weakest_first) {
        if (nearest_node(h, bin) == h.nodes.size() ||
            drop_node(f, h, nearest_node(h, bin)))
            continue;
        if (!h.nodes[nearest_node(h, bin)].steady())
            drop_shape(f, h, nearest_node(h, bin));
        drop_skirt(f, h, nearest_node(h, bin));
    }
    return h.score < before;
}

} // namespace gr::mnn
