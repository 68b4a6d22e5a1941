// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/segment.h"
#include "dsp/statistics.h"
#include "kernels/scans.h"
#include "signals/transmissions.h"
#include "tones/link/merging.h"
#include "tones/measure/slow_waves.h"
#include "tones/measure/speech.h"
#include "tones/tuning.h"

#include <gnuradio/mnn/estimator.h>

namespace gr::mnn
{
namespace
{

// Fewer samples make no spectrogram, and are one frame for the estimator.
constexpr size_t longest_single_frame = 1024;
// Up to so many, it looks at the whole too. Its time and memory set the limit.
constexpr size_t longest_estimated = 1 << 20;

template <typename Sample>
spectrum estimate_rows(const std::vector<kernels::planes>& channels,
                       const options& settings)
{
    std::vector<std::vector<Sample>> rows;
    for (const kernels::planes& samples : channels) {
        std::vector<Sample>& row =
            rows.emplace_back(samples.re.data(), samples.re.data() + samples.size);
        if constexpr (!std::is_same_v<Sample, float>)
            for (size_t n = 0; n < samples.size; ++n)
                row[n].imag(samples.im[n]);
    }
    return estimate_channels(rows, 1, 0, settings);
}

spectrum estimate_whole(const std::vector<kernels::planes>& channels,
                        const options& settings)
{
    return channels[0].real ? estimate_rows<float>(channels, settings)
                            : estimate_rows<std::complex<float>>(channels, settings);
}

track_segment whole_line(const spectrum& found, size_t line)
{
    track_segment part = track_segment_of(found, line, 0);
    part.evidence = 1;
    for (track_point& p : part.points)
        p.time += 0.5;
    return part;
}

/*!
 * Close or strong neighbours lift a spectrogram's floor, but not the estimator's. So its
 * steady lines in the whole recording are paths too.
 */
std::vector<path> steady_paths(const std::vector<kernels::planes>& channels,
                               const spectrogram& whole,
                               const options& settings)
{
    options wanted;
    wanted.pfa = settings.pfa;
    const spectrum found = estimate_whole(channels, wanted);
    const frame_grid& grid = whole.grid();
    std::vector<path> paths;
    for (size_t i = 0; i < found.size(); ++i) {
        const double cell = grid.cell_of(found.frequencies[i]);
        const double edge = std::min(cell, static_cast<double>(grid.cells()) - cell);
        const double bins =
            found.duration() * (found.width[i] + std::abs(found.decay[i]) +
                                std::abs(found.drift[i]) * found.duration());
        if (!found.lasts(i) || bins > 1 || (grid.real && edge < tuning::mirror_cells))
            continue;
        const float power = whole.row(0)[grid.folded(std::lround(cell), grid.cells())];
        const auto floor =
            static_cast<float>(power * std::pow(10, -found.frame_snr_db(i) / 10));
        paths.push_back({ grid,
                          path::kind::whole,
                          { { 0, cell, power, floor } },
                          1,
                          std::make_shared<track_segment>(whole_line(found, i)) });
    }
    return paths;
}

segment_report as_one_frame(const std::vector<kernels::planes>& channels,
                            const options& settings)
{
    const spectrum found = estimate_whole(channels, settings);
    segment_report report;
    for (size_t i = 0; i < found.size(); ++i)
        report.tracks.push_back(whole_line(found, i));
    for (const wideband_signal& band : found.wideband)
        if (band.high - band.low <
            tuning::widest_transmission * (found.real_input ? 0.5 : 1)) {
            report.transmissions.push_back(
                transmission_of(found, band, 0, found.duration()));
            report.transmissions.back().bursts[0].power *= found.real_input ? 2 : 1;
        }
    report.cut_short = found.status == status::line_limit;
    return report;
}

//! The frames that show the lines which the usual ones do not, if those are most of them.
size_t frame_for_faint(const line_set& lines)
{
    constexpr double least_frames = 12;
    std::vector<double> lengths;
    for (const measured_line& line : lines.lines())
        if (!line.marks().empty())
            lengths.push_back(tuning::coherent_snr * line.where.noise /
                                          line.marks().front().power >
                                      line.where.keying_frame / 4
                                  ? line.where.found_frame
                                  : 0);
    const auto size = static_cast<double>(lines.explained()[0].size);
    return lengths.empty() ? 0
                           : round_length(static_cast<size_t>(
                                 std::min(quantile(lengths, 0.5), size / least_frames)));
}

//! A path may have crossed half the rate, where the spectrum begins again.
track_segment unaliased(track_segment part)
{
    const double turns = std::floor(part.frequency + 0.5);
    if (std::abs(part.frequency) > 0.5 + part.frequency_std) {
        part.frequency -= turns;
        for (track_point& p : part.points) {
            p.frequency -= turns;
            p.phase -= 2 * M_PI * turns * (p.time - 0.5);
        }
    }
    return part;
}

void resize(std::vector<kernels::planes>& channels, size_t count, size_t size, bool real)
{
    if (channels.size() != count || channels[0].size != size)
        channels.clear();
    while (channels.size() < count)
        channels.emplace_back(size).real = real;
}

} // namespace

void segment::assign(const std::vector<std::vector<float>>& channels,
                     size_t count,
                     bool real,
                     float scale)
{
    resize(d_samples, channels.size(), count, real);
    for (size_t c = 0; c < channels.size(); ++c)
        kernels::split(channels[c].data(), scale, d_samples[c]);
}

segment_report segment::analyse(const segment_plan& plan, workshop& shared)
{
    const options& settings = plan.settings;
    const size_t size = d_samples[0].size;
    const bool real = d_samples[0].real;
    if (size <= longest_single_frame) {
        spectrogram cells;
        cells.compute(d_samples, { size, real, plan.frame });
        d_overview.assign(cells);
        return as_one_frame(d_samples, settings);
    }
    segment_report report;
    report.tracks = take_slow_waves(d_samples, settings);

    const birth_penalty birth(settings.pfa, plan.pfa_samples, plan.alone);
    const size_t ratio = plan.rate > tuning::wide_radio_rate ? 16
                         : plan.rate > tuning::radio_rate    ? 4
                                                             : 2;
    std::vector<path> steady;
    std::unique_lock detecting(shared.detecting);
    std::vector<path> paths = shared.finder.find(
        d_samples,
        grids_for(d_samples[0], plan.frame, ratio),
        [&](path::kind how) { return birth.least(how); },
        [&](const spectrogram& cells) {
            plan.stop->check();
            if (cells.grid().length == plan.frame && plan.pictured)
                d_overview.assign(cells, plan.alone ? 1 : 0.5);
            if (cells.grid().frames == 1 && plan.alone && size <= longest_estimated)
                steady = steady_paths(d_samples, cells, settings);
        });
    detecting.unlock();
    for (path& each : steady)
        if (std::none_of(paths.begin(), paths.end(), [&](const path& other) {
                return other.how == each.how && !other.estimated &&
                       std::abs(other.points[0].cell - each.points[0].cell) < 1;
            }))
            paths.push_back(std::move(each));

    const std::lock_guard measuring(shared.measuring);
    resize(shared.explained, d_samples.size(), size, real);
    for (kernels::planes& sum : shared.explained) {
        std::fill_n(sum.re.data(), size, 0);
        std::fill_n(sum.im.data(), size, 0);
    }
    line_set lines(d_samples, shared.explained, settings, plan.frame, *plan.stop);
    report.cut_short =
        select_lines(std::move(paths), birth, settings, shared.cells, lines);
    lines.refine();
    mark_speech(lines, plan.rate);
    report.transmissions = find_transmissions(
        lines,
        d_samples,
        grids_for(d_samples[0], plan.frame, std::max<size_t>(ratio, 4)),
        plan.rate,
        shared.cells);

    if (const size_t length = frame_for_faint(lines);
        length > plan.frame && plan.alone && plan.pictured) {
        for (size_t i = 0; i < lines.lines().size(); ++i)
            lines.put_back(i, true);
        shared.cells.compute(d_samples, { size, real, length });
        report.fine.assign(shared.cells);
    }

    std::vector<track_segment> parts;
    for (const measured_line& line : lines.lines())
        for (size_t i = 0; i < line.marks().size(); ++i)
            if (const envelope& part = line.marks()[i];
                part.is_tone &&
                (!settings.ignore_dc ||
                 std::abs(part.measured.frequency) * static_cast<double>(size) > 1))
                parts.push_back(unaliased(line.segment(i)));
    drop_duplicates(parts);
    std::move(parts.begin(), parts.end(), std::back_inserter(report.tracks));
    return report;
}

} // namespace gr::mnn
