// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/detection.h"
#include "noise/coherence.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

constexpr int guard_bins = 2; // half of a Hann window's main lobe
// The bins to each side that a level is read from. The most would cost under 0.3 dB.
constexpr int least_reference = 8;
constexpr int most_reference = 128;

} // namespace

double detector::tapered_sum(int first, int count) const
{
    const float* power = d_noise.tapered.power.data();
    if (first >= 0 && first + count <= d_net.bins())
        return std::reduce(power + first, power + first + count, 0.0);
    double sum = 0;
    for (int k = first; k < first + count; ++k)
        sum += power[d_net.wrap_bin(k)];
    return sum;
}

/*
 * Where the floor is uneven, few bins give a level that is near but uncertain, and many
 * give one that may belong to a louder neighbour. So each width is tried, and the lowest
 * threshold holds. None may assume less noise than a narrower one has shown.
 */
detector::local_noise detector::noise_at(const node& n) const
{
    const auto value = [&](size_t l, int k) { return d_net.value(l, k); };
    const double gain = d_net.channels() == 1
                            ? 1
                            : coherence(n, -d_net.length(), 2 * d_net.length(), value);
    const auto ratio = [&](double degrees) {
        return std::max(d_limits.detection(degrees),
                        gain > 1 ? gain * d_limits.coherent_detection(degrees) : 0);
    };
    const double known = ratio(thresholds::exactly);
    if (d_noise.flat()) {
        const noise_segment& all = d_noise.plain.segments[0];
        return { all.level(),
                 std::max({ all.level() * ratio(all.degrees),
                            n.floor * known,
                            d_limits.resolution(1) * d_noise.flicker(n.bin) }) };
    }
    const int guard = nearest(guard_bins + n.extent);
    const int most =
        std::clamp(d_net.length() / 4 - guard, least_reference, most_reference);
    local_noise best{ n.floor,
                      n.tilt_degrees > 0 ? n.floor * ratio(n.tilt_degrees) : HUGE_VAL };
    std::array<double, 2> sums{};
    double least = n.floor;
    for (int done = 0, width = least_reference; width <= most; done = width, width *= 2) {
        sums[0] += tapered_sum(nearest(n.bin) - guard - width + 1, width - done);
        sums[1] += tapered_sum(nearest(n.bin) + guard + done, width - done);
        const double all = width * static_cast<double>(d_net.channels());
        double count = all;
        for (const node& other : d_net.nodes)
            if (&other != &n && d_net.distance(other.bin, n.bin) < guard + width)
                count = std::max(count - absorbed(other, d_net.real()) / 2, all / 2);
        const double degrees = noise_estimate::hann_share * count;
        const double louder = std::max(sums[0], sums[1]) / count + d_net.rounding();
        // That is no less than the mean of both sides, which has twice the degrees.
        const double threshold = std::max(louder * ratio(2 * degrees), least * known);
        if (threshold < best.threshold)
            best = { std::max((sums[0] + sums[1]) / 2 / count + d_net.rounding(), least),
                     threshold };
        least = std::max(least, louder / (1 + 1 / std::sqrt(degrees)));
    }
    best.threshold =
        std::max(best.threshold, d_limits.resolution(1) * d_noise.flicker(n.bin));
    return best;
}

//! \returns whether there were any
bool detector::release_hidden()
{
    auto& nodes = d_net.nodes;
    for (const node& n : nodes)
        if (n.hidden)
            d_net.add(n, 1);
    const size_t before = nodes.size();
    nodes.erase(std::remove_if(
                    nodes.begin(), nodes.end(), [](const node& n) { return n.hidden; }),
                nodes.end());
    return nodes.size() < before;
}

void detector::assign_noise()
{
    for (node& n : d_net.nodes)
        n.noise = noise_at(n).level;
}

void detector::run(double least_peak)
{
    // Nodes that barely rise from their own floor are part of the noise that the others
    // must pass. An uneven floor may rest on few bins.
    const double least = tuning::least_band * static_cast<double>(d_net.channels());
    for (node& n : d_net.nodes) {
        const double degrees =
            d_noise.flat() ? thresholds::exactly
                           : d_noise.tapered.segment_at(d_noise.cell_at(n.bin)).degrees;
        n.hidden = !n.forced &&
                   n.known.energy <
                       d_limits.detection(std::max({ least, degrees, n.tilt_degrees })) *
                           n.floor;
    }
    if (release_hidden())
        d_noise.update();
    for (node& n : d_net.nodes) {
        const local_noise around = noise_at(n);
        n.noise = around.level;
        n.hidden = !n.forced && !(n.known.energy > around.threshold);
    }
    // A long frame with a flat residual has nothing left that a window could show.
    const bool added = (d_net.bins() <= network::always_whole || !d_noise.flat()) &&
                       d_peaks.keep(d_noise, d_limits, least_peak);
    if ((release_hidden() || added) && !d_noise.flat())
        d_noise.update();
}

} // namespace gr::mnn
