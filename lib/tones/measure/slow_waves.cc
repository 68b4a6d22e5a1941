// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/slow_waves.h"
#include "dsp/baseband.h"
#include "kernels/waves.h"
#include "tones/tuning.h"

#include <gnuradio/mnn/estimator.h>

#include <numeric>

namespace gr::mnn
{
namespace
{

// The waves are sought in so many points, of which the outer two lack some of their
// samples.
constexpr ptrdiff_t points = 260;
constexpr size_t partial_points = 2;
// No path comes nearer to the edge than this, so a wave there need not be steady.
constexpr double unreached_cycles = tuning::mirror_cells + 1;

//! A mean that chance would give stays, so that runs of zeros stay zero.
double remove_mean(kernels::buffer& part, size_t size)
{
    constexpr double least_snr = 25;
    float* const end = part.data() + size;
    const double sum = std::accumulate(part.data(), end, 0.0);
    if (square(sum) < least_snr * std::inner_product(part.data(), end, part.data(), 0.0))
        return 0;
    const auto mean = static_cast<float>(sum / static_cast<double>(size));
    std::for_each(part.data(), end, [&](float& x) { x -= mean; });
    return mean;
}

/*!
 * The spectrum of a few clicks is a comb, whose teeth are no waves. A wave is there
 * between the clicks too, so it lowers the sum of the absolute residuals.
 * \returns whether it does, and then takes it out of the \p rows
 */
bool take_if_throughout(const spectrum& found,
                        size_t line,
                        std::vector<std::vector<double>>& rows)
{
    std::vector<std::vector<double>> left = rows;
    double change = 0;
    for (size_t c = 0; c < rows.size(); ++c)
        for (size_t n = 0; n < rows[c].size(); ++n) {
            const double cycles =
                found.frequencies[line] * static_cast<double>(n) / found.samp_rate;
            left[c][n] -=
                (found.channel_amplitude(line, c) * std::polar(1.0, 2 * M_PI * cycles))
                    .real();
            change += std::abs(left[c][n]) - std::abs(rows[c][n]);
        }
    if (change < 0)
        rows = std::move(left);
    return change < 0;
}

//! \param edge 0 or 1/2
void take_waves_at(double edge,
                   std::vector<kernels::planes>& channels,
                   const std::vector<double>& means,
                   const options& settings,
                   std::vector<track_segment>& tracks)
{
    const auto size = static_cast<ptrdiff_t>(channels[0].size);
    const auto length = static_cast<double>(size);
    std::vector<std::vector<double>> rows;
    baseband low;
    for (size_t c = 0; c < channels.size(); ++c) {
        low = demodulate(channels[c], { 0.5, edge, 0 }, { 0, size }, size / points);
        std::vector<double>& row = rows.emplace_back();
        for (size_t i = partial_points; i < points - partial_points; ++i)
            row.push_back((edge == 0 ? means[c] : 0) + low.values[i].real() / 2);
    }
    const auto step = static_cast<double>(low.step);
    const double first = low.times[partial_points];
    options wanted;
    wanted.pfa = settings.pfa;
    wanted.ignore_dc = settings.ignore_dc && edge == 0;
    wanted.band = { 0, tuning::slow_cycles / length };
    const spectrum found = estimate_channels(rows, 1 / step, 0, wanted);
    std::vector<size_t> order(found.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](size_t a, size_t b) {
        return std::abs(found.amplitudes[a]) > std::abs(found.amplitudes[b]);
    });
    for (const size_t i : order) {
        const double offset = found.frequencies[i];
        const bool steady =
            found.decay[i] == 0 && found.drift[i] == 0 && found.width[i] == 0;
        const bool lasting =
            offset == 0 || std::abs(found.decay[i]) * found.duration() < 1;
        if (!found.lasts(i) || !(offset * length < unreached_cycles ? lasting : steady) ||
            !take_if_throughout(found, i, rows))
            continue;
        const double gain = 1 / droop_at(offset * step);
        const double turns = offset * (0.5 - first) + (edge + offset) * (length - 1) / 2;
        for (size_t c = 0; c < channels.size() && edge + offset > 0; ++c) {
            const kernels::wave taken{ edge + offset,
                                       -found.channel_amplitude(i, c) *
                                           std::polar(gain, 2 * M_PI * turns) };
            kernels::add_waves(channels[c], &taken, 1);
        }
        track_segment part = track_segment_of(found, i, first);
        part.start = 0;
        part.stop = length;
        part.sudden_start = part.sudden_stop = false;
        part.evidence = 1;
        part.frequency = std::abs(edge - part.frequency);
        for (track_point& p : part.points) {
            p.amplitude *= gain;
            p.frequency = std::abs(edge - p.frequency);
            p.phase = edge == 0 ? p.phase : M_PI * (p.time - 0.5) - p.phase;
        }
        tracks.push_back(std::move(part));
    }
}

} // namespace

std::vector<track_segment> take_slow_waves(std::vector<kernels::planes>& channels,
                                           const options& settings)
{
    std::vector<track_segment> tracks;
    std::vector<double> means;
    for (kernels::planes& samples : channels) {
        if (samples.real || settings.ignore_dc)
            means.push_back(remove_mean(samples.re, samples.size));
        if (!samples.real && settings.ignore_dc)
            remove_mean(samples.im, samples.size);
    }
    if (!channels[0].real)
        return tracks;
    for (const double edge : { 0.0, 0.5 })
        take_waves_at(edge, channels, means, settings, tracks);
    // The mean held a part of those waves.
    for (kernels::planes& samples : channels)
        if (!tracks.empty())
            remove_mean(samples.re, samples.size);
    return tracks;
}

} // namespace gr::mnn
