// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/events.h"
#include "signals/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::mnn
{
namespace
{

double noise_of(const signal_event& e)
{
    return e.power * std::pow(10, -e.snr_db / 10) / (e.high - e.low + 1e-300);
}

//! Adds \p part to \p sum, which is on for \p before seconds without it and \p after
//! with.
void combine(signal_event& sum, double before, const signal_event& part, double after)
{
    const double added = part.power * (part.stop - part.start);
    const double energy = sum.power * before + added;
    const double share = added / (energy + 1e-300);
    const auto mean = [&](double a, double b) { return a + share * (b - a); };
    const double noise = std::exp(
        mean(std::log(noise_of(sum) + 1e-300), std::log(noise_of(part) + 1e-300)));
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
            energy / after,
            0,
            share > 0.5 ? part.artifact : sum.artifact };
    sum.snr_db = snr_db_of(sum, noise);
}

} // namespace

double shortest_pause_for(double precision)
{
    return std::min(tuning::shortest_pause, tuning::pause_hops * precision);
}

double snr_db_of(const signal_event& event, double noise)
{
    const double snr = event.power / (noise * (event.high - event.low) + 1e-300);
    return 10 * std::log10(std::clamp(snr, 1e-30, 1e30));
}

void extend(signal_event& sum, const signal_event& part)
{
    combine(sum,
            sum.stop - sum.start,
            part,
            std::max(sum.stop, part.stop) - std::min(sum.start, part.start));
}

void include(heard_signal& sum, const signal_event& part)
{
    const double duration = part.stop - part.start;
    if (sum.count++ == 0)
        static_cast<signal_event&>(sum) = part;
    else
        combine(sum, sum.duration, part, sum.duration + duration);
    sum.duration += duration;
}

} // namespace gr::mnn
