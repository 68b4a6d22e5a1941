// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/signals.h"
#include "network/numbers.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

double power_of(double amplitude, bool real)
{
    return square(amplitude) / (real ? 2 : 1);
}

} // namespace

void combine(signal_event& sum,
             double sum_time,
             const signal_event& part,
             double part_time,
             double duration)
{
    const double energy = sum.power * sum_time + part.power * part_time;
    const double share = part.power * part_time / (energy + 1e-300);
    const auto mean = [&](double a, double b) { return a + share * (b - a); };
    const auto density = [](const signal_event& e) {
        return e.power * std::pow(10, -e.snr_db / 10) / (e.high - e.low + 1e-300);
    };
    const double noise = mean(density(sum), density(part));
    // A part with more than 1% of the energy moves an edge outward by more than its
    // share.
    const auto edge = [&](double a, double b, bool outward) {
        const double outer = std::min(1.0, std::sqrt(2 * (outward ? share : 1 - share)));
        return outward ? a + outer * (b - a) : b + outer * (a - b);
    };
    const bool apart = std::abs(part.frequency - sum.frequency) >
                       std::max(sum.high - sum.low, part.high - part.low) / 4;
    sum = { std::min(sum.start, part.start),
            std::max(sum.stop, part.stop),
            mean(sum.frequency, part.frequency),
            std::hypot((1 - share) * sum.frequency_std, share * part.frequency_std),
            apart ? edge(sum.low, part.low, part.low < sum.low) : mean(sum.low, part.low),
            apart ? edge(sum.high, part.high, part.high > sum.high)
                  : mean(sum.high, part.high),
            energy / duration,
            0 };
    sum.snr_db =
        10 *
        std::log10(std::min(sum.power / (noise * (sum.high - sum.low) + 1e-300), 1e30) +
                   1e-30);
}

void include(heard_signal& sum, const signal_event& part)
{
    const double duration = part.stop - part.start;
    if (sum.count++ == 0)
        static_cast<signal_event&>(sum) = part;
    else
        combine(sum, sum.duration, part, duration, sum.duration + duration);
    sum.duration += duration;
}

void absorb(heard_signal& sum, const heard_signal& other)
{
    if (sum.count == 0)
        static_cast<signal_event&>(sum) = other;
    else
        combine(sum, sum.duration, other, other.duration, sum.duration + other.duration);
    sum.count += other.count;
    sum.duration += other.duration;
    std::vector<signal_event> both(sum.events.size() + other.events.size());
    std::merge(
        sum.events.begin(),
        sum.events.end(),
        other.events.begin(),
        other.events.end(),
        both.begin(),
        [](const signal_event& a, const signal_event& b) { return a.start < b.start; });
    sum.events.clear();
    for (const signal_event& next : both) {
        if (sum.events.empty() || next.start > sum.events.back().stop) {
            sum.events.push_back(next);
            continue;
        }
        signal_event& last = sum.events.back();
        const double overlap = std::min(last.stop, next.stop) - next.start;
        combine(last,
                last.stop - last.start,
                next,
                next.stop - next.start,
                std::max(last.stop, next.stop) - last.start);
        sum.power *= sum.duration / (sum.duration - overlap);
        sum.duration -= overlap;
        --sum.count;
    }
}

signal_event event_of_line(const tone_event& on,
                           double power,
                           double noise,
                           std::vector<std::pair<double, double>> track)
{
    std::sort(track.begin(), track.end());
    double total = 0;
    for (const auto& [frequency, energy] : track)
        total += energy;
    double low = on.frequency;
    double high = on.frequency;
    double below = 0;
    for (const auto& [frequency, energy] : track) {
        if (below + energy > 0.005 * total && below < 0.995 * total) {
            low = std::min(low, frequency);
            high = std::max(high, frequency);
        }
        below += energy;
    }
    const double bin = 1 / (on.stop - on.start);
    const double snr = power / (noise * (high - low + 2 * bin) + 1e-300);
    return { on.start,     on.stop,
             on.frequency, on.frequency_std,
             low - bin,    high + bin,
             power,        10 * std::log10(std::min(snr, 1e30) + 1e-30) };
}

heard_signal signal_of(const analysis& found, size_t index)
{
    const tone& t = found.tones[index];
    const double power = power_of(t.amplitude, found.real_input);
    const double noise = power * t.duration * std::pow(10, -t.snr_db / 10);
    std::vector<std::pair<double, double>> track;
    for (size_t i = 0; i < t.times.size(); ++i)
        track.emplace_back(t.frequencies[i], square(t.amplitudes[i]));
    const double usual = t.duration / static_cast<double>(t.events.size());
    heard_signal lone{
        event_of_line({ 0, usual, t.frequency, t.frequency_std, 0 }, power, noise, track),
        0,
        t.duration,
        t.events.size(),
        {},
        { index }
    };
    lone.start = t.events.front().start;
    lone.stop = t.events.back().stop;
    for (const tone_event& e : t.events) {
        const auto at = [&](double time) {
            return track.begin() +
                   (std::lower_bound(t.times.begin(), t.times.end(), time) -
                    t.times.begin());
        };
        lone.events.push_back(event_of_line(e,
                                            power_of(e.amplitude, found.real_input),
                                            noise,
                                            { at(e.start), at(e.stop) }));
    }
    return lone;
}

void adopt_carrier(heard_signal& signal, const analysis& found)
{
    // It lasts, and lies in the middle or has most of the power.
    for (const size_t i : signal.tones) {
        const tone& t = found.tones[i];
        const bool central =
            std::abs(t.frequency - signal.frequency) < 0.05 * (signal.high - signal.low);
        if (t.duration < signal.duration / 2 ||
            !(central || power_of(t.amplitude, found.real_input) > 0.7 * signal.power))
            continue;
        signal.frequency = t.frequency;
        signal.frequency_std = t.frequency_std;
        for (signal_event& e : signal.events) {
            const auto on = std::partition_point(
                t.events.begin(), t.events.end(), [&](const tone_event& x) {
                    return x.stop <= e.start;
                });
            if (on != t.events.end() && on->start < e.stop) {
                e.frequency = on->frequency;
                e.frequency_std = on->frequency_std;
            }
        }
        return;
    }
}

void rank_signals(analysis& found)
{
    std::stable_sort(found.signals.begin(),
                     found.signals.end(),
                     [](const heard_signal& a, const heard_signal& b) {
                         return a.energy() > b.energy();
                     });
    for (size_t i = 0; i < found.signals.size(); ++i)
        found.signals[i].id = i + 1;
    const auto energy = [](const wideband_activity& band) {
        double sum = 0;
        for (const auto& [start, stop] : band.intervals)
            sum += band.power * (stop - start);
        return sum;
    };
    std::stable_sort(found.wideband.begin(),
                     found.wideband.end(),
                     [&](const wideband_activity& a, const wideband_activity& b) {
                         return energy(a) > energy(b);
                     });
}

} // namespace gr::mnn
