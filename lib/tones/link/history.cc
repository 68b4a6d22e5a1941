// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/history.h"
#include "dsp/smoothing.h"
#include "dsp/statistics.h"
#include "network/numbers.h"
#include "tones/tuning.h"

#include <algorithm>
#include <utility>

namespace gr::mnn
{
namespace
{

constexpr int reweightings = 4;

} // namespace

history::point history::merged(const point& a, const point& b)
{
    const double duration = a.duration + b.duration;
    const double share = b.duration / duration;
    const auto mean = [&](double x, double y) { return x + share * (y - x); };
    // The phases' mean lies off a curve that bends, by this much.
    const double bend =
        M_PI * (b.frequency - a.frequency) * (b.time - a.time) * share * (1 - share);
    point both{ { mean(a.time, b.time),
                  duration,
                  mean(a.frequency, b.frequency),
                  std::sqrt(mean(square(a.amplitude), square(b.amplitude))),
                  mean(a.phase, b.phase) - bend,
                  square(1 - share) * a.phase_variance + square(share) * b.phase_variance,
                  a.gains },
                mean(a.slip, b.slip) };
    for (size_t c = 0; c < std::min(a.gains.size(), b.gains.size()); ++c)
        both.gains[c] += static_cast<float>(share) * (b.gains[c] - a.gains[c]);
    return both;
}

void history::sums::add(const sums& other)
{
    seconds += other.seconds;
    cycles += other.cycles;
    cycle_variance += other.cycle_variance;
    energy += other.energy;
}

tone_event history::sums::event(double start, double stop, double origin) const
{
    return { start,
             stop,
             origin + cycles / seconds,
             std::sqrt(cycle_variance) / seconds,
             std::sqrt(energy / seconds) };
}

void history::note_jump(double jump, const track_segment& part)
{
    // A log does not give its centre, which adds the same to each frame's jump.
    if (d_jumps.count++ == 0)
        d_jumps.first = jump - d_jumps.last;
    const double step = std::remainder(jump - d_jumps.last - d_jumps.first, 2 * M_PI);
    d_jumps.last = jump;
    d_jumps.sum += step;
    d_jumps.squares += square(step);
    d_jumps.seconds += part.stop - d_events.back().stop;
    d_jumps.walk += square(2 * M_PI * part.frequency_std * part.duration());
}

//! Gives a run of frames the phases that they measured, if those are continuous.
void history::restore_phases()
{
    const frame_jumps jumps = std::exchange(d_jumps, {});
    if (jumps.count < tuning::least_chain || d_breaks.back() == d_points.size() ||
        jumps.squares / jumps.count - square(jumps.sum / jumps.count) >
            square(tuning::largest_jump / 2)) {
        d_walk += jumps.walk;
        return;
    }
    const double start = d_points[d_breaks.back()].time;
    const double slope = jumps.sum / jumps.seconds;
    for (size_t i = d_breaks.back(); i < d_points.size(); ++i)
        d_points[i].phase -= d_points[i].slip - slope * (d_points[i].time - start);
}

void history::add(const track_segment& part, junction how)
{
    double start = part.start;
    double shift = 0;
    if (!d_events.empty()) {
        start = std::max(start, d_events.back().stop);
        const track_point& last = d_points.back();
        const track_point& next = part.points.front();
        const double behind = last.phase - next.phase +
                              M_PI * (last.frequency + next.frequency - 2 * d_origin) *
                                  (next.time - last.time);
        const double jump = std::remainder(behind, 2 * M_PI);
        shift = part.coherent ? behind - jump : behind;
        if (how != junction::seamless || part.coherent != d_coherent) {
            const double pause = start - d_events.back().stop;
            const bool goes_on =
                how == junction::pause && part.coherent && d_coherent &&
                std::abs(jump) < tuning::largest_jump &&
                2 * M_PI * part.frequency_std * pause < tuning::largest_jump &&
                pause < tuning::longest_bridge *
                            (d_events.back().stop - d_events[d_chain.first_event].start);
            close_run();
            if (!goes_on)
                close_chain();
            if (!goes_on && how != junction::pause)
                --d_chain.first_event;
            d_jumps.last = jump;
        } else if (!part.coherent) {
            note_jump(jump, part);
        }
    }
    if (d_events.empty() || how == junction::pause)
        d_events.push_back({ start, part.stop, {} });
    d_events.back().stop = part.stop;
    if (d_run_segments++ == 0)
        d_run_start = start;
    d_coherent = part.coherent;

    double power = 0;
    double covered = 0;
    for (const track_point& p : part.points) {
        power += square(p.amplitude) * p.duration;
        covered += p.duration;
        if (d_points.empty() || p.time > d_points.back().time)
            d_points.emplace_back(point{ p, d_jumps.sum }).phase += shift;
    }
    // Frames that overlap share their noise, so their errors add up the faster.
    const double seconds = part.stop - start;
    const sums added{ seconds,
                      seconds * (part.frequency - d_origin),
                      seconds * part.duration() * square(part.frequency_std),
                      seconds * power / covered };
    d_run.add(added);
    d_energy += added.energy;
    d_snr += part.snr * seconds / part.duration();
}

struct history::phase_fit {
    smooth_fit rest; //!< of the phase less its rough slope
    estimate_with_error slope;
};

history::phase_fit history::fit_phases(size_t first_point,
                                       double start,
                                       const sums& rough,
                                       size_t spans) const
{
    const track_point& first = d_points[first_point];
    const double slope = 2 * M_PI * rough.cycles / rough.seconds;
    std::vector<datum> phases;
    for (size_t i = first_point; i < d_points.size(); ++i) {
        const track_point& p = d_points[i];
        phases.push_back({ p.time,
                           p.phase - first.phase - slope * (p.time - first.time),
                           1 / (p.phase_variance + 1e-30) });
    }
    smooth_fit fit = smooth(phases, start, d_events.back().stop, { 2, spans });
    fit.noise = std::max(fit.noise, 1.0);
    const estimate_with_error rest = mean_slope(phases, fit, start, d_events.back().stop);
    return { std::move(fit), rest };
}

void history::close_run()
{
    const size_t count = d_points.size() - d_breaks.back();
    restore_phases();
    if (d_coherent && d_run_segments > 1 && count >= tuning::least_points_to_fit) {
        const estimate_with_error slope =
            fit_phases(
                d_breaks.back(), d_run_start, d_run, count / tuning::points_per_span)
                .slope;
        d_run.cycles += d_run.seconds * slope.value / (2 * M_PI);
        d_run.cycle_variance = square(d_run.seconds * slope.error / (2 * M_PI));
    }
    d_events.back().total.add(d_run);
    d_chain.total.add(d_run);
    d_run = {};
    d_run_segments = 0;
    if (count > 0)
        d_breaks.push_back(d_points.size());
}

void history::close_chain()
{
    const size_t events = d_events.size() - d_chain.first_event;
    sums& total = d_chain.total;
    if (events >= tuning::least_chain &&
        d_points.size() >= d_chain.first_point + tuning::least_points_to_fit) {
        const double start = std::max(d_events[d_chain.first_event].start,
                                      d_points[d_chain.first_point].time -
                                          d_points[d_chain.first_point].duration / 2);
        const phase_fit fit = fit_phases(d_chain.first_point, start, total, events / 2);
        const double variance = square(total.seconds * fit.slope.error / (2 * M_PI));
        if (variance < total.cycle_variance) {
            total.cycle_variance = variance;
            for (size_t i = d_chain.first_event; i < d_events.size(); ++i)
                total.cycles += (fit.rest.curve(d_events[i].stop) -
                                 fit.rest.curve(std::max(d_events[i].start, start))) /
                                (2 * M_PI);
        }
        d_breaks.erase(
            std::upper_bound(d_breaks.begin(), d_breaks.end(), d_chain.first_point),
            d_breaks.end());
        d_breaks.push_back(d_points.size());
    }
    d_chains.push_back(total);
    d_chain = { d_points.size(), d_events.size(), {} };
}

bool history::thin()
{
    const double chain_start =
        d_points[std::min(d_chain.first_point, d_points.size() - 1)].time;
    // Where most runs are down to a point or two, only joining them frees anything.
    const bool crowded = 2 * d_breaks.size() > d_points.size();
    std::vector<point> points;
    std::vector<size_t> breaks;
    for (size_t run = 0; run < d_breaks.size(); ++run) {
        const size_t end =
            run + 1 < d_breaks.size() ? d_breaks[run + 1] : d_points.size();
        if (crowded && run % 2 == 1 && run + 1 < d_breaks.size())
            continue;
        breaks.push_back(points.size());
        for (size_t i = d_breaks[run]; i < end; i += 2)
            points.push_back(i + 1 < end ? merged(d_points[i], d_points[i + 1])
                                         : d_points[i]);
    }
    d_points = std::move(points);
    d_breaks = std::move(breaks);
    d_chain.first_point =
        *std::find_if(d_breaks.begin(), d_breaks.end() - 1, [&](size_t at) {
            return d_points[at].time >= chain_start;
        });
    if (crowded) {
        for (size_t i = 1; i < d_chains.size(); i += 2)
            d_chains[i - 1].add(d_chains[i]);
        for (size_t i = 0; i < d_chains.size(); i += 2)
            d_chains[i / 2] = d_chains[i];
        d_chains.resize((d_chains.size() + 1) / 2);
    }
    if (d_events.size() <= 4 * d_points.size())
        return false;
    std::vector<event> events;
    for (size_t i = 0; i < d_events.size(); ++i) {
        if (i % 2 == 0) {
            events.push_back(d_events[i]);
        } else {
            events.back().stop = d_events[i].stop;
            events.back().total.add(d_events[i].total);
        }
    }
    d_events = std::move(events);
    d_chain.first_event /= 2;
    return true;
}

/*!
 * The mean over time, with each chain drawn toward the others as far as it is vaguer than
 * they differ. That spread is DerSimonian and Laird's. A steady tone so gets the mean
 * that is weighted by precision, and one that moves the unweighted one.
 */
history::sums history::pooled() const
{
    const auto frequency = [](const sums& c) { return c.cycles / c.seconds; };
    const auto variance = [](const sums& c) {
        return c.cycle_variance / square(c.seconds) + 1e-100;
    };
    double precision = 0;
    double squares = 0;
    double common = 0;
    for (const sums& c : d_chains) {
        precision += 1 / variance(c);
        squares += 1 / square(variance(c));
        common += (frequency(c) - common) / variance(c) / precision;
    }
    double excess = 1;
    for (const sums& c : d_chains)
        excess += square(frequency(c) - common) / variance(c) - 1;
    const double spread = std::max(excess, 0.0) /
                          std::max(precision - squares / precision, 1e-12 * precision);

    sums total;
    double borrowed = 0; // seconds
    for (const sums& c : d_chains) {
        const double own = d_chains.size() == 1 ? 1 : spread / (spread + variance(c));
        total.add({ c.seconds,
                    own * c.cycles + (1 - own) * common * c.seconds,
                    own * c.cycle_variance,
                    c.energy });
        borrowed += (1 - own) * c.seconds;
    }
    if (precision < 1e99)
        total.cycle_variance +=
            square(borrowed) *
            (1 / precision + spread / static_cast<double>(d_chains.size()));
    return total;
}

//! The drift is over all points; the decay is within events, since each may start anew.
void history::fit_trends(tone& result) const
{
    const auto weight_of = [](const track_point& p, double misfit) {
        return p.duration /
               (p.phase_variance + square(tuning::least_phase_error) + square(misfit));
    };
    regression frequency;
    for (const track_point& p : d_points)
        frequency.add(p.time, p.frequency - result.frequency, weight_of(p, 0));
    result.drift = frequency.slope();

    // Reweighted, since a strike's splatter spoils the points that would count most.
    std::vector<regression> fits(d_events.size());
    for (int round = 0; round < reweightings; ++round) {
        const std::vector<regression> last = fits;
        regression level;
        size_t event = 0;
        for (const track_point& p : d_points) {
            for (; event + 1 < d_events.size() && p.time >= d_events[event + 1].start;
                 ++event)
                level.weight = 0;
            const double nepers = std::log(p.amplitude + 1e-300);
            const double misfit = nepers - last[event].mean_y +
                                  result.decay * (p.time - last[event].mean_x);
            level.add(p.time, nepers, weight_of(p, round > 0 ? 2 * misfit : 0));
            fits[event] = level;
        }
        result.decay = -level.slope();
    }
}

tone history::finish()
{
    close_run();
    close_chain();
    tone result;
    for (const event& e : d_events) {
        result.events.push_back(e.total.event(e.start, e.stop, d_origin));
        result.duration += e.stop - e.start;
    }
    const tone_event mean = pooled().event(0, 0, d_origin);
    result.frequency = mean.frequency;
    result.frequency_std = mean.frequency_std;
    result.amplitude = mean.amplitude;
    result.snr_db = 10 * std::log10(d_snr + 1e-30);
    result.center_freq = d_origin;
    for (const track_point& p : d_points) {
        result.times.push_back(p.time);
        result.frequencies.push_back(p.frequency);
        result.amplitudes.push_back(p.amplitude);
        result.phases.push_back(p.phase);
        result.phase_variances.push_back(p.phase_variance);
        result.channels = std::max(result.channels, p.gains.size());
    }
    for (const track_point& p : d_points)
        for (size_t c = 0; result.channels > 1 && c < result.channels; ++c)
            result.channel_amplitudes.push_back(c < p.gains.size()
                                                    ? complex(p.gains[c]) *
                                                          std::polar(p.amplitude, p.phase)
                                                    : 0);
    result.phase_walk = d_walk / result.duration;
    std::copy_if(d_breaks.begin(),
                 d_breaks.end(),
                 std::back_inserter(result.breaks),
                 [&](size_t at) { return at > 0 && at < d_points.size(); });
    fit_trends(result);
    return result;
}

} // namespace gr::mnn
