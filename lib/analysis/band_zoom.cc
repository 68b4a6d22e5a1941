// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/band_zoom.h"

#include <algorithm>

namespace gr::mnn
{

std::optional<band_zoom> band_zoom::make(const receiver& radio, const options& settings)
{
    constexpr double widest_share = 1 / 8.0;
    if (!settings.band)
        return std::nullopt;
    const double half = radio.samp_rate / 2;
    const double low =
        std::max(settings.band->first - radio.center_freq, radio.real ? 0 : -half);
    const double high = std::min(settings.band->second - radio.center_freq, half);
    const double span = std::max(high - low, 1e-9 * half);
    // A real band that reaches 0 Hz has no offset or slow wave as a complex one.
    if (span > widest_share * radio.samp_rate || (radio.real && low <= 0) ||
        !downconverter::reaches(radio.samp_rate, (low + high) / 2, span, radio.real))
        return std::nullopt;
    return band_zoom(radio, (low + high) / 2, span);
}

band_zoom::band_zoom(const receiver& radio, double offset, double span)
    : d_real(radio.real), d_outputs(radio.channels), d_output(radio)
{
    for (size_t c = 0; c < radio.channels; ++c)
        d_filters.emplace_back(radio.samp_rate, offset, span, radio.real);
    d_output.time += static_cast<double>(delay()) / radio.samp_rate;
    d_output.samp_rate = d_filters[0].output_rate();
    d_output.center_freq += offset;
    d_output.real = false;
}

std::pair<channel_rows, size_t> band_zoom::process(const channel_rows& channels,
                                                   size_t count)
{
    channel_rows rows;
    for (size_t c = 0; c < channels.size(); ++c) {
        d_outputs[c].clear();
        if (d_real)
            d_filters[c].process(channels[c], count, d_outputs[c]);
        else
            d_filters[c].process(
                reinterpret_cast<const std::complex<float>*>(channels[c]),
                count,
                d_outputs[c]);
        rows.push_back(reinterpret_cast<const float*>(d_outputs[c].data()));
    }
    return { rows, d_outputs[0].size() };
}

} // namespace gr::mnn
