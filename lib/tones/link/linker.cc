// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/linker.h"
#include "network/numbers.h"
#include "tones/tuning.h"

#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <utility>

namespace gr::mnn
{
namespace
{

// A track that lacks evidence waits so many segments for more.
constexpr size_t most_rounds_waited = 16;
constexpr size_t most_tones = 4096;
constexpr size_t most_points = 1 << 19;

} // namespace

junction linker::junction_of(const growing_tone& tone, const track_segment& next) const
{
    const track_segment& last = tone.last;
    const double pause = d_gaps.known_time(last.stop, next.start);
    const bool skipped = d_gaps.any_between(last.stop, next.start);
    const double frame = std::max(last.frame, next.frame);
    const bool sudden = last.sudden_stop || next.sudden_start;
    if (!next.coherent && next.start - last.stop < tuning::least_pause * frame)
        return junction::seamless;
    if (skipped && pause < frame / 2)
        return junction::unseen;
    if (!sudden && std::abs(pause) < 1e-6 * frame)
        return junction::seamless;
    // A step in level is no pause, but what has rung down is struck anew.
    if (pause < tuning::least_pause * frame && !(next.sudden_start && tone.rung_down))
        return junction::unseen;
    // A fade is no longer than the tone is seen for on one side of it.
    const double seen = std::max(last.stop - tone.past.event_start(), next.duration());
    return !sudden && pause < seen ? junction::unseen : junction::pause;
}

void linker::append(growing_tone& tone,
                    track_segment next,
                    std::vector<linked_mark>& marks)
{
    const bool first = tone.past.size() == 0;
    if (!first && next.stop <= tone.last.stop)
        return;
    const junction how = first ? junction::pause : junction_of(tone, next);
    tone.past.add(next, how);
    tone.age += std::exchange(tone.last_round, d_rounds) != d_rounds ? 1 : 0;
    const bool waited = tone.evidence < 1;
    if ((tone.evidence += next.evidence) >= 1) {
        tone.id = waited ? ++d_last_id : tone.id;
        linked_mark& mark = marks.emplace_back(
            linked_mark{ next, tone.id, tone.age, how == junction::pause });
        mark.sudden_start = mark.sudden_start && mark.after_pause;
        if (waited)
            mark.start = tone.past.event_start();
    }
    tone.rung_down =
        std::any_of(next.points.begin(), next.points.end(), [&](const track_point& p) {
            return next.points.back().amplitude < p.amplitude / 4;
        });
    d_held += next.points.size() + 1;
    next.points = {};
    tone.last = std::move(next);
}

std::vector<linked_mark> linker::add(std::vector<track_segment> parts, double usual)
{
    bound_memory();
    ++d_rounds;
    std::vector<linked_mark> marks;
    const auto empty = [](const track_segment& part) { return !(part.duration() > 0); };
    parts.erase(std::remove_if(parts.begin(), parts.end(), empty), parts.end());
    for (size_t i = 0; i < parts.size(); ++i)
        d_ends.emplace_back(parts[i], i, d_origin);
    merge_tracks(d_ends, usual);
    for (linked_track& each : d_ends) {
        if (!each.tone) {
            each.tone = d_tones.size();
            d_tones.push_back({ history(d_origin) });
        }
        if (each.parts.size() == 1 && !each.parts[0].index)
            continue;
        for (const linked_track::part& part : each.parts)
            if (part.index)
                append(d_tones[*each.tone], std::move(parts[*part.index]), marks);
        each.keep_end();
    }
    return marks;
}

void linker::bound_memory()
{
    const auto tone_of = [&](const linked_track& t) -> const growing_tone& {
        return d_tones[t.tone.value_or(0)];
    };
    const auto stale = [&](const linked_track& t) {
        return tone_of(t).evidence > 0 && tone_of(t).evidence < 1 &&
               tone_of(t).last_round + most_rounds_waited < d_rounds;
    };
    d_ends.erase(std::remove_if(d_ends.begin(), d_ends.end(), stale), d_ends.end());
    if (d_ends.size() > most_tones) {
        const auto worth = [&](const linked_track& t) {
            return tone_of(t).past.energy() /
                   static_cast<double>(1 + d_rounds - tone_of(t).last_round);
        };
        std::stable_sort(d_ends.begin(),
                         d_ends.end(),
                         [&](const linked_track& a, const linked_track& b) {
                             return worth(a) > worth(b);
                         });
        d_dropped += d_ends.size() - most_tones / 2;
        d_ends.erase(d_ends.begin() + most_tones / 2, d_ends.end());
    }
    if (d_ends.size() < d_tones.size()) {
        std::deque<growing_tone> kept;
        for (linked_track& t : d_ends)
            kept.push_back(
                std::move(d_tones[std::exchange(t.tone, kept.size()).value_or(0)]));
        d_tones = std::move(kept);
    }
    while (d_held > most_points) {
        size_t largest = 0;
        for (const growing_tone& tone : d_tones)
            largest = std::max(largest, tone.past.size());
        d_held = 0;
        for (growing_tone& tone : d_tones) {
            if (2 * tone.past.size() > largest)
                d_merged_events = tone.past.thin() || d_merged_events;
            d_held += tone.past.size();
        }
    }
}

std::vector<tone> linker::finish(double least_snr, std::vector<std::string>& notes)
{
    std::vector<tone> tones;
    for (growing_tone& each : d_tones)
        if (each.evidence >= 1 || each.past.snr() >= least_snr)
            tones.emplace_back(each.past.finish()).id =
                each.id > 0 ? each.id : ++d_last_id;
    if (d_dropped > 0)
        notes.push_back(
            fmt::format("{} old and weak tones were dropped to bound memory", d_dropped));
    if (d_merged_events)
        notes.emplace_back("there are too many events to hold, so some span several");
    return tones;
}

} // namespace gr::mnn
