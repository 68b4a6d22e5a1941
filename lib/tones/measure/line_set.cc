// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/line_set.h"
#include "tones/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

void add(std::vector<kernels::planes>& to, const measured_line& line, addition what)
{
    for (size_t c = 0; c < to.size(); ++c)
        for (const envelope& part : line.channels[c])
            add(to[c], line.where.carrier, part.wave, what);
}

mark mark_of(const track_segment& first, const track_segment& last)
{
    return { { std::llround(first.start), std::llround(last.stop) },
             first.sudden_start,
             last.sudden_stop };
}

//! The channels' envelopes share an oscillator, so their products give their phases.
std::vector<std::complex<float>>
gains_at(const measured_line& line, size_t mark, const track_point& p)
{
    const waveform& lead = line.marks()[mark].wave;
    const auto point_at = [&](double time) {
        return static_cast<size_t>(
            std::clamp((time - lead.time_of(0)) / static_cast<double>(lead.step) + 0.5,
                       0.0,
                       static_cast<double>(lead.points() - 1)));
    };
    std::vector<complex> products;
    double power = 1e-300;
    for (const std::vector<envelope>& channel : line.channels) {
        complex& sum = products.emplace_back();
        for (size_t i = point_at(p.time - p.duration / 2);
             i <= point_at(p.time + p.duration / 2);
             ++i)
            sum += complex(channel[mark].wave.envelope[i] * std::conj(lead.envelope[i]));
        power += std::norm(sum) / static_cast<double>(line.channels.size());
    }
    for (complex& each : products)
        each /= std::sqrt(power);
    return { products.begin(), products.end() };
}

} // namespace

track_segment measured_line::segment(size_t mark) const
{
    track_segment part = estimated ? *estimated : marks()[mark].measured;
    part.path = path;
    part.frequency = frequency.value_or(part.frequency);
    part.frequency_std = frequency ? least_std : std::max(part.frequency_std, least_std);
    part.evidence =
        evidence < 1 ? evidence / static_cast<double>(marks().size()) : evidence;
    for (size_t i = 0; !estimated && channels.size() > 1 && i < part.points.size(); ++i) {
        double power = 0;
        for (const std::vector<envelope>& channel : channels) {
            const std::vector<track_point>& own = channel[mark].measured.points;
            power += square(own[i * own.size() / part.points.size()].amplitude);
        }
        part.points[i].amplitude =
            std::sqrt(power / static_cast<double>(channels.size()));
        part.points[i].gains = gains_at(*this, mark, part.points[i]);
    }
    return part;
}

line_set::line_set(std::vector<kernels::planes>& samples,
                   std::vector<kernels::planes>& explained,
                   const options& settings,
                   size_t usual_frame,
                   noise_profile profile,
                   const cancellation& stop)
    : d_samples(samples),
      d_explained(explained),
      d_settings(settings),
      d_usual(static_cast<double>(usual_frame)),
      d_profile(std::move(profile)),
      d_stop(stop)
{
}

size_t line_set::strongest_channel(const trajectory& where) const
{
    std::vector<double> energies(d_samples.size());
    const auto step = static_cast<ptrdiff_t>(where.found_frame / 4);
    for (size_t c = 0; d_samples.size() > 1 && c < d_samples.size(); ++c) {
        const baseband line = demodulate(d_samples[c], where.carrier, where.span, step);
        for (size_t i = 0; i < line.size(); ++i)
            energies[c] += line.weights[i] * std::norm(line.values[i]);
    }
    return std::max_element(energies.begin(), energies.end()) - energies.begin();
}

void line_set::measure(measured_line& line) const
{
    d_stop.check();
    const trajectory& where = line.where;
    std::vector<mark> marks{ line.fixed.value_or(mark{ where.span }) };
    if (!line.fixed && !where.faint &&
        where.span.length() > tuning::least_keyed_frames * where.keying_frame)
        marks = find_marks(d_samples[line.lead],
                           where.carrier,
                           where.span,
                           where.keying_frame,
                           std::max(4 * where.keying_frame, where.found_frame),
                           d_profile);
    line.channels.assign(d_samples.size(), {});
    for (const mark& on : marks) {
        const auto fit = [&](size_t c, bool coherent) {
            return coherent ? fit_envelope(d_samples[c],
                                           where.carrier,
                                           on,
                                           where.envelope_frame,
                                           d_profile)
                            : smooth_envelope(d_samples[c],
                                              where.carrier,
                                              on,
                                              where.envelope_frame,
                                              where.noise,
                                              d_profile);
        };
        envelope own = fit(line.lead, !where.faint);
        // A fit that has lost the phase leaves much of the line.
        if (!where.faint && !line.fixed &&
            on.span.length() > tuning::least_beating_frames * where.envelope_frame)
            if (envelope rough = fit(line.lead, false);
                own.power < tuning::least_followed * rough.power)
                own = std::move(rough);
        if (!where.faint && !line.fixed &&
            (own.measured.snr < tuning::least_mark_snr ||
             (on.span.length() < where.envelope_frame &&
              own.snr_per_parameter < tuning::least_snr_per_parameter)))
            continue;
        for (size_t c = 0; c < d_samples.size(); ++c)
            line.channels[c].push_back(c == line.lead ? own
                                                      : fit(c, own.measured.coherent));
    }
}

void line_set::keep(measured_line line)
{
    add(d_samples, line, addition::minus_line);
    add(d_explained, line, addition::line);
    if (!line.marks().empty())
        d_lines.push_back(std::move(line));
}

void line_set::accept(resolved_line found, double evidence, size_t path)
{
    // Its frames keep the others out, but follow its decay.
    const extent span = found.on.span;
    const double frame = std::min({ std::isinf(found.gap) ? HUGE_VAL : 4 / found.gap,
                                    2 * span.length(),
                                    2 / std::abs(found.decay) });
    const auto lead = std::max_element(
        found.amplitudes.begin(), found.amplitudes.end(), [](complex a, complex b) {
            return std::norm(a) < std::norm(b);
        });
    measured_line line{ { std::move(found.carrier), span, frame, frame, frame },
                        evidence,
                        path > 0 ? path : d_lines.size() + 1,
                        static_cast<size_t>(lead - found.amplitudes.begin()),
                        {},
                        found.on,
                        found.frequency_std,
                        found.frequency };
    for (const complex amplitude : found.amplitudes) {
        envelope model;
        model.wave = { span, std::max<ptrdiff_t>(std::llround(frame / 32), 1), {} };
        model.measured.start = static_cast<double>(span.from);
        model.measured.stop = static_cast<double>(span.to);
        for (size_t i = 0; i < model.wave.points(); ++i) {
            const complex value =
                amplitude *
                std::exp(-found.decay * (model.wave.time_of(i) - model.measured.start));
            model.wave.envelope.emplace_back(value);
            model.top = std::max(model.top, std::abs(value));
            model.power += std::norm(value) / static_cast<double>(model.wave.points());
        }
        line.channels.push_back({ std::move(model) });
    }
    keep(std::move(line));
}

//! Keeps the lines that \p whole consists of. \returns whether it is several
bool line_set::split(measured_line& line, const envelope& whole)
{
    resolution found = resolve(d_samples, line.lead, whole, d_settings);
    line.least_std = std::max(line.least_std, found.doubt);
    for (resolved_line& member : found.lines)
        accept(std::move(member), line.evidence, line.path);
    return !found.lines.empty();
}

bool line_set::split_crowd(measured_line& line, double reach)
{
    const envelope all = smooth_envelope(d_samples[line.lead],
                                         line.where.carrier,
                                         { line.where.span },
                                         1 / reach,
                                         line.where.noise,
                                         d_profile);
    return split(line, all);
}

void line_set::resolve_marks(measured_line& line)
{
    const std::vector<envelope>& marks = line.marks();
    if (marks.empty())
        return;
    // The nulls of a beat may have been taken for pauses, or for its start and stop.
    mark whole = mark_of(marks.front().measured, marks.back().measured);
    const extent seen = whole.span;
    const auto reach =
        static_cast<ptrdiff_t>(std::max(line.where.found_frame, seen.length() / 2.5));
    const auto size = static_cast<ptrdiff_t>(d_samples[0].size);
    if (seen.from < reach)
        whole = { { 0, seen.to }, false, whole.sudden_stop };
    if (seen.to > size - reach)
        whole = { { whole.span.from, size }, whole.sudden_start, false };
    const auto unkeyed = [](const envelope& part) { return !part.unmodulated; };
    if ((marks.size() > 1 || whole.span.length() > seen.length()) &&
        2 * static_cast<size_t>(std::count_if(marks.begin(), marks.end(), unkeyed)) >
            marks.size()) {
        envelope all = fit_envelope(d_samples[line.lead],
                                    line.where.carrier,
                                    whole,
                                    line.where.keying_frame,
                                    d_profile);
        // The fit may have lost the phase in the nulls, and taken the beat for noise.
        all.level_varies = true;
        all.bandwidth = std::max(all.bandwidth,
                                 static_cast<double>(marks.size()) / whole.span.length());
        if (split(line, all))
            line.channels.assign(d_samples.size(), {});
    }
    for (size_t i = marks.size(); i-- > 0;)
        if (marks[i].measured.duration() >
                tuning::least_beating_frames * line.where.keying_frame ||
            marks.size() == 1)
            if (split(line, marks[i]))
                for (std::vector<envelope>& channel : line.channels)
                    channel.erase(channel.begin() + static_cast<ptrdiff_t>(i));
}

void line_set::accept(const path& found, double evidence)
{
    measured_line line{ trajectory_of(found, d_samples[0].size),
                        evidence,
                        d_lines.size() + 1 };
    line.lead = strongest_channel(line.where);
    if ((line.estimated = found.estimated)) {
        line.fixed = mark{ line.where.span };
        measure(line);
        return keep(std::move(line));
    }
    shorten_frames(line.where, d_samples[line.lead], found, d_usual, d_work);
    // Close neighbours hide each other by lifting the floor, so all are resolved at once.
    const trajectory& where = line.where;
    if (found.crowding > tuning::crowded && found.snr() < tuning::clear_snr &&
        where.span.length() > 0.9 * static_cast<double>(d_samples[0].size) &&
        where.found_frame >= d_usual &&
        split_crowd(line, tuning::crowd_bins / where.found_frame))
        return;
    measure(line);
    // Neighbours may drown it in frames that are shorter than those which found it.
    double energy = 0;
    for (const envelope& part : line.marks())
        energy += part.power * part.measured.duration();
    if (!where.faint && where.keying_frame < where.found_frame &&
        energy < found.power() * (found.stop() - found.start() + where.found_frame) / 4) {
        line.where.keying_frame = line.where.envelope_frame = where.found_frame;
        measure(line);
    }
    if (!where.faint)
        resolve_marks(line);
    keep(std::move(line));
}

//! Whether a later line or its own mirror image lay in its baseband when it was measured.
bool line_set::was_disturbed(size_t line) const
{
    const measured_line& own = d_lines[line];

    const double reach = keying_points / own.where.keying_frame;
    const auto is_near = [&](const measured_line& other) {
        return other.overlaps(static_cast<double>(own.where.span.from),
                              static_cast<double>(own.where.span.to)) &&
               other.range.first < own.range.second + reach &&
               own.range.first < other.range.second + reach;
    };
    return own.fixed ||
           (d_samples[0].real &&
            std::min(own.range.first, 0.5 - own.range.second) < reach) ||
           std::any_of(&own + 1, d_lines.data() + d_lines.size(), is_near);
}

void line_set::refine()
{
    for (size_t i = 0; i < d_lines.size(); ++i) {
        if (!was_disturbed(i))
            continue;
        measured_line& line = d_lines[i];
        const measured_line before = line;
        add(d_samples, before, addition::upper_half);
        measure(line);
        add(d_samples, before, addition::lower_half);
        add(d_samples, line, addition::minus_line);
    }
}

} // namespace gr::mnn
