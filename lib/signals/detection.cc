// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/detection.h"
#include "signals/tuning.h"
#include "tones/tuning.h"

#include <map>

namespace gr::mnn
{
namespace
{

bool is_constant(const box& mark, const reception& when)
{
    constexpr double least_presence = 0.9;
    return mark.steady && mark.duration() > least_presence * (when.stop - when.start);
}

} // namespace

detection detection_of(const source& each, const reception& when)
{
    const box& whole = each.whole();
    detection found{ each.bursts(when.start, when.stop),
                     whole.core_low - whole.bin,
                     whole.core_high + whole.bin };
    // A carrier's sidebands come in pairs, of which one may have been missed.
    const double mirror = each.is_line() ? 2 * each.parts[0]->frequency
                                         : whole.skirt_low + whole.skirt_high;
    found.skirt_low = std::min(whole.skirt_low, mirror - whole.skirt_high);
    found.skirt_high = std::max(whole.skirt_high, mirror - whole.skirt_low);
    double energy = 0;
    double duration = 0;
    for (const burst& on : found.bursts) {
        energy += on.energy();
        duration += on.duration();
    }
    std::map<size_t, heard_signal> tones;
    for (const auto* list : { &each.parts, &each.splatter, &each.marks })
        for (const box* part : *list)
            if (part->tone != 0)
                include(tones[part->tone], *part);
    double most = 0;
    for (const auto& [id, tone] : tones) {
        found.tones.push_back(id);
        const bool central = std::abs(tone.frequency - whole.frequency) <
                                 tuning::off_centre * (whole.high - whole.low) / 2 &&
                             2 * tone.duration > duration &&
                             tone.energy() > tuning::least_tone_share * energy;
        if ((central || tone.energy() > tuning::carrier_share * energy) &&
            tone.energy() > most) {
            found.carrier = id;
            most = tone.energy();
        }
    }
    found.line = each.is_line();
    found.carrier = found.line ? each.parts[0]->tone : found.carrier;
    found.wideband = each.unexplained() > tuning::least_modulation;
    // Tones that a segment cuts off may go on for long.
    const bool tonal = !found.line && each.unexplained() < 1 - tuning::carrier_share;
    found.transient =
        !(tonal && whole.stop > when.stop) &&
        std::all_of(each.parts.begin(), each.parts.end(), [](const box* part) {
            return part->duration() < tuning::longest_syllable;
        });
    const bool lone = found.line && each.parts.size() == each.times().size();
    for (burst& on : found.bursts)
        if (found.carrier != 0 && !lone) {
            const heard_signal& carrier = tones[found.carrier];
            on.frequency = std::clamp(carrier.frequency, on.low, on.high);
            on.frequency_std = carrier.frequency_std;
        }
    found.steady = lone && each.parts.size() == 1 && is_constant(whole, when);
    found.center_freq = when.center_freq;
    return found;
}

} // namespace gr::mnn
