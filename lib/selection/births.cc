// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/births.h"
#include "kernels/powers.h"
#include "noise/partition.h"
#include "selection/prony.h"

namespace gr::mnn
{
namespace
{

// A line stays this many bins from its mirror image, and from the ends of its cluster.
constexpr double clearance = 0.25;

double snr_of(const hypothesis& h, const residual_peak& p)
{
    return p.power / h.level[p.index];
}

} // namespace

/*!
 * How many of d_peaks give the greatest predicted decrease of the score. Peaks that share
 * a floor lower it together, so many may pay where one would not.
 */
size_t births::paying_peaks(const hypothesis& h) const
{
    const auto channels = static_cast<double>(d_f.bins.channels);
    const double penalty =
        channels + tuning::screen_share * (d_f.judge.detection() - channels);
    const double lowest = d_f.judge.noise.lowest(h);
    size_t count = 0;
    double best = 0;
    double sum = 0;
    for (size_t i = 0; i < d_peaks.size(); ++i) {
        const double floor = h.floor[d_peaks[i].index];
        const double degrees = h.degrees[d_peaks[i].index];
        double left = degrees;
        for (size_t j = 0; j < i; ++j)
            left -= h.floor[d_peaks[j].index] == floor ? snr_of(h, d_peaks[j]) : 0;
        const double least = tuning::predictable * degrees;
        if (left <= least ||
            !d_f.has_room(h, static_cast<double>(i + 1) * (channels + 0.5)))
            break;
        const double after = std::max(left - snr_of(h, d_peaks[i]), least);
        sum += degrees * std::log(left / after) - penalty;
        // A floor that the peaks have raised needs its steps no longer.
        const bool falls = floor > tuning::screen_share * tuning::raised * lowest &&
                           floor * after / degrees < tuning::raised * lowest;
        const double decrease = sum + (falls ? step_penalty(d_f.bins.size) : 0);
        count = decrease > best ? i + 1 : count;
        best = std::max(best, decrease);
    }
    return count;
}

void births::try_peaks(hypothesis& h)
{
    const subband& bins = d_f.bins;
    // A node takes this much from noise: its mean, and one and a half standard
    // deviations.
    const auto channels = static_cast<double>(bins.channels);
    const double least_snr = channels + 1.5 * std::sqrt(channels);
    find_peaks(bins,
               h,
               d_f.inner(fitter::margin),
               least_snr * d_f.judge.noise.lowest(h),
               d_peaks);
    const auto unpromising = [&](const residual_peak& p) {
        return !p.sharp || snr_of(h, p) < least_snr ||
               !d_f.clear_of_nodes(h, bins.first + p.index, tuning::misfit_lobe);
    };
    d_peaks.erase(std::remove_if(d_peaks.begin(), d_peaks.end(), unpromising),
                  d_peaks.end());
    std::sort(d_peaks.begin(), d_peaks.end(), [&](auto a, auto b) {
        return snr_of(h, a) > snr_of(h, b);
    });
    d_peaks.resize(paying_peaks(h));
    if (d_peaks.empty())
        return;
    d_f.scratch = h;
    for (const residual_peak& p : d_peaks)
        d_f.scratch.nodes.push_back(node_at_peak(bins, h, p));
    d_f.fit_and_offer(d_f.scratch, h);
}

//! Each keyed line has its own gate if that can be seen. Training finds the amplitudes.
void births::shape_like(const hypothesis& h, const node& pattern, node& n)
{
    const subband& bins = d_f.bins;
    if (!pattern.on.open()) {
        d_signal.take(bins, h, n.bin - gate_reach, n.bin + gate_reach);
        const std::optional<node> keyed = d_signal.as_keyed(n.bin, bins.channels);
        if (keyed && bins.edge_distance(keyed->bin) > 2 * clearance) {
            n = *keyed;
            return;
        }
    }
    if (n.pinned || pattern.steady())
        return;
    n.on = pattern.on;
    n.shape = pattern.shape;
    n.set_degrees(pattern.phase_degree, pattern.level_degree);
    std::fill(n.amplitudes.begin(), n.amplitudes.end(), 0);
}

bool births::add_like(hypothesis& h,
                      const std::vector<residual_peak>& peaks,
                      const node& pattern)
{
    const subband& bins = d_f.bins;
    const size_t before = h.nodes.size();
    const bool steady = pattern.steady();
    const double depth = steady ? tuning::batch_depth : tuning::shaped_batch_depth;
    for (const residual_peak& p : peaks) {
        const size_t added = h.nodes.size() - before;
        if (p.power < depth * peaks[0].power ||
            (!steady && added == tuning::shaped_batch) ||
            !d_f.has_room(h, absorbed(pattern, bins.real)))
            break;
        node n = node_at_peak(bins, h, p);
        // A keyed line may lie under another, and be on at another time.
        const bool free =
            added > 0
                ? (p.sharp || !steady) && d_f.clear_of_nodes(h, n.bin, tuning::birth_gap)
                : !pattern.on.open() || d_f.clear_of_nodes(h, n.bin, 2 * clearance);
        if (!free)
            continue;
        shape_like(h, pattern, n);
        h.nodes.push_back(n);
    }
    return h.nodes.size() > before;
}

bool births::thin_out(hypothesis& h, const region& where)
{
    const subband& bins = d_f.bins;
    const auto placed = [](const node& n) { return n.placed; };
    const auto empty = [](const node& n) { return n.energy() == 0; };
    const auto first =
        static_cast<size_t>(std::count_if(h.nodes.begin(), h.nodes.end(), placed));
    // Nodes without an amplitude show nothing.
    if (bins.whole() || h.nodes.size() <= first + 2 ||
        std::any_of(h.nodes.begin(), h.nodes.end(), empty))
        return true;
    const double before = energy_between(bins, h, where.low, where.high);
    for (node& n : h.nodes)
        if (!std::exchange(n.placed, true))
            d_f.train.add(bins, h, n, -1);
    for (size_t l = 0; l < bins.channels; ++l)
        kernels::measure_power(h.channel(bins, l), bins.padded, h.power.data(), l > 0);
    if (energy_between(bins, h, where.low, where.high) < tuning::untrained_share * before)
        return true;
    if (h.floor[bins.index(h.nodes[first].bin)] <
        tuning::towering * d_f.judge.noise.lowest(h))
        return false;
    while (h.nodes.size() > first + 2)
        d_f.erase(h, h.nodes.size() - 1);
    return true;
}

bool births::split(hypothesis& h, double bin, bool damped)
{
    const subband& bins = d_f.bins;
    const size_t middle = nearest_node(h, bin);
    const auto free = [&](size_t i) {
        return i < h.nodes.size() && !h.nodes[i].frozen && !h.nodes[i].pinned &&
               h.nodes[i].on.open();
    };
    if (!free(middle) || !d_f.has_room(h, absorbed(h.nodes[middle], bins.real)))
        return false;
    // The cluster grows by its nearest neighbour, while one is close.
    const auto gap = [&](size_t i, size_t inner) {
        return free(i) ? std::abs(h.nodes[i].bin - h.nodes[inner].bin) : HUGE_VAL;
    };
    size_t first = middle;
    size_t last = middle;
    while (last - first + 2 < poles::static_capacity &&
           std::min(gap(first - 1, first), gap(last + 1, last)) < tuning::cluster_gap)
        gap(first - 1, first) < gap(last + 1, last) ? --first : ++last;

    const double low = h.nodes[first].bin - clearance;
    const double step =
        (h.nodes[last].bin + clearance - low) / static_cast<double>(last - first + 1);
    poles lines;
    for (size_t i = 0; i <= last - first + 1; ++i)
        lines.emplace_back(low + static_cast<double>(i) * step,
                           h.nodes[middle].shape[1].real() / M_PI);
    for (size_t i = last + 1; i-- > first;)
        d_f.erase(h, i);
    if (!find_poles(bins, h, damped, lines))
        return false;
    for (const complex& line : lines) {
        const double place =
            bins.real ? std::clamp(line.real(), clearance, bins.length / 2.0 - clearance)
                      : line.real();
        node& n = h.nodes.emplace_back(place, bins.channels);
        n.shape[1] = static_cast<float>(-M_PI * line.imag());
        n.set_degrees(1, damped ? 1 : 0);
    }
    return true;
}

void births::resolve(hypothesis& h, const region& where)
{
    double last = -HUGE_VAL;
    for (size_t i = 0; i < h.nodes.size();
         ++i) { // NOLINT(modernize-loop-convert): they change
        const node& n = h.nodes[i];
        if (!where.holds(n) || !overlapped(n) || !n.steady())
            continue;
        const bool same_cluster =
            n.bin < std::exchange(last, n.bin) + tuning::cluster_gap;
        // A cluster that has left the floor raised is short of more than a line.
        if (same_cluster ||
            (!d_f.bins.whole() &&
             h.level[d_f.bins.index(last)] > tuning::raised * d_f.judge.noise.lowest(h)))
            continue;
        do
            d_f.scratch = h;
        while (split(d_f.scratch, last, false) && d_f.fit_and_offer(d_f.scratch, h));
    }
}

} // namespace gr::mnn
