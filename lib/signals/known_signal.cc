// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/known_signal.h"
#include "signals/tuning.h"

namespace gr::mnn
{
namespace
{

bool is_keyed(const burst& on) { return on.sudden_start && on.sudden_stop; }

} // namespace

heard_signal sum_of(const detection& found)
{
    heard_signal sum;
    for (const burst& on : found.bursts)
        include(sum, on);
    return sum;
}

heard_signal known_signal::summary() const
{
    heard_signal sum{ total, total.id, total.duration, total.count, {}, {} };
    if (open)
        include(sum, *open);
    sum.artifact = artifact();
    sum.wideband = wideband > 0.5;
    return sum;
}

std::string known_signal::artifact() const
{
    for (const auto& [kind, seconds] : seconds_as)
        if (!retuned && kind != "steady" && 2 * seconds > channel.duration)
            return kind;
    return {};
}

double known_signal::time_on(double from, double to) const
{
    const signal_event span{ from, to };
    double seconds = open ? std::max(overlap(*open, span), 0.0) : 0;
    const auto add = [&](const auto& events) {
        for (auto e = first_ending_after(events, from);
             e != events.end() && e->start < to;
             ++e)
            seconds += std::max(overlap(*e, span), 0.0);
    };
    add(total.events);
    add(pending);
    return std::min(seconds, to - from);
}

double known_signal::share_of(const std::vector<burst>& bursts, double margin) const
{
    double inside = 0;
    double all = 1e-300;
    for (const burst& on : bursts) {
        const auto is_near = [&](double from, double to) {
            return time_on(from, to) > 0;
        };
        const double beside = (is_near(on.start - margin, on.start) ? margin : 0) +
                              (is_near(on.stop, on.stop + margin) ? margin : 0);
        inside += std::min(time_on(on.start, on.stop) + beside, on.duration());
        all += on.duration();
    }
    return inside / all;
}

double likeness(const detection& found, const heard_signal& sum, const known_signal& e)
{
    const heard_signal& known = e.channel;
    const double barely = std::nextafter(tuning::least_likeness, 1);
    // A far weaker line that comes and goes with a transmitter is one of its products.
    if (found.line && found.bursts.size() > 1 &&
        sum.power < tuning::spurious_share * known.power &&
        e.share_of(found.bursts, found.bursts[0].precision) > tuning::least_within &&
        tuning::least_within * e.time_on(sum.start, sum.stop) < sum.duration &&
        sum.duration < tuning::least_within * (sum.stop - sum.start))
        return barely;
    const double gap = std::max(sum.low - known.high, known.low - sum.high);
    if (gap > tuning::formant_gap + (e.core_high - e.core_low) +
                  (found.core_high - found.core_low))
        return 0;
    if (std::abs(std::log(sum.power / known.power)) > std::log(tuning::deepest_fade))
        return 0;
    const double same_band =
        (std::min(found.core_high, e.core_high) - std::max(found.core_low, e.core_low)) /
        (std::max(found.core_high, e.core_high) - std::min(found.core_low, e.core_low));
    const bool together = e.share_of(found.bursts, 0) > 0.5;
    const bool centred =
        (found.wideband || e.wideband > 0.5) &&
        std::abs(sum.frequency - known.frequency) <
            tuning::off_centre * std::max(width_of(sum), width_of(known));
    const bool same_frequency =
        holds(known, sum.frequency) && holds(sum, known.frequency);
    const double change = std::max(sum.power / known.power, known.power / sum.power);
    // The receiver's own line is a box while tones are not searched.
    if (!sum.artifact.empty() || !e.artifact().empty())
        return together ? 0
                        : std::max(same_band,
                                   same_frequency && change < tuning::skirt_ratio ? barely
                                                                                  : 0);
    // FSK or a fade leaves only a part of the band in use for a time.
    const bool goes_on = holds(known, sum.frequency) &&
                         e.time_on(sum.start - tuning::shortest_pause, sum.start) > 0;
    // A carrier has its sidebands about it, or is bare at one time and modulated at
    // another.
    const bool same_carrier =
        together ? centred && !found.line && sum.power < tuning::skirt_ratio * known.power
                 : same_frequency || ((centred || goes_on) && change < tuning::valley);
    // The syllables of a voice each have a band of their own within its channel.
    const bool same_voice =
        found.transient && e.transient > 0.5 && e.wideband > 0.5 &&
        std::max(sum.high, known.high) - std::min(sum.low, known.low) <
            tuning::voice_width &&
        (gap < 0 || (gap < tuning::formant_gap && found.wideband)) &&
        ((found.wideband && gap < 0) ||
         e.share_of(found.bursts, tuning::longest_fade) > tuning::least_within);
    // Its modulation leaves weak fragments where its sidebands have been.
    const bool fragment =
        together && found.transient && tuning::valley * sum.power < known.power &&
        e.skirt_low < sum.high && sum.low < e.skirt_high &&
        width_of(sum) < e.skirt_high - e.skirt_low &&
        !(found.line &&
          2 * std::count_if(found.bursts.begin(), found.bursts.end(), is_keyed) >
              static_cast<ptrdiff_t>(found.bursts.size()));
    return std::max(together && found.line ? 0 : same_band,
                    same_carrier || same_voice || fragment ? barely : 0);
}

} // namespace gr::mnn
