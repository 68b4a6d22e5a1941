// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/ownership.h"
#include "dsp/time_index.h"
#include "network/numbers.h"
#include "signals/tuning.h"

#include <array>
#include <cstdint>
#include <map>

namespace gr::mnn
{
namespace
{

//! Where a mark lies in the boxes of a source.
struct passage {
    size_t mark;
    double energy = 0;
    double duration = 0;
};

//! For each source. A mark that was measured in long frames has times as vague as those.
std::vector<std::vector<passage>> passages_of(const std::vector<source>& sources,
                                              const std::vector<linked_mark>& marks,
                                              const reception& when)
{
    std::vector<std::pair<const box*, size_t>> cells;
    for (size_t i = 0; i < sources.size(); ++i)
        for (const auto* list : { &sources[i].parts, &sources[i].splatter })
            for (const box* part : *list)
                cells.emplace_back(part, i);
    time_index index(when.start, when.stop, cells.size());
    for (size_t i = 0; i < cells.size(); ++i)
        index.add(cells[i].first->start - cells[i].first->precision,
                  cells[i].first->stop + cells[i].first->precision,
                  i);
    std::vector<std::vector<passage>> found(sources.size());
    for (size_t m = 0; m < marks.size(); ++m)
        for (const track_point& p : marks[m].points) {
            size_t last = SIZE_MAX;
            for (const size_t i : index.around(p.time)) {
                const auto [part, owner] = cells[i];
                const double margin = part->precision + p.duration;
                if (owner == last || p.frequency < part->skirt_low ||
                    p.frequency > part->skirt_high || p.time < part->start - margin ||
                    p.time > part->stop + margin)
                    continue;
                std::vector<passage>& own = found[last = owner];
                if (own.empty() || own.back().mark != m)
                    own.push_back({ m });
                own.back().energy +=
                    square(p.amplitude) * p.duration / (when.real ? 2 : 1);
                own.back().duration += p.duration;
            }
        }
    return found;
}

//! Whether a source's boxes hold only tones, and those do not take turns as in FSK.
bool is_explained(const source& each,
                  const std::vector<passage>& passages,
                  const std::vector<box>& marks,
                  const reception& when)
{
    double duration = 1e-300;
    for (const burst& on : each.times())
        duration +=
            std::max(std::min(on.stop, when.stop) - std::max(on.start, when.start), 0.0);
    std::map<size_t, passage> tones;
    double energy = 0;
    double edges = 0;
    for (const passage& p : passages) {
        const box& mark = marks[p.mark];
        tones[mark.tone].mark = p.mark;
        tones[mark.tone].energy += p.energy;
        tones[mark.tone].duration += p.duration;
        energy += p.energy;
        edges += p.energy * ((mark.sudden_start ? 1 : 0) + (mark.sudden_stop ? 1 : 0)) /
                 mark.duration();
    }
    // What lies on both sides of a far stronger line is its modulation.
    const auto lead =
        std::max_element(tones.begin(), tones.end(), [](const auto& a, const auto& b) {
            return a.second.energy < b.second.energy;
        });
    std::array<double, 2> sides{};
    for (const auto& [id, tone] : tones)
        if (tone.energy * tuning::valley < lead->second.energy)
            sides.at(marks[tone.mark].frequency < marks[lead->second.mark].frequency
                         ? 0
                         : 1) += tone.energy;
    const double sidebands = 2 * std::min(sides[0], sides[1]) / (energy + 1e-300);
    size_t count = 0;
    double together = 0;
    double filled = 0;
    for (const auto& [id, tone] : tones) {
        filled += tone.duration / duration;
        if (tone.energy > tuning::least_tone_share * energy) {
            ++count;
            together += tone.duration / duration;
        }
    }
    // The tones of FSK follow each other with no pause, and FM has no dominant line.
    const bool one_transmitter = count > 1 && filled > tuning::least_filled &&
                                 (tuning::least_within * together < 1 ||
                                  (each.parts[0]->angle_modulated &&
                                   lead->second.energy < tuning::least_within * energy));
    // Pulses have a comb for a spectrum, whose teeth outlast them.
    const bool pulses =
        tones.size() >= tuning::least_teeth &&
        std::any_of(each.parts.begin(), each.parts.end(), [&](const box* part) {
            return tuning::valley * part->duration() <
                   marks[lead->second.mark].duration();
        });
    // A tone's edges have ramps and clicks that its model lacks.
    const double ramps = each.parts[0]->angle_modulated
                             ? 0
                             : edges / (energy + 1e-300) * each.whole().precision / 4;
    return each.unexplained() + sidebands <
               tuning::least_modulation + std::min(ramps, 1 - tuning::carrier_share) &&
           !one_transmitter && !pulses;
}

} // namespace

std::vector<bool> assign_marks(std::vector<source>& sources,
                               const std::vector<linked_mark>& linked,
                               const std::vector<box>& marks,
                               const reception& when)
{
    const std::vector<std::vector<passage>> passages = passages_of(sources, linked, when);
    struct claim {
        double energy = 0;
        double most = 0;
        size_t owner = 0;
    };
    std::vector<claim> claims(marks.size());
    for (size_t i = 0; i < sources.size(); ++i) {
        const bool explained = is_explained(sources[i], passages[i], marks, when);
        for (const passage& p : passages[i]) {
            claim& c = claims[p.mark];
            // A steady line stays itself while bursts pass over it.
            if (explained && sources[i].parts[0]->steady &&
                marks[p.mark].power * tuning::skirt_ratio > sources[i].whole().power &&
                marks[p.mark].power < tuning::skirt_ratio * sources[i].whole().power)
                c.energy = -HUGE_VAL;
            // A line that is far stronger than a box lay in its floor.
            if (!explained && p.energy < tuning::skirt_ratio * sources[i].energy())
                c = { c.energy + p.energy,
                      std::max(c.most, p.energy),
                      p.energy > c.most ? i : c.owner };
        }
        if (explained)
            sources[i].parts.clear();
    }
    std::vector<bool> given(marks.size());
    for (size_t m = 0; m < marks.size(); ++m)
        if (claims[m].energy > tuning::carrier_share * marks[m].energy() &&
            !marks[m].centred) {
            sources[claims[m].owner].marks.push_back(&marks[m]);
            given[m] = true;
        }
    return given;
}

} // namespace gr::mnn
