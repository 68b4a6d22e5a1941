// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/ridge.h"
#include "tracking/drift_filter.h"
#include "tracking/keying.h"
#include "tracking/spline.h"

#include <cmath>

namespace gr::mnn
{
namespace
{

// Noise passes this inside the gate in about one frame of a hundred.
constexpr double least_snr = 7;
// A line's moves are plainly its own, and not the noise's, from this SNR on.
constexpr double strong_snr = 50;
// The hop, in frames, is halved where the prediction is off by much of a bin, and doubled
// where it is nearly exact.
constexpr double shortest_hop = 1 / 8.0;
constexpr double longest_hop = 1;
constexpr double searching_hop = 1 / 2.0;
constexpr double easy_hop = 0.4;
constexpr double poor_bins = 0.3;
constexpr double good_bins = 0.05;
// The expected level and its roughness remember so many frames: more than the slowest
// beat of two lines that cross.
constexpr double memory_frames = 10;
// A peak so blurred, in bins, is that of a line in under half of the frame.
constexpr double sliver_blur = 0.15;
// No line falls to this share of its power within a hop, unless it stops.
constexpr double sliver_power = 0.05;
// A line is given up where the prediction is vaguer than so many bins.
constexpr double vaguest_bins = 2;
// A line may go on for so many frames past the middle of the last that shows it.
constexpr double margin_frames = 1.5;
// A start within this factor of the median power is typical of its line.
constexpr double typical_spread = 1.2;

//! The squares of the recent jumps, in nepers and in bins.
struct disturbance {
    double both() const { return std::min(level, 2 * frequency); }

    double level = 0;
    double frequency = 0;
};

//! The peaks after \p start, or before it. \param direction 1 or -1
std::vector<peak> walk(peak_finder& finder, const peak& start, double direction)
{
    const double length = start.length;
    const double bin = 1 / length;
    drift_filter filter(
        start.frequency, start.variance(), direction * start.drift, square(bin / length));
    double level = std::log(start.power) / 2;
    disturbance roughness;
    double last_surprise = 0;
    double hop = searching_hop / 2;
    double reached = start.time;
    std::vector<peak> path{ start };
    while (direction * (reached - path.back().time) < longest_gap_frames * length) {
        peak guess = start;
        guess.time = reached + direction * hop * length;
        guess.drift = direction * filter.drift();
        guess.frequency =
            filter.frequency() + guess.drift * (guess.time - path.back().time);
        if (finder.placed(guess).time == reached)
            break;
        guess = finder.placed(guess);
        const double elapsed = direction * (guess.time - path.back().time);
        drift_filter ahead = filter;
        ahead.predict(elapsed);
        if (reached != path.back().time && ahead.variance() > square(vaguest_bins * bin))
            break;

        const double kept = std::exp(-elapsed / (memory_frames * length));
        std::optional<peak> found = finder.climb(guess);
        // A frame that holds only the edge of a line says nothing of its course.
        if (found &&
            found->power <
                path.back().power * (found->blur > sliver_blur ? 0.5 : sliver_power)) {
            reached = guess.time;
            hop = searching_hop;
            continue;
        }
        disturbance rough;
        double surprise = 0;
        double variance = 0;
        if (found) {
            // A line that crosses disturbs both the level and the frequency, about as
            // much in nepers as in bins. Keying changes only the one, and a glide the
            // other.
            surprise = (found->frequency - guess.frequency) / bin;
            rough.level = std::max(square(std::log(found->power) / 2 - level),
                                   kept * roughness.level);
            const double chance =
                (found->variance() + path.back().variance()) / square(bin);
            const double jump = reached == path.back().time && found->snr() > strong_snr
                                    ? square(surprise - last_surprise) - 4 * chance
                                    : 0;
            rough.frequency = std::max(jump, kept * roughness.frequency);
            variance = found->variance() + rough.both() * square(bin) / (2 * hop);
        }
        const bool hit = found && found->snr() > least_snr &&
                         ahead.admits(found->frequency, variance, bin);
        const double error = std::abs(surprise);
        const bool poor = !hit || square(error) > square(poor_bins) + rough.both();
        if (poor && hop > shortest_hop && reached == path.back().time) {
            hop /= 2;
            continue;
        }
        reached = guess.time;
        if (!hit) {
            hop = searching_hop;
            continue;
        }
        ahead.correct(found->frequency, variance, elapsed);
        filter = ahead;
        roughness = rough;
        last_surprise = surprise;
        level += (1 - kept) * (std::log(found->power) / 2 - level);
        found->frequency = filter.frequency();
        found->drift = direction * filter.drift();
        path.push_back(*found);
        if (square(error) < square(good_bins) + found->variance() / square(bin))
            hop = std::min(2 * hop, longest_hop);
    }
    return path;
}

std::vector<peak> path_through(peak_finder& finder, const peak& start)
{
    std::vector<peak> path = walk(finder, start, -1);
    std::reverse(path.begin(), path.end());
    const std::vector<peak> later = walk(finder, start, 1);
    path.insert(path.end(), later.begin() + 1, later.end());
    return path;
}

std::vector<peak> path_from_calm(peak_finder& finder, const peak& start)
{
    std::vector<peak> path = path_through(finder, start);
    // A line is strongest where another crosses it, and that is no place to start from.
    std::vector<peak> by_power = path;
    const auto median = by_power.begin() + static_cast<ptrdiff_t>(path.size() / 2);
    std::nth_element(by_power.begin(),
                     median,
                     by_power.end(),
                     [](const peak& a, const peak& b) { return a.power < b.power; });
    if (start.power > typical_spread * median->power) {
        std::vector<peak> other = path_through(finder, *median);
        if (other.front().time <= start.time && start.time <= other.back().time)
            path = std::move(other);
    }
    return path;
}

double energy_of(const std::vector<peak>& path)
{
    double energy = 0;
    for (size_t i = 1; i < path.size(); ++i)
        energy += std::min(path[i].power, path[i - 1].power) *
                  std::min(path[i].time - path[i - 1].time, path[i].length);
    return energy;
}

bool brief(const std::vector<peak>& path)
{
    return path.back().time - path.front().time < 2 * path.front().length;
}

//! Whether a line moves too fast for its frames, as the short hops that it needs show.
bool strained(const std::vector<peak>& path)
{
    return !brief(path) &&
           path.back().time - path.front().time <
               easy_hop * path.front().length * static_cast<double>(path.size() - 1);
}

} // namespace

oscillator extended(std::vector<oscillator::knot> knots, double frame, double drift)
{
    const auto beyond = [&](auto end, auto other_end, double way) {
        const auto inner = std::find_if(end, other_end, [&](const oscillator::knot& k) {
            return way * (end->time - k.time) > frame / 2;
        });
        const double slope = inner == other_end ? drift
                                                : (end->frequency - inner->frequency) /
                                                      (end->time - inner->time);
        return oscillator::knot{ end->time + way * frame,
                                 end->frequency + way * frame * slope };
    };
    const oscillator::knot before = beyond(knots.begin(), knots.end(), -1);
    knots.push_back(beyond(knots.rbegin(), knots.rend(), 1));
    knots.insert(knots.begin(), before);
    return oscillator(std::move(knots));
}

ridge follow(peak_finder& finder, const peak& start, size_t size)
{
    std::vector<peak> path = path_from_calm(finder, start);
    for (peak from = start;
         (strained(path) || brief(path)) && from.length >= 2 * peak_finder::points;) {
        from.length /= 2;
        const std::optional<peak> shorter = finder.climb(from);
        if (!shorter || shorter->snr() < strong_snr)
            break;
        std::vector<peak> other = path_through(finder, *shorter);
        // What is brief may be the turn of a sweep that is too fast for these frames.
        if (energy_of(other) <
            energy_of(path) + (strained(path) ? 0 : 2 * start.energy()))
            break;
        path = std::move(other);
    }

    const double length = path.front().length;
    std::vector<oscillator::knot> knots;
    std::vector<double> noises;
    for (const peak& p : path) {
        knots.push_back({ p.time, p.frequency });
        noises.push_back(p.noise);
    }
    const double room = margin_frames * length;
    const extent span{ std::max<ptrdiff_t>(std::llround(path.front().time - room), 0),
                       std::min<ptrdiff_t>(std::llround(path.back().time + room),
                                           static_cast<ptrdiff_t>(size)) };
    return { extended(std::move(knots), length, start.drift),
             span,
             length,
             quantile(std::move(noises), 0.5) };
}

} // namespace gr::mnn
