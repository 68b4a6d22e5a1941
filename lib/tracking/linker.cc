// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/linker.h"
#include "network/numbers.h"
#include "tracking/keying.h"

#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <tuple>
#include <utility>

namespace gr::mnn
{
namespace
{

// A source that comes again does so within this part of a bin.
constexpr double repeat_bins = 0.05;
// No sighting is taken to be surer than this, in bins.
constexpr double finest_bins = 0.005;
// A drift is trusted over a pause of so many times as long as the tone has been known.
constexpr double longest_pause = 5;
// A prediction that is vaguer than so many bins would take in other tones.
constexpr double vaguest_bins = 1;
// The standard deviation of a level from one stroke to the next, in nepers.
constexpr double level_change = 0.5;
// What comes back 20 dB weaker or stronger is another source, such as a harmonic or a
// spur.
constexpr double largest_level_change = 2.3;
// A pause under this part of a frame is none.
constexpr double least_pause = 0.05;

constexpr size_t most_tones = 4096;
constexpr size_t most_points = 1 << 19;
constexpr size_t most_gaps = 4096;

struct sighting {
    double time;
    double frequency;
    double variance;
};

std::vector<sighting> sightings_of(const stroke& piece, double origin)
{
    std::vector<sighting> seen;
    // About half a frame apart, or the filter would take each ripple for a change of
    // drift.
    const size_t last = piece.points.size() - 1;
    const auto count = std::min<size_t>(
        last, std::max<size_t>(2, std::lround(2 * piece.duration() / piece.frame)));
    for (size_t i = 0; piece.coherent && i < count; ++i) {
        const track_point& a = piece.points[i * last / count];
        const track_point& b = piece.points[(i + 1) * last / count];
        const double radians = 2 * M_PI * (b.time - a.time);
        seen.push_back({ (a.time + b.time) / 2,
                         origin + (b.phase - a.phase) / radians,
                         (a.phase_variance + b.phase_variance) / square(radians) });
    }
    if (seen.empty())
        seen.push_back({ (piece.start + piece.stop) / 2,
                         piece.frequency,
                         square(piece.frequency_std) });
    for (sighting& s : seen)
        s.variance += square(finest_bins / piece.frame);
    return seen;
}

void correct(drift_filter& filter, const sighting& seen, double elapsed)
{
    if (elapsed <= 0)
        return;
    filter.predict(elapsed);
    filter.correct(seen.frequency, seen.variance, elapsed);
}

//! The filter at the last of the sightings, which may run back in time.
template <typename Iterator>
drift_filter
filter_through(Iterator first, Iterator last, const stroke& piece, double way)
{
    const track_point& a = piece.points.front();
    const track_point& b = piece.points.back();
    const double drift = piece.coherent || b.time <= a.time
                             ? 0
                             : (b.frequency - a.frequency) / (b.time - a.time);
    const double vague = (piece.coherent ? 4 : 0.25) / square(piece.frame);
    drift_filter filter(first->frequency, first->variance, way * drift, square(vague));
    for (Iterator next = first + 1; next != last; first = next++)
        correct(filter, *next, way * (next->time - first->time));
    return filter;
}

double top_amplitude(const stroke& piece)
{
    double top = 1e-300;
    for (const track_point& p : piece.points)
        top = std::max(top, p.amplitude);
    return top;
}

} // namespace

struct linker::arrival {
    arrival(stroke given, double origin)
        : piece(std::move(given)),
          seen(sightings_of(piece, origin)),
          backward(filter_through(seen.rbegin(), seen.rend(), piece, -1)),
          amplitude(top_amplitude(piece))
    {
    }

    stroke piece;
    std::vector<sighting> seen;
    drift_filter backward; //!< at the first sighting, with time reversed
    double amplitude;
    bool joined = false;
};

//! Minus twice the log-likelihood that a stroke continues a tone's course or repeats it.
double linker::cost(const candidate& tone, const arrival& next) const
{
    const stroke& last = tone.last;
    const stroke& piece = next.piece;
    const double frame = std::max(last.frame, piece.frame);
    if (piece.start <= last.start || piece.stop <= last.stop ||
        piece.start <
            last.stop - std::max(frame, std::min(last.duration(), piece.duration()) / 2))
        return HUGE_VAL;
    const double bin = std::max({ d_bin, 1 / last.duration(), 1 / piece.duration() });
    // A stroke that is far vaguer than the other could be anything near it.
    const auto [surer, vaguer] = std::minmax(piece.frequency_std, last.frequency_std);
    if (vaguer > std::max(d_bin / 2, 10 * surer) && piece.start - last.stop > frame)
        return HUGE_VAL;
    const double repeating =
        drift_filter::cost(piece.frequency - last.frequency,
                           square(piece.frequency_std) + square(last.frequency_std) +
                               square(repeat_bins * bin),
                           bin);

    // The drift between the two is what both ends say of it.
    const double elapsed = next.seen.front().time - tone.sighted;
    const double before = tone.filter.drift_variance();
    const double after = next.backward.drift_variance();
    const double share = before / (before + after + 1e-300);
    const double drift =
        (1 - share) * tone.filter.drift() - share * next.backward.drift();
    const double absence = piece.start - last.stop;
    const bool paused = absence > longest_gap_frames * frame ||
                        junction_of(tone, piece) == junction::pause;
    const double own_bin = paused ? bin : 1 / std::min(last.frame, piece.frame);
    const double unsure = tone.filter.variance() + next.backward.variance() +
                          square(elapsed) * share * after +
                          square(drift_filter::unforeseen_bins * own_bin);
    const double change = square(drift_filter::drift_change * drift);
    const double variance = unsure + square(elapsed) * change;
    // Two ends that plainly share a drift are evidence enough for a vague prediction.
    const bool parallel =
        before + after + square(tone.filter.drift() + next.backward.drift()) < 4 * change;
    // Across a pause, only a tone that moves may come back elsewhere.
    const bool moves =
        !paused ||
        (std::abs(drift * elapsed) > repeat_bins * bin &&
         absence < longest_pause * (last.stop - tone.first + piece.duration()));
    const double continuing =
        moves && (parallel ? unsure : variance) <
                     square(vaguest_bins * std::max(bin, own_bin))
            ? drift_filter::cost(next.backward.frequency() - tone.filter.frequency() -
                                     drift * elapsed,
                                 variance,
                                 bin)
            : HUGE_VAL;
    const double best = std::min(repeating, continuing);
    const double louder = std::log(next.amplitude / tone.amplitude);
    if (!std::isfinite(best) || (std::abs(louder) > largest_level_change && paused))
        return HUGE_VAL;
    // Of two tones that fit alike, the one that was on last goes on.
    return best + std::log1p(square(louder / level_change)) +
           std::log1p(std::max(piece.start - last.stop, 0.0) / frame);
}

junction linker::junction_of(const candidate& tone, const stroke& next) const
{
    const stroke& last = tone.last;
    double pause = next.start - last.stop;
    bool skipped = false;
    for (auto gap = d_gaps.rbegin(); gap != d_gaps.rend() && gap->second >= last.stop;
         ++gap) {
        if (gap->first <= next.start) {
            pause -= std::min(gap->second, next.start) - std::max(gap->first, last.stop);
            skipped = true;
        }
    }
    const double frame = std::max(last.frame, next.frame);
    const bool sudden = last.sudden_stop || next.sudden_start;
    if (!next.coherent && next.start - last.stop < least_pause * frame)
        return junction::seamless;
    if (skipped && pause < frame / 2)
        return junction::unseen;
    if (!sudden && std::abs(pause) < 1e-6 * frame)
        return junction::seamless;
    // A step in level is no pause, but what has rung down is struck anew.
    if (pause < least_pause * frame && !(next.sudden_start && tone.rung_down))
        return junction::unseen;
    // A fade is no longer than the tone is seen for on one side of it.
    const double seen = std::max(last.stop - tone.past.event_start(), next.duration());
    return !sudden && pause < seen ? junction::unseen : junction::pause;
}

void linker::join(candidate* tone, arrival& next)
{
    const drift_filter own =
        filter_through(next.seen.begin(), next.seen.end(), next.piece, 1);
    if (tone == nullptr) {
        tone = &d_tones.emplace_back(
            candidate{ history(d_origin), own, 0, {}, 0, next.piece.start });
        tone->past.add(next.piece, junction::pause);
    } else {
        tone->past.add(next.piece, junction_of(*tone, next.piece));
        for (const sighting& seen : next.seen)
            correct(
                tone->filter, seen, seen.time - std::exchange(tone->sighted, seen.time));
        if (own.drift_variance() < tone->filter.drift_variance())
            tone->filter = own;
    }
    tone->sighted = next.seen.back().time;
    tone->amplitude = next.amplitude;
    tone->rung_down = next.piece.points.back().amplitude < next.amplitude / 4;
    d_held += next.piece.points.size() + 1;
    next.piece.points = {};
    tone->last = next.piece;
    next.joined = true;
}

//! Strokes that start together compete, so the surest pairs are made first.
void linker::add_together(std::vector<arrival>& group)
{
    std::vector<std::tuple<double, size_t, size_t>> pairs;
    for (size_t a = 0; a < group.size(); ++a)
        for (size_t t = 0; t < d_tones.size(); ++t)
            if (const double c = cost(d_tones[t], group[a]); std::isfinite(c))
                pairs.emplace_back(c, a, t);
    std::sort(pairs.begin(), pairs.end());
    for (const auto& [c, a, t] : pairs)
        if (!group[a].joined && d_tones[t].last.start < group[a].piece.start)
            join(&d_tones[t], group[a]);
    for (arrival& next : group)
        if (!next.joined)
            join(nullptr, next);
    group.clear();
}

void linker::add(std::vector<stroke> strokes, double bin)
{
    d_bin = bin;
    std::stable_sort(strokes.begin(),
                     strokes.end(),
                     [](const stroke& a, const stroke& b) { return a.start < b.start; });
    std::vector<arrival> group;
    for (stroke& piece : strokes) {
        if (!(piece.duration() > 0))
            continue;
        if (!group.empty() && piece.start > group.front().piece.start)
            add_together(group);
        group.emplace_back(std::move(piece), d_origin);
    }
    add_together(group);
    bound_memory();
}

void linker::skip(double from, double to)
{
    if (!d_gaps.empty() && from <= d_gaps.back().second)
        d_gaps.back().second = std::max(d_gaps.back().second, to);
    else
        d_gaps.emplace_back(from, to);
    if (d_gaps.size() > most_gaps)
        d_gaps.pop_front();
}

void linker::bound_memory()
{
    if (d_tones.size() > most_tones) {
        std::stable_sort(
            d_tones.begin(), d_tones.end(), [](const auto& a, const auto& b) {
                return a.past.energy() > b.past.energy();
            });
        d_dropped += d_tones.size() - most_tones / 2;
        d_tones.erase(d_tones.begin() + most_tones / 2, d_tones.end());
    }
    while (d_held > most_points) {
        size_t largest = 0;
        for (const candidate& tone : d_tones)
            largest = std::max(largest, tone.past.size());
        d_held = 0;
        for (candidate& tone : d_tones) {
            if (2 * tone.past.size() > largest)
                d_merged_events = tone.past.thin() || d_merged_events;
            d_held += tone.past.size();
        }
    }
}

std::vector<tone> linker::finish(double least_snr, std::vector<std::string>& notes)
{
    std::vector<tone> tones;
    for (candidate& each : d_tones)
        if (each.last.coherent || each.past.snr() >= least_snr)
            tones.push_back(each.past.finish());
    if (d_dropped > 0)
        notes.push_back(fmt::format(
            "{} of the weakest tones were dropped to bound memory", d_dropped));
    if (d_merged_events)
        notes.emplace_back("there are too many events to hold, so some span several");
    return tones;
}

} // namespace gr::mnn
