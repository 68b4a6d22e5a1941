// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator/report.h"

namespace gr::mnn
{
namespace
{

// A phase that walks at random spreads a line's frequency as much as white noise would at
// eight times the height of its skirt; the rest allows for the error in that height.
constexpr double skirt_as_noise = 10;
// A line with a skirt has its SNR from the noise this many bins away.
constexpr double skirt_end = 32;

//! The root of the mean of \p count squares, safe from overflow.
template <typename Value>
double rms(size_t values, size_t count, Value&& value)
{
    if (count == 1)
        return value(0);
    double largest = 1e-300;
    for (size_t i = 0; i < values; ++i)
        largest = std::max(largest, value(i));
    double sum = 0;
    for (size_t i = 0; i < values; ++i)
        sum += square(value(i) / largest);
    return largest * std::sqrt(sum / static_cast<double>(count));
}

} // namespace

void reporter::list_lines(size_t rows)
{
    const network& net = d_s.net;
    d_scale = rms(net.channels(), rows, [&](size_t l) { return net.scale(l); });
    d_lines.clear();
    for (const node& n : net.nodes) {
        if (!d_s.target.wants(n, net.real()))
            continue;
        carrier shape = carrier_of(n);
        const double bin =
            net.real() ? std::clamp(shape.bin, 0.0, net.capacity()) : shape.bin;
        d_lines.push_back(
            { &n, std::move(shape), d_s.target.offset_at(bin, net.real()), n.energy() });
    }
}

bool reporter::keep_strongest()
{
    const goal& target = d_s.target;
    double strongest = 0;
    for (const line& l : d_lines)
        strongest = std::max(strongest, l.power);
    const double least = target.num_lines ? 0 : strongest * target.range;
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

void reporter::set_amplitudes(const line& l, size_t index, spectrum& result) const
{
    const network& net = d_s.net;
    const node& n = *l.source;
    const complex turn =
        l.shape.gain * std::polar(1.0, -M_PI * l.shape.bin * (1 - 1.0 / net.length()));
    const auto amplitude = [&](size_t channel) {
        const complex a = n.amplitudes[channel] * turn * net.scale(channel);
        return n.pinned && net.real() ? a.real() : a;
    };
    result.amplitudes[index] = amplitude(0);
    if (result.channels == 1)
        return;
    for (size_t c = 0; c < net.channels(); ++c)
        result.channel_amplitudes[index * result.channels + net.row(c)] = amplitude(c);
    result.amplitudes[index] =
        std::polar(rms(net.channels(),
                       result.channels,
                       [&](size_t c) { return std::abs(amplitude(c)); }),
                   std::arg(amplitude(0)));
}

void reporter::add_detail(line& l, size_t index, spectrum& result) const
{
    const network& net = d_s.net;
    const node& n = *l.source;
    if (l.shape.wander.empty() && n.terms == 1 && n.on.softness == 0)
        return;
    line_detail& detail = result.details.emplace_back();
    detail.line = index;
    detail.ramp = std::sqrt(n.on.softness) * net.length() / result.samp_rate / 2;
    detail.wander = std::move(l.shape.wander);
    for (size_t t = 1; t < static_cast<size_t>(n.terms); ++t) {
        const complex weight = n.amplitudes[t * net.channels()] * net.scale(0);
        detail.trend.resize(t + 1);
        detail.trend[t] = net.real() ? weight.real() : weight;
    }
}

void reporter::describe(line& l, size_t index, spectrum& result) const
{
    const network& net = d_s.net;
    const node& n = *l.source;
    const double half = net.length() / result.samp_rate / 2; // seconds
    const auto channels = static_cast<double>(net.channels());
    const double skirt =
        std::max(n.skirt * n.floor, l.shape.remainder * n.energy() / channels);
    const double spread = n.noise + skirt_as_noise * skirt * channels;
    const double noise = n.skirt > 0 ? n.floor * (1 + skirt_at(n, skirt_end)) : n.noise;
    const double energy = n.energy() * (n.pinned && net.real() ? 2 : 1);
    result.frequencies[index] = l.offset + result.center_freq;
    result.frequency_std[index] =
        std::sqrt(n.known.bin_variance * spread) * d_s.target.bin_width();
    result.amplitude_std[index] = std::sqrt(n.known.magnitude_variance * spread *
                                            std::norm(l.shape.gain) / channels) *
                                  d_scale;
    result.snr_db[index] =
        10 * std::log10(energy / channels / net.capacity() / noise + 1e-300);
    result.drift[index] = l.shape.curve / (M_PI * half * half);
    result.decay[index] = l.shape.growth == 0 ? 0 : -l.shape.growth / half;
    result.start[index] = (1 + n.on.edges[0]) * half;
    result.stop[index] = (1 + n.on.edges[1]) * half;
    result.width[index] = l.shape.width * d_s.target.bin_width();
    set_amplitudes(l, index, result);
    add_detail(l, index, result);
}

void reporter::add_wideband(spectrum& result)
{
    const network& net = d_s.net;
    const goal& target = d_s.target;
    if (d_s.residual.flat())
        return;
    for (const raised_band& band : d_bands.find(net, d_s.residual)) {
        const double width = (band.high - band.low) * target.bin_width();
        const double middle = target.offset_at((band.low + band.high) / 2, net.real());
        const wideband_signal found{ target.center_freq + middle - width / 2,
                                     target.center_freq + middle + width / 2,
                                     band.energy * square(d_scale) *
                                         (net.real() ? 0.5 : 1) };
        if (!target.band ||
            (found.high > target.band->first && found.low < target.band->second))
            result.wideband.push_back(found);
    }
    std::sort(result.wideband.begin(),
              result.wideband.end(),
              [](const auto& a, const auto& b) { return a.low < b.low; });
}

void reporter::fill(spectrum& result)
{
    network& net = d_s.net;
    list_lines(result.channels);
    if (keep_strongest())
        result.status = status::line_limit;
    std::sort(d_lines.begin(), d_lines.end(), [](const line& a, const line& b) {
        return a.offset < b.offset;
    });
    result.resize(d_lines.size());
    for (size_t i = 0; i < d_lines.size(); ++i)
        describe(d_lines[i], i, result);
    add_wideband(result);

    const auto channels = static_cast<double>(net.channels());
    double degrees = net.capacity();
    for (const node& n : net.nodes)
        degrees -= absorbed(n, net.real()) / channels;
    const double unit = net.real() ? 0.5 : 1;
    const double power = unit * net.capacity() / std::max(degrees, 0.5);
    result.noise_power = power * d_s.click_energy / channels * square(d_scale);
    result.channel_noise.resize(result.channels > 1 ? result.channels : 0);
    for (size_t l = 0; l < net.channels(); ++l) {
        const double own = power * net.residual_energy(l) * square(net.scale(l));
        result.noise_power += own / static_cast<double>(result.channels);
        if (result.channels > 1)
            result.channel_noise[net.row(l)] = own;
    }
    result.noise_power = std::max(result.noise_power, 0.0);
    for (double& cost : result.cost_history)
        cost *= unit * square(d_scale) / channels;
}

} // namespace gr::mnn
