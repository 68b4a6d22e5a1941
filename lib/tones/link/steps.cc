// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/steps.h"
#include "dsp/statistics.h"
#include "tones/tuning.h"

#include <utility>

namespace gr::mnn
{
namespace
{

//! Whether \p strong keeps stepping to where \p weak is, within a narrow band.
bool steps_to(const linked_track& weak, const linked_track& strong, double usual)
{
    const frequency_sample& middle = weak.measurements[weak.measurements.size() / 2];
    const std::vector<frequency_sample>& all = strong.measurements;
    const auto at = first_after(all, middle.time);
    const auto first = at - std::min(at - all.begin(), tuning::step_points);
    const auto end = at + std::min(all.end() - at, tuning::step_points);
    const double margin = (end[-1].time - first->time) / 4;
    const double widest = tuning::widest_step_bins / usual;
    if (std::abs(std::min(at, end - 1)->frequency - middle.frequency) > widest ||
        weak.parts.back().stop < first->time - margin ||
        weak.parts.front().start > end[-1].time + margin)
        return false;
    std::vector<double> visited(end - first);
    std::transform(first, end, visited.begin(), [](const frequency_sample& m) {
        return m.frequency;
    });
    const double low = quantile(visited, 0.05);
    const double high = quantile(visited, 0.95);
    const double reach = tuning::step_share * (high - low);
    std::vector<double> own(weak.measurements.size());
    std::transform(weak.measurements.begin(),
                   weak.measurements.end(),
                   own.begin(),
                   [](const frequency_sample& m) { return m.frequency; });
    const double frequency = quantile(own, 0.5);
    int visits = 0;
    bool there = false;
    for (const double each : visited) {
        const bool was =
            std::exchange(there, std::abs(each - frequency) < reach * (there ? 2 : 1));
        visits += there && !was ? 1 : 0;
    }
    return high - low < widest && visits >= tuning::least_visits &&
           quantile(own, 0.2) > low - 2 * reach && quantile(own, 0.8) < high + 2 * reach;
}

} // namespace

void merge_steps(std::vector<linked_track>& tracks, double usual)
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
                return !t.parts.empty() && steps_to(*weak, t, usual);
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

} // namespace gr::mnn
