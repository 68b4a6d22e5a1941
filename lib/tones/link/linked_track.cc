// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/linked_track.h"
#include "tones/tuning.h"

namespace gr::mnn
{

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
    measurements.erase(
        measurements.begin(),
        measurements.end() -
            std::min<ptrdiff_t>(measurements.end() - measurements.begin(),
                                tuning::judged_points * tuning::longest_stride));
}

const linked_track::part& part_at(const linked_track& t, double time)
{
    return *(std::partition_point(
                 t.parts.begin() + 1,
                 t.parts.end(),
                 [&](const linked_track::part& p) { return p.start < time; }) -
             1);
}

double overlap_of(const linked_track::part& a, const linked_track::part& b)
{
    const double both = std::min(a.stop, b.stop) - std::max(a.start, b.start);
    const double shorter = std::min(a.stop - a.start, b.stop - b.start);
    return both > std::clamp(std::max(a.frame, b.frame), 0.1 * shorter, 0.75 * shorter)
               ? both
               : 0;
}

} // namespace gr::mnn
