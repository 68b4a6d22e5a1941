// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/pipeline.h"
#include "tones/tuning.h"

namespace gr::mnn
{
namespace
{

// `pfa` refers to so many samples. A zoom leaves fewer, and so fewer places for a line.
constexpr double pfa_samples = 1 << 20;
// Each thread holds a segment, and each two a workspace.
constexpr size_t most_threads = 16;
// The long segments' tones have ids of their own.
constexpr size_t first_faint_id = size_t{ 1 } << 40;

bool is_ready(const std::future<segment_report>& report, double seconds = 0)
{
    return report.wait_for(std::chrono::duration<double>(seconds)) !=
           std::future_status::timeout;
}

//! What is on at an end of a zoom's output was on in the part that its filter took.
void stretch_to_ends(double& start,
                     double& stop,
                     const segmenter::cut& part,
                     const placement& where,
                     const reception& when)
{
    const auto sample_at = [&](double time) { return (time - where.time) * where.rate; };
    if (part.is_first && sample_at(start) < 0.5)
        start = when.start;
    if (part.is_last && sample_at(stop) > static_cast<double>(part.length) - 0.5)
        stop = when.stop;
}

} // namespace

pipeline::pipeline(associator& signals,
                   const interruption& stop,
                   double origin,
                   bool faint)
    : tones(origin, faint ? first_faint_id : 0),
      d_signals(signals),
      d_stop(stop),
      d_origin(origin),
      d_faint(faint)
{
}

pipeline::job pipeline::job_for(segmenter& samples,
                                const receiver& radio,
                                std::optional<double> end) const
{
    const segmenter::cut part = samples.next(end.has_value());
    const receiver& zoomed = samples.radio();
    const auto time_of = [&](ptrdiff_t sample) {
        return zoomed.time + static_cast<double>(part.first + sample) / zoomed.samp_rate;
    };
    const double turning = 2 * M_PI * (zoomed.center_freq - d_origin);
    const int exponent =
        std::isnormal(part.largest) ? std::min(std::ilogb(part.largest), 126) : 0;
    return { part,
             { time_of(0),
               zoomed.samp_rate,
               zoomed.center_freq,
               turning * (time_of(0) - radio.time),
               turning,
               std::ldexp(1.0, exponent) },
             { part.is_first ? radio.time : time_of(part.reported.from),
               end.value_or(time_of(part.reported.to)),
               radio.center_freq,
               radio.real },
             radio.samp_rate,
             samples.hold(),
             {} };
}

void pipeline::find_boxes(job& next, const segmenter& samples)
{
    const segmenter::cut& part = next.part;
    if (part.box_frame == 0)
        return;
    const auto past = static_cast<ptrdiff_t>(samples.held() - part.length);
    const bool shared = next.samples && past == 0;
    if (!shared)
        samples.copy(samples.held(), static_cast<float>(1 / next.where.gain), d_context);
    next.seen = d_boxes.find(shared ? next.samples->samples : d_context,
                             part.box_frame,
                             { past + part.reported.from, past + part.reported.to },
                             next.where);
    next.seen.past = past;
}

void pipeline::search_tones(job& next, double pfa_count)
{
    const segmenter::cut& part = next.part;
    const size_t threads = std::min<size_t>(next.settings.threads, most_threads);
    const bool alone = part.is_first && part.is_last;
    segment_plan plan{ part.frame,        next.where.rate, pfa_count,    alone,
                       keeps_spectrogram, &d_stop.tones,   next.settings };
    plan.settings.min_separation /= next.where.rate;
    plan.settings.band.reset();
    while (d_workspaces.size() < (threads + 1) / 2)
        d_workspaces.emplace_back();
    const bool beside = std::isinf(latency) ? threads > 1 && !alone : keep_up || d_faint;
    next.report = std::async(beside ? std::launch::async : std::launch::deferred,
                             [samples = next.samples.get(),
                              plan,
                              seen = next.seen,
                              &shared = d_workspaces[segments % d_workspaces.size()]] {
                                 return samples->analyse(plan, seen, shared);
                             });
}

void pipeline::add(segmenter& samples,
                   const receiver& radio,
                   std::optional<double> end,
                   const options& settings)
{
    d_stop.all.check();
    job next = job_for(samples, radio, end);
    next.settings = settings;
    ++segments;
    const bool silent = !std::isnormal(next.part.largest);
    any_signal = any_signal || !silent;
    const size_t most_jobs = std::isinf(latency) && !silent
                                 ? std::min<size_t>(settings.threads, most_threads)
                                 : 1;
    while (d_jobs.size() >= most_jobs && (!keep_up || is_ready(d_jobs.front().report)))
        d_spare = collect();
    const bool searched =
        !silent && d_jobs.size() < most_jobs &&
        (std::isinf(latency) || !d_stop.tones.requested()) &&
        (next.part.length > longest_single_frame || (next.part.is_first && end));
    if (searched) {
        next.samples = d_spare ? std::move(d_spare) : std::make_unique<segment>();
        samples.copy(next.part.length,
                     static_cast<float>(1 / next.where.gain),
                     next.samples->samples);
    }
    if (!silent && (searched || !d_faint))
        find_boxes(next, samples);
    if (!searched) {
        if (!silent) {
            ++unsearched_segments;
            tones.skip(next.when.start, next.when.stop);
        }
        report_boxes(next);
        if (silent)
            d_signals.advance(
                d_faint ? search::faint_tones : search::tones, next.when.stop, next.hold);
        return;
    }
    search_tones(next,
                 std::clamp(static_cast<double>(next.part.length),
                            pfa_samples * next.where.rate / radio.samp_rate,
                            pfa_samples));
    job& started = d_jobs.emplace_back(std::move(next));
    if (std::isinf(latency) || d_faint)
        return;
    if (is_ready(started.report,
                 tuning::waiting_share * (started.when.stop - started.when.start)))
        d_spare = collect();
    else
        report_boxes(started);
}

void pipeline::poll(double now)
{
    if (d_jobs.empty() || std::isinf(latency))
        return;
    // Without Keep Up, when a search is taken up does not depend on the computer's speed.
    const reception& when = d_jobs.front().when;
    if (keep_up ? is_ready(d_jobs.front().report)
                : now > when.stop + tuning::waiting_share * (when.stop - when.start))
        d_spare = collect();
}

void pipeline::drain()
{
    while (!d_jobs.empty())
        d_spare = collect();
}

void pipeline::keep_wanted(std::vector<detection>& found, const options& settings)
{
    const auto [low, high] = settings.band.value_or(std::pair(-HUGE_VAL, HUGE_VAL));
    const auto remove = [&](auto unwanted) {
        const auto all_unwanted = [&](const detection& each) {
            return std::all_of(each.bursts.begin(), each.bursts.end(), unwanted);
        };
        found.erase(std::remove_if(found.begin(), found.end(), all_unwanted),
                    found.end());
    };
    remove([low = low, high = high](const burst& on) {
        return on.frequency < low || on.frequency > high;
    });
    for (const detection& each : found)
        for (const burst& on : each.bursts)
            d_strongest = std::max(d_strongest, on.power);
    const double least = d_strongest * std::pow(10, -settings.dynamic_range_db / 10);
    remove([&](const burst& on) { return on.power < least; });
}

std::vector<detection> pipeline::detections_of(const job& done,
                                               std::vector<box> boxes,
                                               const std::vector<linked_mark>& marks)
{
    placement context = done.where;
    context.time -= static_cast<double>(done.seen.past) / context.rate;
    for (box& part : boxes) {
        place(part, context, done.when.real ? 0.5 : 1);
        stretch_to_ends(part.start, part.stop, done.part, done.where, done.when);
    }
    std::vector<detection> found = group_segment(boxes, marks, done.when);
    keep_wanted(found, done.settings);
    return found;
}

void pipeline::report_boxes(job& done)
{
    done.reported = true;
    if (d_faint)
        return;
    d_signals.add(detections_of(done, done.seen.boxes, {}));
    d_signals.advance(search::boxes, done.when.stop, done.hold);
}

//! Takes the oldest job through the remaining stages, and hands its storage on.
std::unique_ptr<segment> pipeline::collect()
{
    job done = std::move(d_jobs.front());
    d_jobs.pop_front();
    segment_report report = done.report.get();
    d_stop.all.check();
    unsearched_segments += report.hurried ? 1 : 0;
    const placement& where = done.where;
    const auto from = static_cast<double>(done.part.reported.from);
    const auto to = static_cast<double>(done.part.reported.to);
    if (keeps_spectrogram)
        spectrogram.add(done.samples->overview(), where, from, to);
    if (!report.fine.times.empty())
        fine_spectrogram.add(report.fine, where, from, to);
    crowded_segments += report.cut_short ? 1 : 0;
    frame_time = static_cast<double>(done.part.frame) / where.rate;

    std::vector<track_segment> tracks;
    for (track_segment& part : report.tracks)
        if (clip(part, from, to)) {
            place(part, where);
            stretch_to_ends(part.start, part.stop, done.part, where, done.when);
            tracks.push_back(std::move(part));
        }
    const std::vector<linked_mark> marks = tones.add(std::move(tracks), frame_time);
    const std::vector<detection> found =
        detections_of(done, std::move(report.boxes), marks);
    const search by = d_faint ? search::faint_tones : search::tones;
    if (d_faint || done.reported) {
        // Among more lines than were measured, what seems faint is their leakage.
        if (!d_faint || !report.cut_short)
            d_signals.add_late(found, by);
    } else {
        d_signals.add(found);
        d_signals.advance(search::boxes, done.when.stop, done.hold);
    }
    d_signals.advance(by, done.when.stop, done.hold);
    if (frames)
        frames->emplace_back(marks, done.when, done.samp_rate, d_origin);
    return std::move(done.samples);
}

void pipeline::add(const spectrum& frame,
                   double time,
                   double seconds,
                   const options& settings)
{
    any_signal = true;
    frame_time = frame.duration();
    std::vector<track_segment> tracks;
    const double turning = 2 * M_PI * (frame.center_freq - d_origin);
    for (size_t line = 0; line < frame.size(); ++line) {
        tracks.push_back(track_segment_of(frame, line, time, seconds / frame.duration()));
        for (track_point& p : tracks.back().points)
            p.phase += turning * (p.time - time);
    }
    tones.add(std::move(tracks), frame.duration());
    std::vector<box> boxes;
    for (const wideband_signal& band : frame.wideband)
        if (band.power > 0 && band.low < band.high && seconds > 0)
            boxes.push_back(box_of(frame, band, time, time + seconds));
    std::vector<detection> found = group_segment(
        boxes, {}, { time, time + seconds, frame.center_freq, frame.real_input });
    keep_wanted(found, settings);
    if (!found.empty())
        d_signals.add(found);
}

} // namespace gr::mnn
