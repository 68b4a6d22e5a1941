// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/artifacts.h"
#include "dsp/statistics.h"

#include <algorithm>
#include <optional>

namespace gr::mnn
{
namespace
{

constexpr size_t most_tones = 1024;
// Frequencies agree within so many standard errors, and this part of a cycle in all.
constexpr double most_errors = 4;
constexpr double most_cycles = 0.1;
// An offset is on for this share of its tuning, and its level varies by no more than
// this.
constexpr double least_presence = 0.9;
constexpr double most_variation = 0.1;
// An image is under this share of its line's amplitude.
constexpr double highest_image = 0.2;

//! A tone that is seen at one centre only.
struct suspect {
    tone* line;
    double center;
    double tuned; //!< the seconds for which the receiver had that centre

    double offset() const { return line->frequency - center; }
    double error() const
    {
        return most_errors * line->frequency_std + most_cycles / line->duration;
    }
};

std::optional<suspect> suspect_of(tone& t, const std::vector<tuning_span>& tunings)
{
    std::optional<double> center;
    for (const double time : t.times) {
        const auto span =
            std::partition_point(tunings.begin(),
                                 tunings.end() - 1,
                                 [&](const tuning_span& s) { return s.stop <= time; });
        if (center.value_or(span->center) != span->center)
            return std::nullopt;
        center = span->center;
    }
    suspect found{ &t, center.value_or(0), 0 };
    for (const tuning_span& span : tunings)
        found.tuned += span.center == found.center ? span.stop - span.start : 0;
    return found;
}

bool is_steady(const suspect& s)
{
    regression level;
    for (const double amplitude : s.line->amplitudes)
        level.add(amplitude, 0, 1);
    const double noise = level.weight * std::pow(10, -s.line->snr_db / 10);
    return s.line->duration > least_presence * s.tuned &&
           level.xx / level.weight <
               (most_variation * most_variation + most_errors * noise) * level.mean_x *
                   level.mean_x;
}

//! Whether \p weak is on only with \p strong, and at the opposite offset all the while.
bool mirrors(const suspect& weak, const tone& strong)
{
    const tone& own = *weak.line;
    if (own.amplitude > highest_image * strong.amplitude)
        return false;
    const auto [lowest, highest] =
        std::minmax_element(strong.frequencies.begin(), strong.frequencies.end());
    const double mirrored = weak.center - weak.offset();
    if (mirrored < *lowest - weak.error() || mirrored > *highest + weak.error())
        return false;
    regression sums; // of the two offsets
    for (size_t i = 0; i < own.times.size(); ++i) {
        const double time = own.times[i];
        const auto on =
            std::partition_point(strong.events.begin(),
                                 strong.events.end(),
                                 [&](const tone_event& e) { return e.stop < time; });
        const auto at =
            std::lower_bound(strong.times.begin(), strong.times.end() - 1, time) -
            strong.times.begin();
        const double back = at > 0 ? std::max(strong.times[at] - time, 0.0) /
                                         (strong.times[at] - strong.times[at - 1])
                                   : 0;
        const double frequency =
            strong.frequencies[at] +
            (at > 0 ? back * (strong.frequencies[at - 1] - strong.frequencies[at]) : 0);
        if (on != strong.events.end() && on->start <= time)
            sums.add(own.frequencies[i] + frequency - 2 * weak.center, 0, 1);
    }
    const double bin = static_cast<double>(own.events.size()) / own.duration;
    const double scatter = std::sqrt(sums.xx / std::max(sums.weight, 1.0));
    return sums.weight > 0.8 * static_cast<double>(own.times.size()) &&
           scatter < bin + (*highest - *lowest) / 10 &&
           std::abs(sums.mean_x) <
               weak.error() + most_errors * (strong.frequency_std +
                                             scatter / std::sqrt(sums.weight));
}

} // namespace

void mark_artifacts(std::vector<tone>& tones,
                    const std::vector<tuning_span>& tunings,
                    bool real)
{
    std::vector<suspect> suspects;
    for (size_t i = 0; i < std::min(tones.size(), most_tones) && !tunings.empty(); ++i)
        if (const std::optional<suspect> s = suspect_of(tones[i], tunings))
            suspects.push_back(*s);
    for (const suspect& s : suspects) {
        const auto moves_along = [&](const suspect& other) {
            return other.center != s.center &&
                   std::abs(other.offset() - s.offset()) < s.error() + other.error() &&
                   is_steady(other);
        };
        if (std::abs(s.offset()) < s.error() && is_steady(s))
            s.line->artifact = "dc";
        else if (!real && std::any_of(tones.begin(), tones.end(), [&](const tone& t) {
                     return mirrors(s, t);
                 }))
            s.line->artifact = "image";
        else if (is_steady(s) &&
                 std::any_of(suspects.begin(), suspects.end(), moves_along))
            s.line->artifact = "spur";
    }
}

} // namespace gr::mnn
