// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/extraction.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

constexpr double lobe_bins = 2;
// A line is measured at this many bins to each side, so others there disturb it.
constexpr double neighbour_bins = 16;
// The SNR against the noise right beside it that a seed needs.
constexpr double least_seed_snr = 10;
// A band of noise can be fitted too, but with as many numbers as it has energy for.
constexpr double least_clarity = 7;
// In amplitude, allowing for explains() being generous by a factor of two.
constexpr double far_stronger = 10;
constexpr double least_samples = 12;
// One length's share of the probability of a false alarm.
constexpr double scan_share = 1 / 8.0;
// Work counts the frames that are looked at. Choosing a seed's frame takes about so many,
// and a segment may take so many for each of its samples, and this many in any case.
constexpr double focus_work = 30;
constexpr double work_per_sample = 0.25;
constexpr double least_work = 1e5;

bool overlap(double low, double high, const std::pair<double, double>& range)
{
    return low < range.second && high > range.first;
}

//! Whether a frame's main lobe meets a course, as near to its middle as two times allow.
bool meets(const ridge& course, const peak& seen, double from, double to, double reach)
{
    const double frequency = seen.frequency - seen.drift * seen.time;
    reach += lobe_bins / seen.length;
    return overlap(frequency - reach,
                   frequency + reach,
                   course.carrier.range(std::clamp(seen.time - seen.length / 6, from, to),
                                        std::clamp(seen.time + seen.length / 6, from, to),
                                        seen.drift));
}

bool neighbours(const traced_line& a, const traced_line& b)
{
    const double reach = neighbour_bins / std::min(a.course.frame, b.course.frame);
    return a.course.span.from < b.course.span.to &&
           b.course.span.from < a.course.span.to &&
           overlap(a.range.first - reach, a.range.second + reach, b.range);
}

//! Whether a line is still on where its ridge ends, short of the \p size samples.
bool cut_off(const traced_line& line, size_t size)
{
    const extent& span = line.course.span;
    return !line.pieces.empty() &&
           ((span.from > 0 && line.pieces.front().wave.span.from == span.from) ||
            (span.to < static_cast<ptrdiff_t>(size) &&
             line.pieces.back().wave.span.to == span.to));
}

//! Frames that straddle a keyed line's edges mislead, so its own pieces give a better
//! course. \returns whether there is a new one
bool recentre(traced_line& line, size_t size)
{
    std::vector<oscillator::knot> knots;
    bool keyed = false;
    for (const envelope& piece : line.pieces) {
        const std::vector<track_point>& points = piece.measured.points;
        keyed = keyed || piece.measured.sudden_stop;
        for (size_t i = 1; piece.clarity > envelope::clear && i + 1 < points.size(); ++i)
            knots.push_back({ points[i].time, points[i].frequency });
    }
    if (!(keyed || cut_off(line, size)) || knots.size() < 2)
        return false;
    const auto room = static_cast<ptrdiff_t>(2 * line.course.frame);
    const extent span{ std::max<ptrdiff_t>(line.pieces.front().wave.span.from - room, 0),
                       std::min(line.pieces.back().wave.span.to + room,
                                static_cast<ptrdiff_t>(size)) };
    const double drift = (knots.back().frequency - knots.front().frequency) /
                         (knots.back().time - knots.front().time);
    line = { { extended(std::move(knots), line.course.frame, drift),
               span,
               line.course.frame,
               line.course.noise },
             {} };
    return true;
}

} // namespace

extraction::extraction(kernels::planes& samples,
                       spectrograms& pictures,
                       const options& settings,
                       size_t frame)
    : d_samples(samples),
      d_pictures(pictures),
      d_settings(settings),
      d_frame(frame),
      d_finder(samples)
{
}

const spectrogram& extraction::residual(size_t length)
{
    spectrogram& picture = length == d_frame ? d_pictures.usual : d_pictures.other;
    if (length != d_frame || !d_picture_is_current)
        picture.compute(d_samples, length, d_pictures.ffts);
    d_picture_is_current = d_picture_is_current || length == d_frame;
    return picture;
}

void extraction::add(const traced_line& line, addition what)
{
    for (const envelope& piece : line.pieces)
        mnn::add(d_samples, line.course.carrier, piece.wave, what);
    d_picture_is_current = d_picture_is_current && line.pieces.empty();
}

bool extraction::explains(const peak& seen) const
{
    const double amplitude = std::sqrt(seen.power);
    for (const traced_line& line : d_lines) {
        const double frame = line.course.frame;
        const double widest =
            lobe_bins / std::min(frame, seen.length) + d_settings.min_separation;
        if (!overlap(
                seen.frequency - 2 * widest, seen.frequency + 2 * widest, line.range))
            continue;
        double share = 0; // about the most that the line could give that frame
        for (const envelope& piece : line.pieces) {
            const double from = piece.measured.start - frame / 4;
            const double to = piece.measured.stop + frame / 4;
            const double within = std::min(to, seen.time + seen.length / 2) -
                                  std::max(from, seen.time - seen.length / 2);
            if (within > 0 && meets(line.course,
                                    seen,
                                    from,
                                    to,
                                    2 * piece.bandwidth + d_settings.min_separation))
                share += piece.top * 2 * within / seen.length;
        }
        if (amplitude < share)
            return true;
    }
    return false;
}

//! Ends a mark where a line that was found before takes over its course.
void extraction::yield(mark& on, const traced_line& line) const
{
    for (const traced_line& other : d_lines) {
        if (&other == &line)
            break;
        const double reach = 0.5 / std::max(line.course.frame, other.course.frame);
        if (!overlap(line.range.first - reach, line.range.second + reach, other.range))
            continue;
        const auto same = [&](ptrdiff_t sample) {
            const auto time = static_cast<double>(sample);
            return std::abs(line.course.carrier.at(time).frequency -
                            other.course.carrier.at(time).frequency) < reach;
        };
        for (const envelope& piece : other.pieces) {
            const extent& taken = piece.wave.span;
            if (taken.from <= on.span.from && on.span.from < taken.to &&
                taken.to < on.span.to && same(taken.to) && same(on.span.from))
                on = { { taken.to, on.span.to }, false, on.sudden_stop };
            if (on.span.from < taken.from && taken.from < on.span.to &&
                on.span.to <= taken.to && same(taken.from) && same(on.span.to))
                on = { { on.span.from, taken.from }, on.sudden_start, false };
        }
    }
}

//! Whether a piece is a line on its course, and no remnant of a far stronger one.
bool extraction::stands_alone(const envelope& piece, const ridge& course) const
{
    const stroke& s = piece.measured;
    const auto [low, high] = course.carrier.range(s.start, s.stop);
    if (s.frequency < low - 1 / s.frame || s.frequency > high + 1 / s.frame ||
        (d_samples.real && clearance(s.frequency, s.duration()) < mirror_bins / 2))
        return false;
    const auto explained = [&](double share) {
        const double time = s.start + share * s.duration();
        return explains({ time,
                          std::min(s.frame, s.duration()),
                          course.carrier.at(time).frequency,
                          course.carrier.at(time).drift,
                          square(far_stronger * piece.top) });
    };
    return !(explained(0.25) && explained(0.5) && explained(0.75));
}

void extraction::measure(traced_line& line)
{
    const ridge& course = line.course;
    const auto step = static_cast<ptrdiff_t>(course.frame) / peak_finder::points;
    const std::vector<mark> marks =
        line.fixed ? std::vector{ *line.fixed }
                   : find_marks(demodulate(d_samples, course.carrier, course.span, step),
                                course);
    line.pieces.clear();
    for (mark on : marks) {
        if (!line.fixed)
            yield(on, line);
        if (on.span.length() < least_samples)
            continue;
        envelope piece = fit_envelope(d_samples, course.carrier, on, course.frame);
        piece.measured.frequency_std =
            std::max(piece.measured.frequency_std, line.least_std);
        if (piece.clarity > least_clarity && (line.fixed || stands_alone(piece, course)))
            line.pieces.push_back(std::move(piece));
    }
    d_work += course.span.length() / course.frame * 4;
}

//! Takes out the members of a piece that is several lines. \returns whether it is
bool extraction::part(const envelope& piece)
{
    std::vector<cluster_member> members =
        part_cluster(d_samples, piece.measured, d_settings);
    for (cluster_member& m : members) {
        envelope guess = piece;
        guess.wave = std::move(m.wave);
        d_lines.push_back({ { std::move(m.carrier), m.on.span, m.frame, 0 },
                            { std::move(guess) },
                            m.on,
                            m.frequency_std });
        add(d_lines.back(), addition::minus_line);
    }
    return !members.empty();
}

void extraction::part_clusters(traced_line& line)
{
    // The nulls of a beat may have been taken for pauses.
    std::vector<envelope>& pieces = line.pieces;
    const auto unkeyed = [](const envelope& piece) { return !piece.plain; };
    if (pieces.size() > 1 && std::count_if(pieces.begin(), pieces.end(), unkeyed) > 1) {
        const mark all{ { pieces.front().wave.span.from, pieces.back().wave.span.to },
                        pieces.front().measured.sudden_start,
                        pieces.back().measured.sudden_stop };
        if (part(fit_envelope(d_samples, line.course.carrier, all, line.course.frame)))
            pieces.clear();
    }
    const auto parted = [&](const envelope& piece) {
        return piece.level_varies && part(piece);
    };
    pieces.erase(std::remove_if(pieces.begin(), pieces.end(), parted), pieces.end());
}

bool extraction::trace(const peak& start)
{
    traced_line line{ follow(d_finder, start, d_samples.size), {} };
    measure(line);
    const bool moved = recentre(line, d_samples.size);
    if (moved)
        measure(line);
    // The wider span may in turn end within a mark.
    if (moved && cut_off(line, d_samples.size) && recentre(line, d_samples.size))
        measure(line);
    if (line.pieces.empty())
        return false;
    for (const envelope& piece : line.pieces) {
        d_strongest = std::max(d_strongest, piece.top);
        d_covered += piece.measured.duration();
    }
    part_clusters(line);
    add(line, addition::minus_line);
    if (!line.pieces.empty())
        d_lines.push_back(std::move(line));
    return true;
}

void extraction::remeasure(traced_line& line)
{
    const traced_line before = line;
    add(before, addition::upper_half);
    measure(line);
    add(before, addition::lower_half);
    add(line, addition::minus_line);
    line.settled = true;
}

//! Measures lines again that were measured before their neighbours were taken out.
void extraction::settle()
{
    std::vector<size_t> fresh;
    for (size_t i = 0; i < d_lines.size(); ++i)
        if (!d_lines[i].settled)
            fresh.push_back(i);
    for (size_t i = 0; i < d_lines.size(); ++i) {
        traced_line& line = d_lines[i];
        // A real line's mirror image is a neighbour too.
        const bool disturbed = (d_samples.real && !line.settled) ||
                               (line.fixed && !line.settled) ||
                               std::any_of(fresh.begin(), fresh.end(), [&](size_t other) {
                                   return other != i && neighbours(line, d_lines[other]);
                               });
        if (disturbed)
            remeasure(line);
        line.settled = true;
    }
}

bool extraction::scan(size_t length)
{
    const auto size = static_cast<double>(d_samples.size);
    const double range = std::pow(10, -d_settings.dynamic_range_db / 20);
    bool found = false;
    for (const seed& s :
         find_seeds(residual(length), scan_share * d_settings.pfa, length < d_frame)) {
        const peak seen{
            s.time, static_cast<double>(length), s.frequency, 0, square(s.amplitude)
        };
        if (s.amplitude < range * d_strongest || explains(seen))
            continue;
        if (d_covered >= d_settings.max_lines * size ||
            d_work > least_work + work_per_sample * size) {
            d_cut_short = true;
            break;
        }
        // What has been taken out since may have been all that the seed was.
        const std::optional<peak> still = d_finder.climb(seen);
        ++d_work;
        if (!still || still->power < seen.power / 4)
            continue;
        const std::optional<peak> start =
            d_finder.focus(*still, s.quiet, static_cast<double>(d_frame));
        d_work += focus_work;
        if (start && start->snr() > least_seed_snr && !explains(*start))
            found = trace(*start) || found;
    }
    settle();
    return found;
}

//! The most that the edges of keyed lines add to the segment's mean at a frequency.
double extraction::splatter_at(double frequency) const
{
    double sum = 0;
    for (const traced_line& line : d_lines)
        for (const envelope& piece : line.pieces) {
            const stroke& own = piece.measured;
            const int edges = (own.sudden_start ? 1 : 0) + (own.sudden_stop ? 1 : 0);
            sum += edges * piece.top /
                   (2 * M_PI * std::abs(frequency - own.frequency) + 1 / own.duration());
        }
    return sum / static_cast<double>(d_samples.size);
}

void extraction::add_steady(double frequency, double power)
{
    const mark whole{ { 0, static_cast<ptrdiff_t>(d_samples.size) } };
    const double size = whole.span.length();
    if ((d_samples.real && clearance(frequency, size) < mirror_bins) ||
        explains({ size / 2, size, frequency, 0, power }) ||
        std::sqrt(power) < splatter_at(frequency))
        return;
    traced_line line{ { { 0, frequency, 0 }, whole.span, size, 0 }, {}, whole, 0, true };
    line.pieces = { fit_envelope(d_samples, line.course.carrier, whole, size) };
    if (!line.pieces[0].level_varies && line.pieces[0].measured.snr > least_seed_snr) {
        add(line, addition::minus_line);
        d_lines.push_back(std::move(line));
    }
}

void extraction::restore(const std::vector<bool>& flags)
{
    size_t next = 0;
    for (traced_line& line : d_lines) {
        std::vector<envelope> kept;
        std::vector<envelope> leaving;
        for (envelope& piece : line.pieces)
            (flags[next++] ? leaving : kept).push_back(std::move(piece));
        line.pieces = std::move(leaving);
        add(line, addition::line);
        line.pieces = std::move(kept);
    }
}

} // namespace gr::mnn
