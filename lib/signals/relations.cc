// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/relations.h"
#include "signals/tuning.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

//! With more, its envelope would show on what it depends.
bool has_little_detail(const box& part)
{
    return (part.core_high - part.core_low) * part.duration() < tuning::least_detail;
}

//! Whether one starts and stops only where the other does, and is seen to.
bool is_switched_with(const source& weak, const source& strong, double margin)
{
    const std::vector<burst>& times = strong.times();
    size_t seen = 0;
    for (const burst& on : weak.times()) {
        const auto first =
            std::partition_point(times.begin(), times.end(), [&](const burst& b) {
                return b.start < on.start - margin;
            });
        const auto last =
            std::partition_point(times.begin(), times.end(), [&](const burst& b) {
                return b.stop < on.stop - margin;
            });
        if (first == times.end() || first->start > on.start + margin ||
            last == times.end() || last->stop > on.stop + margin)
            return false;
        seen += first->sudden_start || last->sudden_stop ? 1 : 0;
    }
    return seen > 0;
}

//! Whether it is a key click: no longer than the other's edge, and at that edge.
bool is_click(const box& weak, const source& strong, double margin)
{
    const std::vector<burst>& times = strong.times();
    const auto near =
        std::partition_point(times.begin(), times.end(), [&](const burst& b) {
            return b.stop < weak.start - margin;
        });
    const auto holds = [&](double edge) {
        return weak.start - margin < edge && edge < weak.stop + margin;
    };
    return weak.duration() < 2 * margin && near != times.end() &&
           ((near->sudden_start && holds(near->start)) ||
            (near->sudden_stop && holds(near->stop)));
}

} // namespace

bool is_comparable(const box& weak, const box& strong)
{
    return (touch(weak, strong) && !weak.steady) ||
           tuning::valley * weak.power > strong.power;
}

relation relation_of(const source& weak, const source& strong)
{
    const box& w = weak.whole();
    const box& s = strong.whole();
    const double margin = tuning::edge_errors * std::max(w.precision, s.precision);
    if (weak.share_within(strong, margin) < tuning::least_within)
        return relation::none;
    const double bin = std::max(w.bin, s.bin);
    const bool touches = touch(w, s);
    const bool boxes = !weak.is_line() && !strong.is_line();
    const double shared = std::min(w.high, s.high + bin) - std::max(w.low, s.low - bin);
    if (!strong.is_line() && 2 * shared > width_of(w) &&
        std::any_of(strong.parts.begin(), strong.parts.end(), [&](const box* part) {
            return touch(*part, w);
        }))
        return relation::part;
    // A neighbour that is as strong may be a station, and is if it has its own times.
    const bool as_strong = tuning::valley * w.power > s.power;
    const bool independent =
        as_strong && ((w.sudden_start && w.start > s.start + margin) ||
                      (w.sudden_stop && w.stop < s.stop - margin));
    if (boxes && touches && w.shoulder && !independent)
        return relation::part;
    if (!strong.is_line() && w.power < tuning::sidelobe_share * s.power &&
        -shared < width_of(s) &&
        (width_of(w) < tuning::valley * width_of(s) ||
         strong.share_within(weak, margin) > tuning::least_within))
        return relation::splatter;
    // The sidebands of AM or FM lie about a carrier that outlasts them.
    const double sidebands = w.power * std::max(w.unexplained, 1 - tuning::carrier_share);
    if (!weak.is_line() && sidebands < tuning::skirt_ratio * s.power &&
        std::max(std::abs(w.frequency - s.frequency),
                 s.core_high - s.core_low - tuning::line_bins * bin) <
            tuning::off_centre * width_of(w))
        return relation::part;
    const bool spurious = w.power < tuning::spurious_share * s.power;
    // Stations may keep time slots, so such a neighbour counts only if it is a short
    // packet.
    const bool packet =
        w.sudden_start && w.sudden_stop && has_little_detail(*weak.parts[0]);
    if (((spurious && !w.throughout) || (boxes && touches && (!as_strong || packet))) &&
        is_switched_with(weak, strong, margin))
        return touches ? relation::part : relation::splatter;
    if (w.power * tuning::valley < s.power && is_click(w, strong, margin))
        return relation::splatter;
    return relation::none;
}

bool may_be_sideband(const source& weak, const source& carrier)
{
    const box& w = weak.whole();
    const box& c = carrier.whole();
    return 2 * w.power < tuning::carrier_share * c.power && carrier.artifact.empty() &&
           (carrier.is_line() || c.core_high - c.core_low < tuning::line_bins * c.bin) &&
           (weak.is_line() || w.steady || has_little_detail(w)) &&
           weak.share_within(carrier, w.precision) > tuning::least_within;
}

bool are_sidebands(const box& a, const box& carrier, const box& b, bool real)
{
    const double error =
        std::hypot(a.frequency_std, b.frequency_std, 2 * carrier.frequency_std);
    const double tolerance =
        tuning::most_errors * error + tuning::off_centre * width_of(a);
    const double offset = std::abs(b.frequency - a.frequency) / 2;
    if (std::abs(a.frequency + b.frequency - 2 * carrier.frequency) > tolerance ||
        offset < tolerance ||
        std::max(a.power, b.power) > tuning::skirt_ratio * std::min(a.power, b.power))
        return false;
    // A receiver's spurs lie evenly about each other, and are never switched.
    if (offset > tuning::widest_sidebands && !carrier.sudden_start &&
        !carrier.sudden_stop)
        return false;
    // So do harmonics.
    const double order = 2 * carrier.frequency / offset;
    const bool harmonics =
        real && carrier.duration() < tuning::valley * a.duration() &&
        std::abs(std::remainder(order, 1)) < order * tolerance / offset;
    return !harmonics && overlap(a, b) + 2 * a.precision >
                             tuning::least_within * std::max(a.duration(), b.duration());
}

bool is_image(const source& weak, const source& strong, double center_freq)
{
    const box& w = weak.whole();
    const box& s = strong.whole();
    const double error = std::hypot(w.frequency_std, s.frequency_std);
    return w.power < tuning::highest_image * s.power &&
           std::abs(w.frequency + s.frequency - 2 * center_freq) <
               tuning::most_errors * error + tuning::off_centre * width_of(s) &&
           weak.share_within(strong, w.precision) > tuning::least_within;
}

} // namespace gr::mnn
