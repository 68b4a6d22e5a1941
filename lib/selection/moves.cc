// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/moves.h"

namespace gr::mnn
{
namespace
{

constexpr double split_offset = 0.25; // bins to each side
constexpr int max_trend_terms = 5;    // more would take the place of a line at one bin
constexpr int max_refinements = 5;
// Screens predict the remainder of a misfit down to this share of it.
constexpr double predictable = 0.02;

} // namespace

size_t moves::nearest_node(const hypothesis& h, double bin)
{
    size_t best = h.nodes.size();
    for (size_t i = 0; i < h.nodes.size(); ++i)
        if (!h.nodes[i].frozen &&
            (best == h.nodes.size() ||
             std::abs(h.nodes[i].bin - bin) < std::abs(h.nodes[best].bin - bin)))
            best = i;
    return best;
}

template <typename Change>
bool moves::try_change(hypothesis& h, size_t index, Change&& change)
{
    d_rival = h;
    node& n = d_rival.nodes[index];
    d_t.focus = { n.bin - 1, n.bin + 1 };
    // The node will come back much as it was, so its neighbours need no telling.
    d_t.train.lift(d_t.bins, d_rival, n);
    for (size_t i = 0; i < h.nodes.size(); ++i)
        d_rival.nodes[i].pending = i == index ? HUGE_VAL : h.nodes[i].pending;
    change(n);
    return d_t.contend(d_rival, h);
}

bool moves::add_peaks(hypothesis& h, const region& where)
{
    const subband& bins = d_t.bins;
    const auto channels = static_cast<double>(bins.channels);
    const double least_snr = channels + 1.5 * std::sqrt(channels);
    find_peaks(bins,
               h,
               nearest(where.low) - bins.first,
               nearest(where.high) - bins.first,
               least_snr * d_t.judge.noise.lowest(h),
               d_peaks);
    const auto snr = [&](const peak& p) { return p.power / h.level[p.index]; };
    const auto unpromising = [&](const peak& p) {
        return !p.sharp || snr(p) < least_snr ||
               std::any_of(h.nodes.begin(), h.nodes.end(), [&](const node& n) {
                   return d_t.net.distance(n.bin, bins.first + p.index) < 1.75 + n.extent;
               });
    };
    d_peaks.erase(std::remove_if(d_peaks.begin(), d_peaks.end(), unpromising),
                  d_peaks.end());
    std::sort(
        d_peaks.begin(), d_peaks.end(), [&](peak a, peak b) { return snr(a) > snr(b); });

    // Peaks that share a floor lower it together, so many may pay where one would not.
    size_t count = 0;
    double best = 0;
    double sum = 0;
    const double penalty = channels + screen_share * (d_t.judge.detection() - channels);
    for (size_t i = 0; i < d_peaks.size(); ++i) {
        const double degrees = h.degrees[d_peaks[i].index];
        double left = degrees;
        for (size_t j = 0; j < i; ++j)
            left -= h.floor[d_peaks[j].index] == h.floor[d_peaks[i].index]
                        ? snr(d_peaks[j])
                        : 0;
        const double least = predictable * degrees;
        if (left <= least ||
            !d_t.has_room(h, static_cast<double>(i + 1) * (2 * channels + 1)))
            break;
        sum +=
            degrees * std::log(left / std::max(left - snr(d_peaks[i]), least)) - penalty;
        count = sum > best ? i + 1 : count;
        best = std::max(best, sum);
    }
    if (count == 0)
        return false;
    d_rival = h;
    for (size_t i = 0; i < count; ++i)
        d_rival.nodes.push_back(node_at_peak(bins, h, d_peaks[i]));
    d_t.focus = { 0, -1 };
    return d_t.contend(d_rival, h);
}

void moves::split(hypothesis& h, size_t index)
{
    node& n = h.nodes[index];
    const double offset =
        std::min(split_offset / n.on.duty(), d_t.bins.edge_distance(n.bin) / 2);
    d_t.train.lift(d_t.bins, h, n);
    for (complex& a : n.amplitudes)
        a /= 2;
    n.skirt = 0;
    node twin = n;
    n.bin -= offset;
    twin.bin += offset;
    h.nodes.push_back(twin);
}

bool moves::resolve(hypothesis& h, const region& where)
{
    constexpr size_t least_cluster = 3;
    constexpr size_t most_splits = 2;
    d_places.clear();
    for (const node& n : h.nodes)
        if (where.holds(n) && n.on.open() && n.degree() <= 3 && !n.pinned &&
            overlapped(n))
            d_places.push_back(n.bin);
    if (d_places.size() < least_cluster || !d_t.has_room(h, 3))
        return false;
    std::sort(d_places.begin(), d_places.end(), [&](double a, double b) {
        return weaker(h.nodes[nearest_node(h, b)], h.nodes[nearest_node(h, a)]);
    });
    // A cluster that has left the floor raised is not short of one split.
    if (!d_t.bins.whole() &&
        h.level[d_t.bins.index(d_places[0])] > 3 * d_t.judge.noise.lowest(h))
        return false;
    // Ring-downs overlap too, but are no steady lines.
    if (std::any_of(d_places.begin(), d_places.end(), [&](double bin) {
            return h.nodes[nearest_node(h, bin)].extent > 0.7;
        }))
        return false;
    d_t.focus = where;
    for (size_t i = 0; i < most_splits; ++i) {
        d_rival = h;
        for (const double bin : d_places) {
            node& n = d_rival.nodes[nearest_node(h, bin)];
            d_t.train.lift(d_t.bins, d_rival, n);
            n.set_degrees(1, 0);
            n.skirt = 0;
        }
        split(d_rival, nearest_node(h, d_places[i]));
        d_t.settle(d_rival, HUGE_VAL);
        if (d_t.offer(d_rival, h))
            return true;
    }
    return false;
}

bool moves::thin(hypothesis& h, const region& where)
{
    constexpr size_t most_strong = 3;
    const auto member = [&](const node& n) {
        return where.holds(n) && n.on.open() && n.degree() <= 3 && !n.pinned && !n.forced;
    };
    // A node that stands in for a neighbour's drift is near it, and weaker.
    const auto stands_in = [&](const node& n) {
        return std::any_of(h.nodes.begin(), h.nodes.end(), [&](const node& other) {
            return member(other) && weaker(n, other) &&
                   std::abs(other.bin - n.bin) <
                       (10 * n.energy() < other.energy() ? 1.3 : 0.6);
        });
    };
    std::array<size_t, 2> counts{};
    for (const node& n : h.nodes)
        if (member(n))
            ++counts[stands_in(n)];
    if (counts[1] == 0 || counts[0] < 2 || counts[0] > most_strong ||
        !d_t.shapes_allowed())
        return false;
    d_rival = h;
    for (size_t i = h.nodes.size(); i-- > 0;) {
        if (!member(h.nodes[i]))
            continue;
        d_t.train.lift(d_t.bins, d_rival, d_rival.nodes[i]);
        d_rival.nodes[i].set_degrees(2, std::min(h.nodes[i].level_degree, 1));
        if (stands_in(h.nodes[i]))
            d_t.erase(d_rival, i);
    }
    d_t.focus = where;
    d_t.settle(d_rival, HUGE_VAL);
    return d_t.offer(d_rival, h);
}

bool moves::skirt_hill(hypothesis& h, double bin)
{
    // A skirt is 16 dB down at the edge of the narrowest band, so less is no such band.
    constexpr double least_rise = 40;
    const size_t index = nearest_node(h, bin);
    if (index == h.nodes.size() || h.steps < 2)
        return false;
    const double floor = h.floor[d_t.bins.index(h.nodes[index].bin)];
    return floor > 3 * std::max(h.floor[0], h.floor[d_t.bins.size - 1]) &&
           h.nodes[index].energy() > least_rise * d_t.judge.detection() * floor &&
           add_skirt(h, index);
}

//! The degrees of phase and level at which the score is expected to be lowest.
std::pair<int, int> moves::promising_degrees(const hypothesis& h, const node& n)
{
    const subband& bins = d_t.bins;
    // A polynomial of degree p reaches p / pi bins, and must leave the neighbours theirs.
    double clear = bins.length / 8.0;
    for (const node& other : h.nodes)
        if (&other != &n && other.energy() > predictable * n.energy())
            clear = std::min(clear, std::abs(other.bin - n.bin) / 2);
    const int most = std::clamp(nearest(M_PI * clear), 2, max_degree);
    const double reach = n.extent + 2 + most / M_PI;
    const double energy = energy_between(bins, h, n.bin - reach, n.bin + reach);
    const double degrees = 2 * reach * static_cast<double>(bins.channels);
    const double level = std::min(noise_beside(bins, h, n).lowest, energy / degrees);
    const double floor = std::min(level, 4 * d_t.judge.noise.lowest(h));
    const double least = std::max(predictable * energy, degrees * floor);

    const envelope::gains gains = d_t.signal.gains_for(bins, h, n);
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
               screen_share * (phases[phase].penalty + levels[degree].penalty);
    };
    std::pair best{ n.phase_degree, n.level_degree };
    double highest = 0;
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

bool moves::soften(hypothesis& h, size_t index)
{
    return h.nodes[index].on.softness == 0 &&
           try_change(h, index, [](node& n) { n.on.softness = first_softness; });
}

bool moves::add_shape(hypothesis& h, size_t index)
{
    const node& n = h.nodes[index];
    if (!d_t.shapes_allowed() || !d_t.has_room(h, 2))
        return false;
    if (n.pinned) {
        if (d_t.net.distance(n.bin, 0) > 0 || n.terms == max_trend_terms)
            return false;
        return try_change(h, index, [](node& m) {
            m.set_terms(std::min(m.terms + 2, max_trend_terms));
        });
    }
    if (!n.on.open())
        return soften(h, index) ||
               (n.level_degree == 0 &&
                try_change(h, index, [](node& m) { m.set_degrees(1, 1); }));
    if (d_t.bins.edge_distance(n.bin) < 1)
        return false;
    const auto degrees = promising_degrees(h, n);
    const int more = degrees.first + degrees.second - n.phase_degree - n.level_degree;
    return more > 0 && d_t.has_room(h, more) && try_change(h, index, [&](node& m) {
               m.set_degrees(degrees.first, degrees.second);
           });
}

bool moves::add_skirt(hypothesis& h, size_t index)
{
    if (h.nodes[index].skirt > 0 || d_t.target.noise == noise_model::white)
        return false;
    d_rival = h;
    node& n = d_rival.nodes[index];
    d_t.focus = { n.bin - 1, n.bin + 1 };
    n.skirt = d_t.judge.noise.first_skirt(h, n);
    std::fill_n(d_rival.floor.begin(), d_t.bins.padded, d_t.judge.noise.lowest(h));
    d_t.judge.score(d_rival, d_t.focus.low, d_t.focus.high);
    return d_t.contend(d_rival, h);
}

bool moves::refine(hypothesis& h, double bin)
{
    bool kept = false;
    for (int i = 0; i <= max_refinements; ++i) {
        const size_t index = nearest_node(h, bin);
        if (index == h.nodes.size() || d_t.misfit(h, h.nodes[index]) < 1)
            break;
        if (i == max_refinements || !add_shape(h, index))
            return add_skirt(h, index) || kept;
        kept = true;
    }
    return kept;
}

bool moves::drop_node(hypothesis& h, size_t index)
{
    // The first-order estimate of what a node explains is too low, if anything.
    const node& n = h.nodes[index];
    const double level = h.level[d_t.bins.index(n.bin)];
    const auto close = [&](const node& other) {
        return &other != &n && std::abs(other.bin - n.bin) < 0.5 && weaker(n, other);
    };
    const bool paired = std::any_of(h.nodes.begin(), h.nodes.end(), close);
    if (n.forced ||
        (!paired && n.known.free_energy > 1.5 * level * d_t.judge.penalty(h, n)))
        return false;
    const double bin = n.bin;
    d_rival = h;
    d_t.focus = { bin - 2, bin + 2 };
    d_t.prune(d_rival, index);
    if (d_t.contend(d_rival, h))
        return true;
    // The pair may be one line that drifts or decays.
    const size_t heir = nearest_node(d_rival, bin);
    if (!paired || !d_t.shapes_allowed() || heir == d_rival.nodes.size() ||
        d_rival.nodes[heir].pinned || !d_rival.nodes[heir].steady())
        return false;
    const auto [phase, degree] = promising_degrees(d_rival, d_rival.nodes[heir]);
    if (phase + degree == 1 || phase > 3)
        return false;
    d_t.train.lift(d_t.bins, d_rival, d_rival.nodes[heir]);
    d_rival.nodes[heir].set_degrees(phase, degree);
    return d_t.contend(d_rival, h);
}

bool moves::drop_shape(hypothesis& h, size_t index)
{
    const node& n = h.nodes[index];
    const double level = h.level[d_t.bins.index(n.bin)];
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
            saved += scorer::weight_penalty(gain) - gain * screen_share;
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
               try_change(h, index, [&](node& m) { m.set_terms(degree + 1); });
    }
    const double unsteadiness =
        snr * (square(n.shape[1].real()) / 3 + square(n.shape[2].imag()) / 5);
    if (n.drifts_at_most() &&
        screen_share * unsteadiness < d_t.judge.shape_penalty(h, n) &&
        try_change(h, index, [](node& m) { m.set_degrees(1, 0); }))
        return true;
    const int degree = paying(0, n.level_degree, [&](int p) {
        return snr * square(n.shape[p].real() * n.on.duty());
    });
    const int phase = paying(std::max(degree, 1), n.phase_degree, [&](int p) {
        return snr * square(n.shape[p].imag());
    });
    if (phase < n.phase_degree || degree < n.level_degree)
        return try_change(h, index, [&](node& m) { m.set_degrees(phase, degree); });
    // About the energy that the blur accounts for.
    if (n.on.softness > 0 &&
        snr * std::sqrt(n.on.softness) *
                std::min(1.0, square(n.on.softness * square(d_t.bins.size))) <
            20)
        return try_change(h, index, [](node& m) { m.on.softness = 0; });
    for (size_t e = 0; e < 2; ++e) {
        const double end = e == 0 ? -1 : 1;
        // Within the time that a sub-band resolves, an edge may be the frame's own.
        if (n.on.inner(e) && std::abs(end - n.on.edges[e]) * d_t.bins.size < 4)
            return try_change(h, index, [&](node& m) {
                m.on.edges[e] = end;
                m.on.softness = m.on.open() ? 0 : m.on.softness;
                m.reshaped();
            });
    }
    return false;
}

bool moves::drop_skirt(hypothesis& h, size_t index)
{
    if (h.nodes[index].skirt == 0 || (h.steps == 0 && skirt_at(h.nodes[index], 4) > 4))
        return false;
    d_rival = h;
    d_rival.nodes[index].skirt = 0;
    d_t.focus = { 0, -1 };
    return d_t.contend(d_rival, h);
}

bool moves::simplify(hypothesis& h, const region& where)
{
    d_places.clear();
    for (const node& n : h.nodes)
        if (where.holds(n) && (n.changed || !n.judged))
            d_places.push_back(n.bin);
    std::sort(d_places.begin(), d_places.end(), [&](double a, double b) {
        return h.nodes[nearest_node(h, a)].known.free_energy <
               h.nodes[nearest_node(h, b)].known.free_energy;
    });
    bool kept = false;
    for (const double bin : d_places) {
        for (auto drop : { &moves::drop_node, &moves::drop_shape, &moves::drop_skirt }) {
            const size_t index = nearest_node(h, bin);
            if (index == h.nodes.size() ||
                (drop == &moves::drop_shape && h.nodes[index].steady()))
                continue;
            const bool dropped = (this->*drop)(h, index);
            kept = kept || dropped;
            if (dropped && drop == &moves::drop_node)
                break;
        }
    }
    return kept;
}

} // namespace gr::mnn
