// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/segment.h"
#include "kernels/scans.h"
#include "tracking/link/merging.h"
#include "tracking/measure/spline.h"
#include "tracking/report/speech.h"
#include "tracking/report/transmissions.h"
#include "tracking/tuning.h"

#include <gnuradio/mnn/estimator.h>

#include <numeric>

namespace gr::mnn
{
namespace
{

// Fewer samples make no spectrogram, and are one frame for the estimator.
constexpr size_t longest_single_frame = 1024;
// Up to so many, it looks at the whole too. Its time and memory set the limit.
constexpr size_t longest_estimated = 1 << 20;
// Slow waves have at most so many cycles, and are sought in so many points.
constexpr double slow_cycles = tuning::mirror_cells + 1;
constexpr ptrdiff_t slow_points = 260;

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
 * A real wave of few cycles overlaps its mirror image, which the estimator allows for. So
 * does one that is as near to half the rate.
 * \param edge 0 or 1/2
 */
void add_slow_waves(const std::vector<kernels::planes>& channels,
                    const std::vector<double>& means,
                    double edge,
                    const options& settings,
                    std::vector<track_segment>& tracks)
{
    const auto size = static_cast<ptrdiff_t>(channels[0].size);
    const auto length = static_cast<double>(size);
    std::vector<std::vector<double>> rows;
    baseband low;
    for (size_t c = 0; c < channels.size(); ++c) {
        low = demodulate(channels[c], { 0.5, edge, 0 }, { 0, size }, size / slow_points);
        std::vector<double>& row = rows.emplace_back();
        for (size_t i = 2; i < slow_points - 2; ++i)
            row.push_back((edge == 0 ? means[c] : 0) + low.values[i].real() / 2);
    }
    options wanted;
    wanted.pfa = settings.pfa;
    wanted.ignore_dc = settings.ignore_dc && edge == 0;
    wanted.band = { 0, slow_cycles / length };
    const spectrum found =
        estimate_channels(rows, 1 / static_cast<double>(low.step), 0, wanted);
    for (size_t i = 0; i < found.size(); ++i) {
        const bool steady = std::abs(found.decay[i]) * found.duration() < 1;
        if (!found.lasts(i) || (found.frequencies[i] > 0 && !steady))
            continue;
        track_segment part = track_segment_of(found, i, low.times[2]);
        part.start = 0;
        part.stop = length;
        part.sudden_start = part.sudden_stop = false;
        part.evidence = 1;
        part.frequency = std::abs(edge - part.frequency);
        for (track_point& p : part.points) {
            p.frequency = std::abs(edge - p.frequency);
            p.phase = edge == 0 ? p.phase : M_PI * (p.time - 0.5) - p.phase;
        }
        tracks.push_back(std::move(part));
    }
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
    std::vector<double> means;
    for (kernels::planes& samples : d_samples) {
        means.push_back(real || settings.ignore_dc ? remove_mean(samples.re, size) : 0);
        if (settings.ignore_dc)
            remove_mean(samples.im, size);
    }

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
    segment_report report;
    report.cut_short =
        select_lines(std::move(paths), birth, settings, shared.cells, lines);
    lines.refine();
    if (real)
        for (const double edge : { 0.0, 0.5 })
            add_slow_waves(d_samples, means, edge, settings, report.tracks);
    // What is left of a line that the estimator has already given is no second one.
    for (const measured_line& line : lines.lines())
        if (line.estimated)
            report.tracks.erase(std::remove_if(report.tracks.begin(),
                                               report.tracks.end(),
                                               [&](const track_segment& slow) {
                                                   return std::abs(
                                                              slow.frequency -
                                                              line.estimated->frequency) *
                                                              slow.duration() <
                                                          1;
                                               }),
                                report.tracks.end());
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
