// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/speech.h"
#include "tones/tuning.h"

#include <algorithm>
#include <utility>

namespace gr::mnn
{
namespace
{

//! In Hz, between the points of a track segment.
double frequency_at(const track_segment& part, double time, double rate)
{
    const auto after =
        std::partition_point(part.points.begin() + 1,
                             part.points.end() - 1,
                             [&](const track_point& p) { return p.time < time; });
    const track_point& before = *(after - 1);
    const double share =
        std::clamp((time - before.time) / (after->time - before.time), 0.0, 1.0);
    return rate * (before.frequency + share * (after->frequency - before.frequency));
}

//! Whether two marks are neighbours in a comb whose pitch changes. 0 Hz is a tooth too.
bool in_voiced_comb(const track_segment& a,
                    const track_segment& b,
                    const std::vector<const track_segment*>& others,
                    double rate)
{
    const double from = std::max(a.start, b.start);
    const double to = std::min(a.stop, b.stop);
    if (to - from < tuning::shortest_syllable * rate)
        return false;
    const std::array times{ from + (to - from) / 5, to - (to - from) / 5 };
    std::array<double, 2> pitch{};
    for (size_t i = 0; i < 2; ++i)
        pitch[i] =
            std::abs(frequency_at(a, times[i], rate) - frequency_at(b, times[i], rate));
    if (pitch[0] < tuning::lowest_pitch || pitch[0] > tuning::highest_pitch ||
        std::abs(pitch[1] / pitch[0] - 1) < tuning::least_inflection)
        return false;
    const auto is_tooth = [&](const track_segment* c) {
        for (size_t i = 0; i < 2; ++i) {
            const double teeth = (frequency_at(a, times[i], rate) -
                                  (c ? frequency_at(*c, times[i], rate) : 0)) /
                                 pitch[i];
            if (std::abs(teeth) > 5 ||
                std::abs(std::remainder(teeth, 1)) >
                    tuning::tooth_width * std::max(1.0, std::abs(teeth) / 2))
                return false;
        }
        return true;
    };
    return is_tooth(nullptr) ||
           std::any_of(others.begin(), others.end(), [&](const track_segment* c) {
               return c != &a && c != &b && c->start < times[0] && c->stop > times[1] &&
                      is_tooth(c);
           });
}

//! The starts of the syllables, in order. Combs that overlap in time are one syllable.
std::vector<double> syllables_of(std::vector<const track_segment*> parts, double rate)
{
    std::sort(
        parts.begin(), parts.end(), [](const track_segment* a, const track_segment* b) {
            return a->start < b->start;
        });
    std::vector<double> syllables;
    double end = -1;
    std::vector<const track_segment*> on;
    for (const track_segment* next : parts) {
        const auto over = [&](const track_segment* part) {
            return part->stop < next->start;
        };
        on.erase(std::remove_if(on.begin(), on.end(), over), on.end());
        if (on.size() == tuning::most_teeth)
            on.erase(on.begin());
        const auto other =
            std::find_if(on.begin(), on.end(), [&](const track_segment* part) {
                return in_voiced_comb(*next, *part, on, rate);
            });
        if (other != on.end()) {
            if (next->start > end)
                syllables.push_back(next->start);
            end = std::max(end, std::min(next->stop, (*other)->stop));
        }
        on.push_back(next);
    }
    return syllables;
}

//! Whether a line has several marks, most of which return to the one before.
bool is_keyed(const std::vector<envelope>& marks, double rate)
{
    size_t returns = 0;
    for (size_t i = 1; i < marks.size(); ++i)
        returns +=
            std::abs(marks[i].measured.frequency - marks[i - 1].measured.frequency) *
                            rate <
                        tuning::return_hz &&
                    marks[i].deviation * rate < 2 * tuning::wavering_hz
                ? 1
                : 0;
    return returns >= 2 && 2 * returns >= marks.size();
}

//! A mark's duration, or that of its longest part if it is gone for much of the time.
double longest_unfaded(const envelope& part)
{
    double longest = 0;
    double faded = 0;
    double since = part.measured.start;
    for (const track_point& p : part.measured.points)
        if (10 * p.amplitude < part.top) {
            longest = std::max(longest, p.time - std::exchange(since, p.time));
            faded += p.duration;
        }
    return 3 * faded < part.measured.duration()
               ? part.measured.duration()
               : std::max(longest, part.measured.stop - since);
}

//! \param size of the segment, beyond whose ends a mark may go on
bool is_transient(const envelope& part, double rate, double usual, double size)
{
    using namespace tuning;
    const track_segment& m = part.measured;
    const double deviation = part.deviation * rate;
    const double duration =
        deviation > wavering_hz ? longest_unfaded(part) : m.duration();
    const bool brief =
        duration < longest_syllable * (1 + deviation / wavering_hz) * rate &&
        (duration < longest_phrase * rate || !m.coherent || part.level_varies);
    const bool cut = m.start < 1 || m.stop > size - 1;
    const bool steady =
        deviation < steady_hz && m.duration() > (cut ? 1 : shortest_note) * usual;
    const bool beep = m.sudden_start && m.sudden_stop && part.unmodulated &&
                      part.snr_per_parameter > beep_snr;
    return brief && !steady && !beep;
}

} // namespace

void mark_speech(line_set& found, double samp_rate)
{
    std::vector<const track_segment*> transient;
    std::vector<const envelope*> wavering;
    double balance = 0; // the time of the brief marks that waver, less that of the others
    const auto is_brief = [&](const envelope& part) {
        return part.measured.duration() < tuning::longest_syllable * samp_rate;
    };
    for (measured_line& line : found.lines()) {
        const bool keyed = is_keyed(line.marks(), samp_rate);
        for (envelope& part : line.channels[line.lead]) {
            const bool wavers = part.deviation * samp_rate > tuning::wavering_hz;
            part.transient =
                !keyed && is_transient(part,
                                       samp_rate,
                                       static_cast<double>(found.usual_frame()),
                                       static_cast<double>(found.explained()[0].size));
            if (part.transient)
                transient.push_back(&part.measured);
            if (part.transient && wavers)
                wavering.push_back(&part);
            if (is_brief(part) && !keyed)
                balance += part.measured.duration() * (wavers ? 1 : -1);
        }
    }
    if (balance <= 0)
        return;
    const std::vector<double> syllables = syllables_of(transient, samp_rate);
    const double reach = tuning::speech_reach * samp_rate;
    const auto is_drowned = [&](const envelope& part) {
        const double quarter = part.measured.duration() / 4;
        const auto covers = [&](const envelope* other) {
            return other->power > part.power &&
                   other->measured.start < part.measured.stop - quarter &&
                   other->measured.stop > part.measured.start + quarter;
        };
        // The harmonics of a syllable start and stop together.
        const auto is_switched_with = [&](const track_segment* other) {
            return std::abs(other->start - part.measured.start) +
                       std::abs(other->stop - part.measured.stop) <
                   quarter;
        };
        return is_brief(part) &&
               (std::any_of(wavering.begin(), wavering.end(), covers) ||
                std::count_if(transient.begin(), transient.end(), is_switched_with) > 2);
    };
    for (measured_line& line : found.lines()) {
        const bool keyed = is_keyed(line.marks(), samp_rate);
        for (envelope& part : line.channels[line.lead]) {
            const auto near =
                std::upper_bound(
                    syllables.begin(), syllables.end(), part.measured.stop + reach) -
                std::lower_bound(
                    syllables.begin(), syllables.end(), part.measured.start - reach);
            part.is_tone = near < 2 || keyed || !(part.transient || is_drowned(part));
        }
    }
}

} // namespace gr::mnn
