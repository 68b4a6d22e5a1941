// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/initialiser.h"
#include "selection/screens.h"

namespace gr::mnn
{

bool initialiser::find(noise_estimate& residual, thresholds& limits, bool first)
{
    residual.find_prominent(
        (first ? tuning::first_plain_peak : tuning::later_plain_peak) * hann_gain *
            limits.detection(),
        d_peaks);
    return !d_peaks.empty();
}

bool initialiser::place(network& net,
                        const noise_estimate& residual,
                        double least,
                        size_t most_nodes)
{
    const floats& power = residual.tapered.power;
    std::sort(d_peaks.begin(), d_peaks.end(), [&](auto a, auto b) {
        return power[a.first] > power[b.first];
    });
    const size_t before = net.nodes.size();
    for (const auto& found : d_peaks) {
        const int k = found.first;
        const auto energy = [&](int offset) { return net.power(k + offset); };
        // A steady line is 14 dB down at 3 bins; one more bin may hold a neighbour.
        const double side =
            std::max(std::min(energy(-3), energy(-4)), std::min(energy(3), energy(4)));
        const auto close = [&](const node& n) {
            return net.distance(n.bin, k) < 2.2 + n.extent;
        };
        if (power[k] < least || net.nodes.size() >= most_nodes)
            break;
        if (side > std::max(energy(0) / 8,
                            5 * found.second * static_cast<double>(net.channels())) ||
            std::any_of(net.nodes.begin(), net.nodes.end(), close))
            continue;
        node n = node_at_peak(k, net.channels(), [&](size_t l, int offset) {
            return net.value(l, k + offset);
        });
        if (net.real() && (k == 0 || 2 * k + 1 >= net.length())) {
            n = node(k == 0 ? 0 : net.capacity(), net.channels());
            n.pinned = true;
        }
        n.noise = found.second;
        net.place(n);
    }
    return net.nodes.size() > before;
}

} // namespace gr::mnn
