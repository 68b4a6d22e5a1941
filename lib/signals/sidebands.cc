// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/sidebands.h"

namespace gr::mnn
{
namespace
{

constexpr size_t most_lines = 128;
// The two sidebands of a pair differ in power by at most this factor. Those of AM are at
// least this factor under the carrier, and those of FM differ by it from pair to pair.
constexpr double imbalance = 1.6;
constexpr double contrast = 3;

struct lasting_line {
    size_t index;
    const envelope* longest; //!< of its marks

    double frequency() const { return longest->measured.frequency; }
    double power() const { return longest->power; }
};

bool on_within(const track_segment& inner, const track_segment& outer)
{
    return std::min(inner.stop, outer.stop) - std::max(inner.start, outer.start) >
           0.8 * inner.duration();
}

bool are_a_pair(const lasting_line& below,
                const lasting_line& carrier,
                const lasting_line& above)
{
    const track_segment& a = below.longest->measured;
    const track_segment& b = above.longest->measured;
    const track_segment& c = carrier.longest->measured;
    const double error =
        std::hypot(a.frequency_std, b.frequency_std, 2 * c.frequency_std);
    return std::abs(a.frequency + b.frequency - 2 * c.frequency) <
               4 * error + 0.2 / a.duration() &&
           std::abs(std::log(below.power() / above.power())) < std::log(imbalance) &&
           on_within(a, b) && on_within(b, a) && on_within(a, c);
}

//! The carrier first. \returns none unless the lines about it are those of AM or of FM
std::vector<lasting_line> group_about(const lasting_line& carrier,
                                      const std::vector<lasting_line>& lines,
                                      bool real)
{
    std::vector<lasting_line> group{ carrier };
    double weakest = HUGE_VAL;
    double strongest = 0;
    for (const lasting_line& below : lines)
        for (const lasting_line& above : lines) {
            const double offset = carrier.frequency() - below.frequency();
            if (offset <= 0 || above.frequency() <= carrier.frequency() ||
                !are_a_pair(below, carrier, above))
                continue;
            // Harmonics lie evenly about each other too.
            const double harmonic = 2 * carrier.frequency() / offset;
            if (real && harmonic < 200 && std::abs(std::remainder(harmonic, 1)) < 0.01)
                continue;
            group.insert(group.end(), { below, above });
            weakest = std::min(weakest, below.power());
            strongest = std::max(strongest, below.power());
        }
    if (group.size() == 1 || contrast * (group.size() > 3 ? weakest : strongest) >
                                 std::max(strongest, carrier.power()))
        group.clear();
    return group;
}

double power_of(const std::vector<lasting_line>& group)
{
    double sum = 0;
    for (const lasting_line& line : group)
        sum += line.power();
    return sum;
}

} // namespace

std::vector<std::vector<size_t>> find_sidebands(const line_set& found)
{
    std::vector<lasting_line> lines;
    for (size_t i = 0; i < found.lines().size() && lines.size() < most_lines; ++i) {
        const std::vector<envelope>& marks = found.lines()[i].marks();
        const auto longest = std::max_element(
            marks.begin(), marks.end(), [](const envelope& a, const envelope& b) {
                return a.measured.duration() < b.measured.duration();
            });
        if (longest != marks.end() && longest->is_tone && longest->measured.coherent)
            lines.push_back({ i, &*longest });
    }
    std::vector<std::vector<lasting_line>> proposals(lines.size());
    std::transform(
        lines.begin(), lines.end(), proposals.begin(), [&](const lasting_line& carrier) {
            return group_about(carrier, lines, found.explained()[0].real);
        });
    std::stable_sort(
        proposals.begin(), proposals.end(), [](const auto& a, const auto& b) {
            return power_of(a) > power_of(b);
        });
    std::vector<std::vector<size_t>> groups;
    std::vector<bool> taken(found.lines().size());
    for (const std::vector<lasting_line>& group : proposals) {
        if (group.empty() ||
            std::any_of(group.begin(), group.end(), [&](const lasting_line& line) {
                return taken[line.index];
            }))
            continue;
        groups.emplace_back();
        for (const lasting_line& line : group) {
            groups.back().push_back(line.index);
            taken[line.index] = true;
        }
    }
    return groups;
}

} // namespace gr::mnn
