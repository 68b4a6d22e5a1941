// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/segment.h"
#include "analysis/whole_frame.h"
#include "dsp/statistics.h"
#include "signals/modulation.h"
#include "signals/tuning.h"
#include "tones/link/duplicates.h"
#include "tones/measure/clusters.h"
#include "tones/measure/slow_waves.h"
#include "tones/measure/speech.h"
#include "tones/tuning.h"

namespace gr::mnn
{
namespace
{

// Up to so many samples, the estimator looks at the whole too. Its time and memory set
// the limit, which is lower at a radio's rates.
constexpr size_t longest_estimated = 1 << 20;
constexpr size_t longest_estimated_radio = 1 << 18;
// A segment has so many lines at a time, unless max_lines is changed.
constexpr size_t usual_most_lines = 1024;

//! The frames that show the lines which the usual ones do not, if those are most of them.
size_t frame_for_faint(const line_set& lines, const std::vector<track_segment>& steady)
{
    constexpr double least_frames = 12;
    std::vector<double> lengths;
    lengths.reserve(steady.size());
    for (const track_segment& part : steady)
        lengths.push_back(part.frame);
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

//! The frames that show the boxes sharply, if most of their energy is in short bursts.
size_t frame_for_bursts(const survey& seen, size_t usual)
{
    double balance = 0;
    for (const box& part : seen.boxes)
        balance +=
            part.steady
                ? 0
                : part.energy() *
                      (part.duration() < 4.0 * static_cast<double>(usual) ? 1 : -1);
    return balance > 0 && 4 * seen.grid.length <= usual ? seen.grid.length : 0;
}

//! A path may have crossed half the rate, where the spectrum begins again. A line that
//! lies there within its error always counts as the lowest frequency.
track_segment unaliased(track_segment part, bool real)
{
    if (const double turns = std::floor(part.frequency + 0.5 + 4 * part.frequency_std);
        !real && turns != 0) {
        part.frequency -= turns;
        for (track_point& p : part.points) {
            p.frequency -= turns;
            p.phase -= 2 * M_PI * turns * (p.time - 0.5);
        }
    }
    return part;
}

//! Whether weak lines are measured in narrow bands, which pays at a radio's rates.
bool has_bands(const std::vector<kernels::planes>& channels, const segment_plan& plan)
{
    return plan.rate > tuning::radio_rate && channels.size() == 1 && !channels[0].real &&
           plan.frame == tuning::longest_usual;
}

/*!
 * Raises a path's floor by the most that short bursts can put into its cells.
 * \returns false if it runs through a longer box, of which it may be a part
 */
bool allow_for_boxes(path& found, const survey& seen)
{
    const frame_grid& grid = found.grid;
    const auto frame = static_cast<double>(grid.length);
    const auto past = static_cast<double>(seen.past);
    std::vector<path_point> points = found.points;
    const double first = grid.frequency_of(points[0].cell);
    for (const box& part : seen.boxes) {
        if (part.steady || first < part.skirt_low || first >= part.skirt_high)
            continue;
        const auto bin = std::lower_bound(part.spectrum.begin(),
                                          part.spectrum.end() - 1,
                                          std::pair(first - part.bin / 2, 0.0));
        for (path_point& p : points) {
            const double time = grid.time_of(p.frame) + past;
            if (part.stop < time - frame / 2 || part.start > time + frame / 2)
                continue;
            if (part.duration() > frame)
                return false;
            p.floor += static_cast<float>(hann_bins * bin->second * part.duration() /
                                          square(frame * (1 - grid.taper / 2)));
        }
    }
    found.points = std::move(points);
    return true;
}

void make_zeros(std::vector<kernels::planes>& channels,
                size_t count,
                size_t size,
                bool real)
{
    if (channels.size() != count || channels[0].size != size)
        channels.clear();
    for (kernels::planes& each : channels) {
        std::fill_n(each.re.data(), size, 0);
        std::fill_n(each.im.data(), size, 0);
    }
    while (channels.size() < count)
        channels.emplace_back(size).real = real;
}

} // namespace

std::vector<track_segment> segment::take_steady_lines(const segment_plan& plan,
                                                      const survey& seen,
                                                      size_t most_lines,
                                                      workspace& shared)
{
    const std::lock_guard detecting(shared.detecting);
    if (plan.keeps_spectrogram)
        d_overview.assign(
            shared.finder.look(
                samples,
                frame_grid::unpadded(samples[0].size, samples[0].real, plan.frame)),
            plan.alone ? 1 : 0.5);
    if (samples.size() > 1)
        return {};
    return shared.steady.take(samples[0], seen.profile(), plan.frame, most_lines);
}

segment::search_result segment::search(const segment_plan& plan,
                                       const survey& seen,
                                       const birth_penalty& birth,
                                       workspace& shared)
{
    const size_t size = samples[0].size;
    const std::lock_guard detecting(shared.detecting);
    search_result found;
    plan.stop->check();
    if (plan.alone && size <= (plan.rate > tuning::radio_rate ? longest_estimated_radio
                                                              : longest_estimated)) {
        options wanted;
        wanted.pfa = plan.settings.pfa;
        wanted.min_separation = plan.settings.min_separation;
        found.whole = estimate_whole(samples, wanted);
        found.struck = strike::find(samples, seen);
        if (found.struck)
            found.struck->found = estimate_whole(found.struck->samples, wanted);
    }
    const size_t ratio = plan.rate >= tuning::wide_radio_rate ? 16
                         : plan.rate > tuning::radio_rate     ? 4
                                                              : 2;
    std::vector<path> estimated;
    std::vector<path>& paths = found.paths = shared.finder.find(
        samples,
        grids_for(samples[0], plan.frame, ratio),
        [&](path::kind how) { return birth.least(how); },
        [&](const spectrogram& cells) {
            plan.stop->check();
            if (cells.grid().frames == 1)
                estimated = steady_paths(found.whole, cells);
        });
    for (path& each : estimated)
        if (std::none_of(paths.begin(), paths.end(), [&](const path& other) {
                return other.how == each.how && !other.estimated &&
                       std::abs(other.points[0].cell - each.points[0].cell) < 1;
            }))
            paths.push_back(std::move(each));
    // The lobes of a stopband stand over their nulls just as a faint line would.
    const auto is_lobe = [&](const path& each) {
        return each.snr() < tuning::prominent_snr &&
               seen.in_stopband(each.grid.frequency_of(each.points[0].cell));
    };
    paths.erase(std::remove_if(paths.begin(), paths.end(), is_lobe), paths.end());
    return found;
}

segment_report
segment::analyse(const segment_plan& plan, const survey& seen, workspace& shared)
{
    const options& settings = plan.settings;
    const size_t size = samples[0].size;
    const bool real = samples[0].real;
    if (size <= longest_single_frame) {
        spectrogram cells;
        cells.compute(samples, frame_grid::unpadded(size, real, plan.frame));
        d_overview.assign(cells);
        return as_one_frame(samples, settings);
    }
    segment_report report;
    report.tracks = take_slow_waves(samples, settings);
    std::vector<kernels::planes> original;
    for (size_t c = 0; c < samples.size() && plan.alone && plan.keeps_spectrogram; ++c)
        original.emplace_back(size).assign(samples[c]);

    const birth_penalty birth(settings.pfa, plan.pfa_samples, plan.alone);
    const size_t most_lines =
        settings.max_lines == options().max_lines ? usual_most_lines : settings.max_lines;
    std::vector<track_segment> steady = take_steady_lines(plan, seen, most_lines, shared);
    // A search that is cut short keeps the lines that it has, which are the strongest.
    const auto unless_cancelled = [&](auto&& stage) {
        try {
            stage();
        } catch (const cancelled&) {
            report.hurried = true;
        }
    };
    search_result found;
    unless_cancelled([&] { found = search(plan, seen, birth, shared); });

    const std::lock_guard measuring(shared.measuring);
    make_zeros(shared.explained, samples.size(), size, real);
    line_set lines(
        samples, shared.explained, settings, plan.frame, seen.profile(), *plan.stop);
    line_limit limit(most_lines);
    limit.admit(0, 1, steady.size());
    std::vector<resolved_line> close =
        clustered_lines(samples, found.whole, plan.frame, shared.cells);
    if (found.struck)
        found.struck->replace_rings(close, plan.frame, shared.cells);
    if (limit.admit(0, 1, close.size())) {
        for (resolved_line& each : close)
            lines.accept(std::move(each));
    }
    std::vector<weak_line_finder::band> bands;
    if (has_bands(samples, plan))
        bands = weak_line_finder::take_bands(found.paths, plan.frame, [&](path& each) {
            return allow_for_boxes(each, seen);
        });
    std::vector<track_segment> parts;
    unless_cancelled([&] {
        select_lines(std::move(found.paths), birth, false, limit, shared.cells, lines);
        lines.refine();
        shared.weak.measure(std::move(bands), lines, birth, limit, parts);
    });
    mark_speech(lines, plan.rate);
    report.boxes = seen.boxes;
    weigh_modulation(
        report.boxes, lines, samples, static_cast<double>(seen.past), shared.cells);
    if (found.struck)
        unless_cancelled(
            [&] { found.struck->add_hidden_rings(lines, seen, birth, limit, parts); });
    report.cut_short = limit.met();

    const size_t sharp = frame_for_bursts(seen, plan.frame);
    if (const size_t length = sharp > 0 ? sharp : frame_for_faint(lines, steady);
        (sharp > 0 || length > plan.frame) && !original.empty()) {
        shared.cells.compute(original, frame_grid::unpadded(size, real, length));
        report.fine.assign(shared.cells);
    }

    const auto is_wanted = [&](const track_segment& part) {
        const bool mirror_image =
            real && std::abs(part.frequency - 0.25) > 0.25 + 1 / part.duration();
        return !mirror_image &&
               (!settings.ignore_dc ||
                std::abs(part.frequency) * static_cast<double>(size) > 1);
    };
    for (const measured_line& line : lines.lines())
        for (size_t i = 0; i < line.marks().size(); ++i)
            if (line.marks()[i].is_tone)
                parts.push_back(line.segment(i));
    for (track_segment& part : parts)
        part = unaliased(std::move(part), real);
    drop_duplicates(parts);
    for (track_segment& part : steady)
        parts.push_back(unaliased(std::move(part), real));
    std::copy_if(std::make_move_iterator(parts.begin()),
                 std::make_move_iterator(parts.end()),
                 std::back_inserter(report.tracks),
                 is_wanted);
    return report;
}

} // namespace gr::mnn
