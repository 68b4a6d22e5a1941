// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator/checks.h"
#include "kernels/scans.h"
#include "tones/measure/envelope.h"

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{
namespace
{

constexpr double least_samples = 64;
// So many NaN in a row end a run of samples.
constexpr size_t shortest_gap = 4;

struct known_line {
    oscillator carrier;
    mark on;
    double frame;
    waveform wave{};
};

//! The part of an event that lies within the samples, if there is enough of one.
std::optional<known_line>
line_of(const tone& t, const tone_event& event, const placement& where, size_t count)
{
    const auto sample_at = [&](double time) { return (time - where.time) * where.rate; };
    const auto size = static_cast<double>(count);
    const double from = std::max(std::round(sample_at(event.start)), 0.0);
    const double to = std::min(std::round(sample_at(event.stop)), size);
    const auto index_at = [&](double time) {
        return static_cast<size_t>(
            std::lower_bound(t.times.begin(), t.times.end(), time) - t.times.begin());
    };
    if (to - from < least_samples ||
        std::abs(event.frequency - where.center) > where.rate / 2)
        return std::nullopt;
    // With the points beyond the ends, where the event has any.
    const size_t first = std::max(index_at(event.start) + 1, index_at(where.time)) - 1;
    const size_t end =
        std::min(index_at(event.stop), index_at(where.time + size / where.rate) + 1);
    std::vector<oscillator::knot> knots;
    for (size_t i = first; i < end; ++i)
        knots.push_back(
            { sample_at(t.times[i]), (t.frequencies[i] - where.center) / where.rate });
    if (knots.size() < 2)
        knots = { { from, (event.frequency - where.center) / where.rate },
                  { to, (event.frequency - where.center) / where.rate } };
    const double frame = 2 * (knots.back().time - knots.front().time) /
                         static_cast<double>(knots.size() - 1);
    return known_line{ oscillator(std::move(knots)),
                       { { std::llround(from), std::llround(to) }, from > 0, to < size },
                       std::clamp(frame, least_samples / 2, to - from) };
}

//! Lines so close that each envelope could take the other are first fitted as steady
//! ones.
void start_close_lines(std::vector<known_line>& lines, kernels::planes& left)
{
    constexpr double close_bins = 6;
    constexpr int rounds = 16;
    std::vector<known_line*> close;
    for (known_line& line : lines) {
        const double middle = line.on.span.middle();
        if (std::any_of(lines.begin(), lines.end(), [&](const known_line& other) {
                return &other != &line && other.on.span.from < line.on.span.to &&
                       line.on.span.from < other.on.span.to &&
                       std::abs(other.carrier.at(middle).frequency -
                                line.carrier.at(middle).frequency) *
                               line.frame <
                           close_bins;
            }))
            close.push_back(&line);
    }
    for (int round = 0; round < rounds; ++round)
        for (known_line* line : close) {
            const auto step = static_cast<ptrdiff_t>(line->frame / least_samples + 1);
            const baseband rest = demodulate(left, line->carrier, line->on.span, step);
            complex sum;
            double weight = 0;
            for (size_t i = 0; i < rest.size(); ++i) {
                sum += rest.weights[i] * rest.values[i];
                weight += rest.weights[i];
            }
            waveform more{ line->on.span, step, {} };
            more.envelope.assign(more.points(), std::complex<float>(sum / weight));
            add(left, line->carrier, more, addition::minus_line);
            more.envelope.assign(more.points(),
                                 more.envelope[0] +
                                     (round > 0 ? line->wave.envelope[0] : 0));
            line->wave = std::move(more);
        }
}

//! From samples that have no long gap.
void remove_from_run(const std::vector<tone>& tones,
                     float* samples,
                     size_t count,
                     bool real,
                     const placement& where,
                     double min_duration)
{
    const size_t width = real ? 1 : 2;
    std::vector<float> finite(samples, samples + count * width);
    std::replace_if(
        finite.begin(), finite.end(), [](float x) { return !std::isfinite(x); }, 0.0F);
    kernels::planes left(count);
    left.real = real;
    kernels::split(finite.data(), 1, left);

    std::vector<known_line> lines;
    for (const tone& t : tones)
        for (const tone_event& event : t.events)
            if (event.stop - event.start >= min_duration &&
                (!real ||
                 (event.frequency - where.center) * (event.stop - event.start) > 2))
                if (std::optional<known_line> line = line_of(t, event, where, count))
                    lines.push_back(std::move(*line));
    start_close_lines(lines, left);
    // The second time, each is measured without its neighbours and its mirror image, and
    // a missing sample is taken to be what the lines give.
    for (int round = 0; round < 2; ++round) {
        for (known_line& line : lines) {
            const waveform before = line.wave;
            add(left, line.carrier, before, addition::upper_half);
            line.wave = fit_envelope(left, line.carrier, line.on, line.frame).wave;
            add(left, line.carrier, before, addition::lower_half);
            add(left, line.carrier, line.wave, addition::minus_line);
        }
        for (size_t i = 0; i < count * width; ++i)
            if (!std::isfinite(samples[i]))
                (i % width == 0 ? left.re : left.im)[i / width] = 0;
    }
    for (size_t i = 0; i < count * width; ++i)
        if (std::isfinite(samples[i]))
            samples[i] = i % width == 0 ? left.re[i / width] : left.im[i / width];
}

void remove(const std::vector<tone>& tones,
            float* samples,
            size_t count,
            bool real,
            const placement& where,
            double min_duration)
{
    checked_samp_rate(where.rate);
    const size_t width = real ? 1 : 2;
    size_t first = 0;
    size_t end = 0; // after the last finite sample
    for (size_t n = 0; n <= count; ++n) {
        if (n < count && !std::isfinite(samples[n * width]))
            continue;
        if (n == count || n - end >= shortest_gap) {
            placement from = where;
            from.time += static_cast<double>(first) / where.rate;
            if (end > first)
                remove_from_run(tones,
                                samples + first * width,
                                end - first,
                                real,
                                from,
                                min_duration);
            first = n;
        }
        end = n + 1;
    }
}

} // namespace

void remove_tones(const std::vector<tone>& tones,
                  float* samples,
                  size_t count,
                  double time,
                  double samp_rate,
                  double center_freq,
                  double min_duration)
{
    remove(tones,
           samples,
           count,
           true,
           { time, samp_rate, center_freq, 0, 0 },
           min_duration);
}

void remove_tones(const std::vector<tone>& tones,
                  std::complex<float>* samples,
                  size_t count,
                  double time,
                  double samp_rate,
                  double center_freq,
                  double min_duration)
{
    remove(tones,
           reinterpret_cast<float*>(samples),
           count,
           false,
           { time, samp_rate, center_freq, 0, 0 },
           min_duration);
}

} // namespace gr::mnn
