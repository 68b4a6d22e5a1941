// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/clusters.h"
#include "dsp/statistics.h"
#include "tones/measure/autofocus.h"
#include "tones/measure/description.h"
#include "tones/tuning.h"

namespace gr::mnn
{
namespace
{

using cluster = std::vector<size_t>;

bool is_steady(const spectrum& found, size_t line)
{
    const double time = found.duration();
    return found.lasts(line) && time * (found.width[line] + std::abs(found.decay[line]) +
                                        std::abs(found.drift[line]) * time) <
                                    1;
}

std::vector<cluster> clusters_of(const spectrum& found, double reach)
{
    std::vector<cluster> all;
    double end = -HUGE_VAL;
    for (size_t i = 0; i < found.size(); ++i) {
        if (found.frame_snr_db(i) < tuning::least_resolved_db ||
            !(is_steady(found, i) || rings(found, i)))
            continue;
        // A ringing line has a tenth of a percent of its peak so far from it.
        const double half = std::max(reach / 2, 5 * found.decay[i]);
        if (found.frequencies[i] - half > end)
            all.emplace_back();
        all.back().push_back(i);
        end = std::max(end, found.frequencies[i] + half);
    }
    return all;
}

//! The samples of one channel without the lines of some \p clusters.
kernels::planes residual_of(const kernels::planes& samples,
                            size_t channel,
                            spectrum found,
                            const std::vector<cluster>& clusters)
{
    std::vector<complex> amplitudes(found.size());
    for (const cluster& members : clusters)
        for (const size_t i : members)
            amplitudes[i] = found.channel_amplitude(i, channel);
    found.amplitudes = amplitudes;
    found.details.clear();
    const std::vector<complex> lines = found.synthesize();
    kernels::planes rest(samples.size);
    rest.real = samples.real;
    for (size_t n = 0; n < samples.size; ++n) {
        rest.re[n] = samples.re[n] - static_cast<float>(lines[n].real());
        rest.im[n] = samples.im[n] - static_cast<float>(lines[n].imag());
    }
    return rest;
}

//! The estimator passes over silence and knocks, so a ring may seem to begin before it is
//! struck. It begins where the rings explain the most from there on.
void find_onset(spectrum& found, const kernels::planes& samples)
{
    cluster ringing;
    for (size_t i = 0; i < found.size(); ++i)
        if (rings(found, i) && found.start[i] == 0)
            ringing.push_back(i);
    if (ringing.empty())
        return;
    const kernels::planes rest = residual_of(samples, 0, found, { ringing });
    double loss = 0;
    double most = 0;
    double onset = 0;
    for (size_t n = 0; 2 * n < samples.size; ++n) {
        loss += square(rest.re[n]) + square(rest.im[n]) - square(samples.re[n]) -
                square(samples.im[n]);
        onset = loss > most ? static_cast<double>(n + 1) : onset;
        most = std::max(most, loss);
    }
    for (const size_t i : ringing) {
        const double start = std::min(onset, found.stop[i] / 2);
        const double fall = std::exp(-found.decay[i] * start / 2);
        found.start[i] = start;
        found.amplitudes[i] *= fall;
        for (size_t c = 0; found.channels > 1 && c < found.channels; ++c)
            found.channel_amplitudes[i * found.channels + c] *= fall;
    }
}

/*!
 * The members that stand over the residual, which still has the sidelobes of keyed lines.
 * None if they leave more than the floor around them.
 * \param rest the spectrum of the residual
 */
cluster prominent_members(const spectrum& found,
                          const cluster& members,
                          double reach,
                          const spectrogram& rest)
{
    const frame_grid& grid = rest.grid();
    const auto cells_within = [&](double margin) {
        std::vector<double> cells;
        for (ptrdiff_t k =
                 std::lround(grid.cell_of(found.frequencies[members.front()] - margin));
             k <= std::lround(grid.cell_of(found.frequencies[members.back()] + margin));
             ++k)
            cells.push_back(rest.row(0)[grid.folded(k, grid.cells())]);
        return cells;
    };
    const double floor = quantile(cells_within(3 * reach), 0.5) / M_LN2;
    const std::vector<double> near = cells_within(reach);
    double excess = -4 * floor * std::sqrt(2.0 * static_cast<double>(near.size()));
    for (const double power : near)
        excess += power - floor;
    const double least =
        std::pow(10, tuning::least_resolved_db / 10) * floor * found.duration();
    double energy = 0;
    cluster prominent;
    for (const size_t i : members)
        if (energy_of(found, i) > least) {
            energy += energy_of(found, i);
            // A far weaker line within another's width is that one's bend.
            if (std::none_of(members.begin(), members.end(), [&](size_t k) {
                    return energy_of(found, i) <
                               tuning::most_bent * energy_of(found, k) &&
                           !are_apart(found, { std::min(i, k), std::max(i, k) });
                }))
                prominent.push_back(i);
        }
    return excess * square(found.duration()) / static_cast<double>(grid.points) <
                   tuning::most_unexplained * energy
               ? prominent
               : cluster();
}

//! Whether the members are a shorter description of their baseband than one line.
bool are_separate(const spectrum& found,
                  const cluster& members,
                  const kernels::planes& rest)
{
    constexpr double least_points = 69;
    const double low = found.frequencies[members.front()];
    const double high = found.frequencies[members.back()];
    const double middle = (low + high) / 2;
    track_segment whole;
    whole.stop = found.duration();
    const double points = std::max(2.5 * (high - low) * whole.stop, least_points);
    excerpt line(rest,
                 { 0.5, middle, 0 },
                 whole,
                 static_cast<ptrdiff_t>(std::max(1.0, whole.stop / points)));
    double noise = 0;
    for (const complex value : line.values)
        noise += std::norm(value) / static_cast<double>(line.values.size());

    spectrum own;
    own.frame_len = line.values.size();
    own.resize(members.size());
    const double first = line.first - 0.5;
    size_t steady = 0;
    for (size_t m = 0; m < members.size(); ++m) {
        const size_t i = members[m];
        own.frequencies[m] = (found.frequencies[i] - middle) * line.step;
        own.frequency_std[m] = found.frequency_std[i] * line.step;
        own.snr_db[m] = found.snr_db[i];
        own.decay[m] = found.decay[i] * line.step;
        own.start[m] = std::max((found.start_of(i) - first) / line.step, 0.0);
        own.stop[m] = std::clamp(
            (found.stop_of(i) - first) / line.step, own.start[m], own.duration());
        const double since = first + (own.start[m] + own.stop[m]) / 2 * line.step -
                             (found.start_of(i) + found.stop_of(i)) / 2;
        own.amplitudes[m] =
            found.amplitudes[i] *
            std::polar(std::exp(-found.decay[i] * since),
                       2 * M_PI * (found.frequencies[i] - middle) * first);
        steady += is_steady(found, i) ? 1 : 0;
    }
    const std::vector<complex> sum = own.synthesize();
    for (size_t n = 0; n < sum.size(); ++n)
        line.values[n] += sum[n];
    for (const complex amplitude : own.amplitudes)
        noise += 1e-10 * std::norm(amplitude);
    return !is_one_modulated_line(line.values, own) &&
           (steady < 2 || own.duration() > most_described_points ||
            length_as_lines(line.values, noise, own, 0) <
                length_as_one(line.values, noise));
}

resolved_line line_of(const spectrum& found, const cluster& members, size_t i)
{
    const double start = found.start_of(i);
    const double stop = found.stop_of(i);
    const double decay = found.decay[i];
    // A ring is over once all that is left of it is as strong as the noise.
    const double heard =
        rings(found, i) ? found.frame_snr_db(i) * M_LN10 / 20 / decay : HUGE_VAL;
    resolved_line line{ { 0.5, found.frequencies[i], 0 },
                        { { std::llround(start),
                            std::llround(std::min(stop, start + std::max(heard, 16.0))) },
                          start > 0 },
                        {},
                        decay,
                        HUGE_VAL,
                        found.frequency_std[i],
                        found.frequencies[i] };
    for (size_t c = 0; c < found.channels; ++c)
        line.amplitudes.push_back(
            found.channel_amplitude(i, c) *
            std::exp(decay * ((start + stop) / 2 + 0.5 -
                              static_cast<double>(line.on.span.from))));
    for (const size_t other : members)
        if (other != i)
            line.gap = std::min(
                line.gap, std::abs(found.frequencies[other] - found.frequencies[i]));
    return line;
}

} // namespace

std::vector<resolved_line> clustered_lines(const std::vector<kernels::planes>& channels,
                                           spectrum found,
                                           size_t usual_frame,
                                           spectrogram& work)
{
    const double reach =
        static_cast<double>(tuning::neighbour_bins) / static_cast<double>(usual_frame);
    find_onset(found, channels[0]);
    const std::vector<cluster> clusters = clusters_of(found, reach);
    const auto is_wanted = [&](const cluster& members) {
        // One that crosses half the rate is cut in two there.
        const bool whole =
            found.real_input || std::max(-found.frequencies[members.front()],
                                         found.frequencies[members.back()]) < 0.5 - reach;
        return whole && (members.size() > 1 || rings(found, members[0]));
    };
    if (std::none_of(clusters.begin(), clusters.end(), is_wanted))
        return {};
    std::vector<kernels::planes> rest;
    for (size_t c = 0; c < channels.size(); ++c)
        rest.push_back(residual_of(channels[c], c, found, clusters));
    work.compute(
        rest, frame_grid::whole(rest[0].size, rest[0].real, tuning::whole_frame_taper));
    std::vector<resolved_line> lines;
    for (const cluster& all : clusters) {
        const cluster members = prominent_members(found, all, reach, work);
        if (members.empty() || !is_wanted(members) || !are_apart(found, members))
            continue;
        // They are judged in the channel that has the most of the first.
        spectrum lead = found;
        size_t best = 0;
        for (size_t c = 1; c < channels.size(); ++c)
            if (std::norm(found.channel_amplitude(members[0], c)) >
                std::norm(found.channel_amplitude(members[0], best)))
                best = c;
        for (const size_t i : members)
            lead.amplitudes[i] = found.channel_amplitude(i, best);
        if (members.size() == 1 || are_separate(lead, members, rest[best]))
            for (const size_t i : members)
                lines.push_back(line_of(found, members, i));
    }
    return lines;
}

} // namespace gr::mnn
