// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/merging.h"
#include "dsp/statistics.h"
#include "network/numbers.h"
#include "tones/link/steps.h"
#include "tones/tuning.h"

#include <algorithm>
#include <numeric>
#include <queue>
#include <tuple>
#include <utility>

namespace gr::mnn
{
namespace
{

bool on_together(const linked_track& few, const linked_track& many)
{
    double together = 0;
    double own = 0;
    for (const linked_track::part& a : few.parts) {
        own += a.stop - a.start;
        for (const linked_track::part* b = &part_at(many, a.start);
             b != many.parts.data() + many.parts.size() && b->start < a.stop;
             ++b)
            together += overlap_of(a, *b);
    }
    return together > 0.1 * own;
}

//! The measurements nearest to a time, each the mean of \p stride if there are enough.
std::vector<frequency_sample> around(const linked_track& t, double time, ptrdiff_t stride)
{
    const auto size = static_cast<ptrdiff_t>(t.measurements.size());
    const ptrdiff_t at = first_after(t.measurements, time) - t.measurements.begin();
    stride = std::clamp<ptrdiff_t>(2 * size / tuning::judged_points, 1, stride);
    std::vector<frequency_sample> near;
    for (ptrdiff_t first = at - stride * tuning::judged_points;
         first < std::min(at + stride * tuning::judged_points, size);
         first += stride) {
        regression mean;
        bool resumed = near.empty();
        for (ptrdiff_t i = std::max<ptrdiff_t>(first, 0);
             i < std::min(first + stride, size);
             ++i) {
            const frequency_sample& m = t.measurements[i];
            mean.add(m.time, m.frequency, 1 / m.variance);
            resumed = resumed || m.resumed;
        }
        // The scatter within a stride is part of the mean's error.
        if (mean.weight > 0)
            near.push_back({ mean.mean_x,
                             mean.mean_y,
                             (1 + mean.yy / static_cast<double>(stride)) / mean.weight,
                             resumed });
    }
    return near;
}

/*!
 * A line that glides out of one frame length's reach is taken up by another. The two
 * parts then meet in time and in frequency, which is unlikely by chance.
 */
double gain_of_glide(const linked_track::part& a, const linked_track::part& b)
{
    const double frame = std::min(a.frame, b.frame);
    const double reach =
        std::max(std::abs(a.last.drift), std::abs(b.first.drift)) * frame;
    if (std::abs(b.start - a.stop) > frame || reach * frame < tuning::least_glide)
        return 0;
    return 2 * tuning::link_birth_penalty -
           2 * square((b.first.frequency - a.last.frequency) / reach);
}

//! The nats that are saved if \p later, which starts at \p time, continues \p earlier.
double
gain_of(const linked_track& earlier, const linked_track& later, double time, double usual)
{
    if ((earlier.tone && later.tone) ||
        (earlier.parts.size() < later.parts.size() ? on_together(earlier, later)
                                                   : on_together(later, earlier)))
        return 0;
    const linked_track::part& a = part_at(earlier, time);
    const linked_track::part& b = part_at(later, std::nextafter(time, HUGE_VAL));
    const double frame = std::min({ a.frame, b.frame, usual });
    // Where they meet, a line that rings down goes on at the level that it has come to.
    const double step = std::min(std::abs(a.level - b.level),
                                 std::abs(b.start - a.stop) < frame
                                     ? std::abs(a.last.level - b.first.level)
                                     : HUGE_VAL);
    const double prior = (a.path != 0 && a.path == b.path ? tuning::same_path_gain : 0) -
                         std::log1p(square(step)) - square(step / tuning::level_spread);
    double gain = frame < usual ? gain_of_glide(a, b) : 0;
    const auto most = static_cast<ptrdiff_t>(
        std::max(earlier.measurements.size(), later.measurements.size()));
    for (ptrdiff_t stride = 1;
         gain <= 0 && stride <= tuning::longest_stride &&
         (stride == 1 || 10 * most >= stride * tuning::judged_points);
         stride *= 5)
        gain = prior + merging_gain(around(earlier, time, stride),
                                    around(later, time, stride),
                                    frame);
    return gain;
}

struct proposal {
    bool operator<(const proposal& other) const { return gain < other.gain; }

    double gain;
    size_t earlier;
    size_t later;
    double time;
    size_t parts; //!< that the two had when the gain was worked out
};

//! Finds the tracks that end near a time or near a frequency, without looking at all.
class end_index
{
public:
    explicit end_index(const std::vector<linked_track>& tracks)
    {
        for (size_t i = 0; i < tracks.size(); ++i) {
            for (const linked_track::part& p : tracks[i].parts)
                d_by_time.emplace_back(p.stop, i);
            if (!tracks[i].parts.empty())
                d_by_frequency.emplace_back(tracks[i].measurements.back().frequency, i);
        }
        std::sort(d_by_time.begin(), d_by_time.end());
        std::sort(d_by_frequency.begin(), d_by_frequency.end());
    }

    std::vector<size_t> near(double time, double frequency) const
    {
        std::vector<size_t> found;
        for (const auto& [order, place] :
             { std::pair(&d_by_time, time), std::pair(&d_by_frequency, frequency) }) {
            const auto at = std::lower_bound(
                order->begin(), order->end(), std::pair(place, size_t{ 0 }));
            std::for_each(at - std::min(at - order->begin(), tuning::nearest_ends),
                          at + std::min(order->end() - at, tuning::nearest_ends),
                          [&](const auto& end) { found.push_back(end.second); });
        }
        std::sort(found.begin(), found.end());
        found.erase(std::unique(found.begin(), found.end()), found.end());
        return found;
    }

private:
    std::vector<std::pair<double, size_t>> d_by_time;
    std::vector<std::pair<double, size_t>> d_by_frequency;
};

//! The tracks that are nearest in frequency and time where one starts.
std::vector<size_t> nearest_before(const std::vector<linked_track>& tracks,
                                   const end_index& ends,
                                   size_t later,
                                   double usual)
{
    const linked_track::part& start = tracks[later].parts.front();
    const double frequency = tracks[later].measurements.front().frequency;
    std::vector<std::pair<double, size_t>> best(tuning::most_tried + 1, { HUGE_VAL, 0 });
    for (const size_t i : ends.near(start.start, frequency)) {
        const linked_track& t = tracks[i];
        if (t.parts.front().start >= start.start)
            continue;
        const auto at = std::max(first_after(t.measurements, start.start),
                                 t.measurements.begin() + 1) -
                        1;
        const double bins =
            std::abs(at->frequency - frequency) * std::min(start.frame, usual);
        const linked_track::part& then = part_at(t, start.start);
        if (bins >= best[tuning::most_tried - 1].first || overlap_of(then, start) > 0)
            continue;
        best.back() = { bins + pause_penalty(start.start - at->time, usual), i };
        std::sort(best.begin(), best.end());
    }
    std::vector<size_t> found;
    for (size_t k = 0; k < tuning::most_tried && std::isfinite(best[k].first); ++k)
        found.push_back(best[k].second);
    return found;
}

//! \returns whether any were merged
bool merge_round(std::vector<linked_track>& tracks, double usual)
{
    std::priority_queue<proposal> queue;
    const auto propose = [&](size_t a, size_t b, double time) {
        if (const double gain = gain_of(tracks[a], tracks[b], time, usual); gain > 0)
            queue.push(
                { gain, a, b, time, tracks[a].parts.size() + tracks[b].parts.size() });
    };
    const end_index ends(tracks);
    for (size_t later = 0; later < tracks.size(); ++later)
        if (!tracks[later].parts.empty() && !tracks[later].tone)
            for (const size_t earlier : nearest_before(tracks, ends, later, usual))
                propose(earlier, later, tracks[later].parts.front().start);

    std::vector<size_t> merged_into(tracks.size());
    std::iota(merged_into.begin(), merged_into.end(), 0);
    const auto now = [&](size_t i) {
        while (merged_into[i] != i)
            i = merged_into[i] = merged_into[merged_into[i]];
        return i;
    };
    bool any = false;
    while (!queue.empty()) {
        const proposal best = queue.top();
        queue.pop();
        const size_t a = now(best.earlier);
        const size_t b = now(best.later);
        if (a == b)
            continue;
        if (tracks[a].parts.size() + tracks[b].parts.size() != best.parts) {
            propose(a, b, best.time);
            continue;
        }
        interleave(tracks[a].parts,
                   std::exchange(tracks[b].parts, {}),
                   &linked_track::part::start);
        interleave(tracks[a].measurements,
                   std::exchange(tracks[b].measurements, {}),
                   &frequency_sample::time);
        if (tracks[b].tone)
            tracks[a].tone = tracks[b].tone;
        merged_into[b] = a;
        any = true;
    }
    return any;
}

} // namespace

void merge_tracks(std::vector<linked_track>& tracks, double usual)
{
    while (merge_round(tracks, usual)) {
    }
    merge_steps(tracks, usual);
    const auto gone = [](const linked_track& t) { return t.parts.empty(); };
    tracks.erase(std::remove_if(tracks.begin(), tracks.end(), gone), tracks.end());
}

} // namespace gr::mnn
