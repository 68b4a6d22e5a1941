// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/merging.h"
#include "dsp/statistics.h"
#include "dsp/time_index.h"
#include "network/numbers.h"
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

// Two tracks are judged by so many measurements of each, around the place where they
// meet.
constexpr ptrdiff_t judged = 12;
// They are also judged from afar, where steps within a lane are jitter.
constexpr ptrdiff_t longest_stride = 25;
// Each track is tried with so many others in a round.
constexpr size_t most_tried = 3;
// They are chosen among so many ends to each side, in time and in frequency.
constexpr ptrdiff_t nearest_ends = 64;
// A lane is judged by so many measurements to each side. A track keeps to a frequency in
// it if it comes within this share of the lane's width so many separate times.
constexpr ptrdiff_t lane_points = 150;
constexpr double lane_share = 0.2;
constexpr int least_visits = 3;

template <typename Timed>
auto first_after(const std::vector<Timed>& all, double time)
{
    return std::partition_point(
        all.begin(), all.end(), [&](const Timed& x) { return x.time < time; });
}

double energy_of(const track_segment& part)
{
    double sum = 0;
    for (const track_point& p : part.points)
        sum += square(p.amplitude) * p.duration;
    return sum;
}

double distance_from(const track_segment& line, const track_point& p)
{
    const auto at = std::min(first_after(line.points, p.time), line.points.end() - 1);
    const auto [low, high] =
        std::minmax(at->frequency, (at == line.points.begin() ? at : at - 1)->frequency);
    return std::max(low - p.frequency, p.frequency - high);
}

bool lies_on(const track_segment& weak, const track_segment& strong)
{
    const double reach = tuning::same_line_bins / weak.frame;
    double balance = 0;
    for (const track_point& p : weak.points)
        if (p.time + p.duration / 2 > strong.start &&
            p.time - p.duration / 2 < strong.stop)
            balance += square(p.amplitude) * (distance_from(strong, p) < reach ? 1 : -1);
    return balance > 0;
}

//! The part of a track that starts last before \p time, or else its first.
const linked_track::part& part_at(const linked_track& t, double time)
{
    return *(std::partition_point(
                 t.parts.begin() + 1,
                 t.parts.end(),
                 [&](const linked_track::part& p) { return p.start < time; }) -
             1);
}

//! The time for which two parts are both on, unless their vague ends account for it.
double overlap_of(const linked_track::part& a, const linked_track::part& b)
{
    const double both = std::min(a.stop, b.stop) - std::max(a.start, b.start);
    const double shorter = std::min(a.stop - a.start, b.stop - b.start);
    return both > std::clamp(std::max(a.frame, b.frame), 0.1 * shorter, 0.75 * shorter)
               ? both
               : 0;
}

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
    stride = std::clamp<ptrdiff_t>(2 * size / judged, 1, stride);
    std::vector<frequency_sample> near;
    for (ptrdiff_t first = at - stride * judged;
         first < std::min(at + stride * judged, size);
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

template <typename Item, typename Key>
void interleave(std::vector<Item>& into, const std::vector<Item>& more, Key Item::*key)
{
    const auto middle = into.insert(into.end(), more.begin(), more.end());
    std::inplace_merge(into.begin(),
                       middle,
                       into.end(),
                       [&](const Item& a, const Item& b) { return a.*key < b.*key; });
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
    for (ptrdiff_t stride = 1; gain <= 0 && stride <= longest_stride &&
                               (stride == 1 || 10 * most >= stride * judged);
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
            std::for_each(at - std::min(at - order->begin(), nearest_ends),
                          at + std::min(order->end() - at, nearest_ends),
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
    std::vector<std::pair<double, size_t>> best(most_tried + 1, { HUGE_VAL, 0 });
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
        if (bins >= best[most_tried - 1].first || overlap_of(then, start) > 0)
            continue;
        best.back() = { bins + pause_penalty(start.start - at->time, usual), i };
        std::sort(best.begin(), best.end());
    }
    std::vector<size_t> found;
    for (size_t k = 0; k < most_tried && std::isfinite(best[k].first); ++k)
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

//! Whether \p strong keeps stepping to where \p weak is, within a narrow lane.
bool in_lane(const linked_track& weak, const linked_track& strong, double usual)
{
    const frequency_sample& middle = weak.measurements[weak.measurements.size() / 2];
    const std::vector<frequency_sample>& all = strong.measurements;
    const auto at = first_after(all, middle.time);
    const auto first = at - std::min(at - all.begin(), lane_points);
    const auto end = at + std::min(all.end() - at, lane_points);
    const double margin = (end[-1].time - first->time) / 4;
    const double widest = tuning::widest_lane_bins / usual;
    if (std::abs(std::min(at, end - 1)->frequency - middle.frequency) > widest ||
        weak.parts.back().stop < first->time - margin ||
        weak.parts.front().start > end[-1].time + margin)
        return false;
    std::vector<double> lane(end - first);
    std::transform(
        first, end, lane.begin(), [](const frequency_sample& m) { return m.frequency; });
    const double low = quantile(lane, 0.05);
    const double high = quantile(lane, 0.95);
    const double reach = lane_share * (high - low);
    std::vector<double> own(weak.measurements.size());
    std::transform(weak.measurements.begin(),
                   weak.measurements.end(),
                   own.begin(),
                   [](const frequency_sample& m) { return m.frequency; });
    const double frequency = quantile(own, 0.5);
    int visits = 0;
    bool there = false;
    for (const double each : lane) {
        const bool was =
            std::exchange(there, std::abs(each - frequency) < reach * (there ? 2 : 1));
        visits += there && !was ? 1 : 0;
    }
    return high - low < widest && visits >= least_visits &&
           quantile(own, 0.2) > low - 2 * reach && quantile(own, 0.8) < high + 2 * reach;
}

//! A line that keeps stepping within one lane is one tone, however its parts were found.
void merge_lanes(std::vector<linked_track>& tracks, double usual)
{
    const auto weight = [](const linked_track& t) {
        double sum = 0;
        for (const linked_track::part& p : t.parts)
            sum += std::exp(p.level) * (p.stop - p.start);
        return sum;
    };
    std::stable_sort(
        tracks.begin(), tracks.end(), [&](const linked_track& a, const linked_track& b) {
            return weight(a) > weight(b);
        });
    for (auto weak = tracks.begin(); weak != tracks.end(); ++weak) {
        if (weak->parts.empty() || weak->tone)
            continue;
        const auto strong =
            std::find_if(tracks.begin(), weak, [&](const linked_track& t) {
                return !t.parts.empty() && in_lane(*weak, t, usual);
            });
        if (strong == weak)
            continue;
        const auto covered = [&](const linked_track::part& p) {
            double both = 0;
            for (const linked_track::part& other : strong->parts)
                both += overlap_of(p, other);
            return both > (p.stop - p.start) / 2;
        };
        weak->parts.erase(std::remove_if(weak->parts.begin(), weak->parts.end(), covered),
                          weak->parts.end());
        interleave(
            strong->parts, std::exchange(weak->parts, {}), &linked_track::part::start);
    }
}

} // namespace

linked_track::linked_track(const track_segment& only, size_t index, double origin)
    : measurements(measurements_of(only, origin))
{
    double top = 1e-300;
    for (const track_point& p : only.points)
        top = std::max(top, p.amplitude);
    const auto end_at = [](const track_point& p, const track_point& inner) {
        return end{ p.frequency,
                    p.time == inner.time
                        ? 0
                        : (p.frequency - inner.frequency) / (p.time - inner.time),
                    std::log(p.amplitude + 1e-300) };
    };
    const std::vector<track_point>& points = only.points;
    const size_t inward = points.size() > 1 ? 1 : 0;
    parts.push_back({ only.start,
                      only.stop,
                      only.frame,
                      std::log(top),
                      end_at(points.front(), points[inward]),
                      end_at(points.back(), points.rbegin()[inward]),
                      only.path,
                      index });
}

void linked_track::keep_end()
{
    parts = { parts.back() };
    parts[0].index.reset();
    parts[0].path = 0;
    measurements.erase(measurements.begin(),
                       measurements.end() -
                           std::min<ptrdiff_t>(measurements.end() - measurements.begin(),
                                               judged * longest_stride));
}

void drop_duplicates(std::vector<track_segment>& parts)
{
    std::vector<std::pair<double, size_t>> order;
    for (size_t i = 0; i < parts.size(); ++i)
        order.emplace_back(-energy_of(parts[i]), i);
    std::sort(order.begin(), order.end());
    double end = 0;
    for (const track_segment& part : parts)
        end = std::max(end, part.stop);
    time_index times(0, end, parts.size());
    std::vector<track_segment> kept;
    for (const auto& [energy, index] : order) {
        track_segment& weak = parts[index];
        const std::vector<size_t> near = times.between(weak.start, weak.stop);
        const bool left = std::all_of(near.begin(), near.end(), [&](size_t i) {
            const track_segment& strong = kept[i];
            if (strong.start >= weak.stop || strong.stop <= weak.start ||
                strong.path == weak.path || !lies_on(weak, strong))
                return true;
            return strong.start - weak.start > weak.stop - strong.stop
                       ? clip(weak, -HUGE_VAL, strong.start)
                       : clip(weak, strong.stop, HUGE_VAL);
        });
        if (left) {
            times.add(weak.start, weak.stop, kept.size());
            kept.push_back(std::move(weak));
        }
    }
    parts = std::move(kept);
}

void merge_tracks(std::vector<linked_track>& tracks, double usual)
{
    while (merge_round(tracks, usual)) {
    }
    merge_lanes(tracks, usual);
    const auto gone = [](const linked_track& t) { return t.parts.empty(); };
    tracks.erase(std::remove_if(tracks.begin(), tracks.end(), gone), tracks.end());
}

} // namespace gr::mnn
