// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/report.h"

namespace gr::mnn
{
namespace
{

// A phase that walks at random spreads a line's frequency as much as white noise would at
// eight times the height of its skirt; the rest allows for the error in that height.
constexpr double skirt_as_noise = 10;
// The part of a walk that a drift does not explain has about that height as its energy.
constexpr double wander_as_skirt = 1;

} // namespace

reporter::line reporter::line_of(node n, const node_bound& bound)
{
    const network& net = d_s.net;
    const double noise = d_s.view.base(n.bin);
    double skirt = d_s.view.skirts().height_at(n.bin);
    if (n.wanders()) {
        double remainder = 0;
        const double energy = net.energy(n);
        n = without_wander(n, remainder);
        skirt = std::max(skirt, wander_as_skirt * remainder * energy);
    }
    net.wrap(n);
    const double spread = noise + skirt_as_noise * skirt +
                          d_s.view.skirts().level(n.bin, 2 * net.energy(n));
    const double half = net.length() / d_s.target.samp_rate / 2; // seconds
    complex amplitude =
        n.amplitude * std::polar(net.scale(), -M_PI * n.bin * (1 - 1 / net.length()));
    if (n.pinned && net.real())
        amplitude = amplitude.real();
    return { d_s.target.offset_at(n.bin, net.real()),
             amplitude,
             std::sqrt(bound.bin_variance * spread) * d_s.target.bin_width(),
             std::sqrt(bound.magnitude_variance * spread) * net.scale(),
             10 * std::log10(net.energy(n) / net.capacity() / noise + 1e-300),
             n.steady() ? 0 : n.shape[1].imag() / (M_PI * half * half),
             n.steady() ? 0 : -n.shape[0].real() / half,
             n.power() };
}

bool reporter::keep_strongest()
{
    const goal& target = d_s.target;
    double strongest = 0;
    for (const line& l : d_lines)
        strongest = std::max(strongest, l.power);
    const double least = target.num_lines ? 0 : strongest * d_range;
    d_lines.erase(std::remove_if(d_lines.begin(),
                                 d_lines.end(),
                                 [&](const line& l) { return l.power < least; }),
                  d_lines.end());
    const auto most = static_cast<size_t>(target.num_lines.value_or(target.max_lines));
    if (d_lines.size() <= most)
        return false;
    std::sort(d_lines.begin(), d_lines.end(), [](const line& a, const line& b) {
        return a.power > b.power;
    });
    d_lines.resize(most);
    return !target.num_lines;
}

void reporter::fill(spectrum& result)
{
    network& net = d_s.net;
    d_lines.clear();
    for (size_t g = 0; g < net.group_count(); ++g) {
        const group nodes = net.group_at(g);
        const group_bounds bounds =
            d_s.trainer.bounds(nodes, d_s.view.base(nodes[0].bin));
        for (size_t i = 0; i < nodes.size(); ++i)
            if (d_s.target.wants(nodes[i], net.real()))
                d_lines.push_back(line_of(nodes[i], bounds[i]));
    }
    if (keep_strongest())
        result.status = status::line_limit;
    std::sort(d_lines.begin(), d_lines.end(), [](const line& a, const line& b) {
        return a.offset < b.offset;
    });

    const auto column = [&](auto& values, auto field) {
        values.resize(d_lines.size());
        for (size_t i = 0; i < d_lines.size(); ++i)
            values[i] = d_lines[i].*field;
    };
    column(result.frequencies, &line::offset);
    column(result.amplitudes, &line::amplitude);
    column(result.frequency_std, &line::frequency_std);
    column(result.amplitude_std, &line::amplitude_std);
    column(result.snr_db, &line::snr_db);
    column(result.drift, &line::drift);
    column(result.decay, &line::decay);
    for (double& frequency : result.frequencies)
        frequency += d_s.target.center_freq;
    result.noise_power =
        net.cost() / net.degrees() * net.capacity() / net.length() * square(net.scale());
    for (double& cost : result.cost_history)
        cost *= square(net.scale()) / net.length();
}

} // namespace gr::mnn
