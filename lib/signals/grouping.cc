// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/grouping.h"
#include "dsp/statistics.h"
#include "dsp/time_index.h"
#include "network/numbers.h"
#include "signals/relations.h"
#include "signals/tuning.h"
#include "tones/tuning.h"

#include <boost/pending/disjoint_sets.hpp>

#include <map>
#include <numeric>

namespace gr::mnn
{
namespace
{

// Images and sidebands are sought for so many of the strongest lines.
constexpr size_t most_carriers = 64;
// A comb has so many teeth at least.
constexpr size_t least_teeth = 16;
// A tone with a smaller share of a box says nothing about what the box is.
constexpr double least_share = 0.05;

double energy_of(const source& each)
{
    double sum = 0;
    for (const box* part : each.parts)
        sum += part->energy();
    return sum;
}

//! Drops those that were absorbed, and puts the most energy first.
void rank(std::vector<source>& sources)
{
    std::vector<std::pair<double, size_t>> order;
    for (size_t i = 0; i < sources.size(); ++i)
        if (!sources[i].parts.empty())
            order.emplace_back(-energy_of(sources[i]), i);
    std::sort(order.begin(), order.end());
    std::vector<source> ranked;
    ranked.reserve(order.size());
    for (const auto& [energy, i] : order)
        ranked.push_back(std::move(sources[i]));
    sources = std::move(ranked);
}

time_index index_of(const std::vector<source>& sources, const reception& when)
{
    time_index index(when.start, when.stop, sources.size());
    for (size_t i = 0; i < sources.size(); ++i) {
        const box& whole = sources[i].whole();
        index.add(whole.start - 4 * whole.precision, whole.stop + 4 * whole.precision, i);
    }
    return index;
}

//! Each box that lies in the reported time, together with those that it depends on.
std::vector<source> dependent_groups(const std::vector<box>& boxes, const reception& when)
{
    boost::disjoint_sets_with_storage<> sets(boxes.size());
    std::vector<source> singles;
    for (size_t i = 0; i < boxes.size(); ++i) {
        for (const size_t other : boxes[i].dependent)
            sets.union_set(i, other);
        if (boxes[i].stop > when.start && boxes[i].start < when.stop)
            singles.emplace_back(std::vector{ &boxes[i] });
    }
    rank(singles);
    std::map<size_t, source*> hosts;
    for (source& each : singles) {
        source*& host = hosts[sets.find_set(each.parts[0] - boxes.data())];
        if (host)
            host->absorb(each, is_comparable(each.whole(), *host->parts[0]));
        else
            host = &each;
    }
    return singles;
}

//! Whether most of a source has its mirror image about a carrier in the other sources.
bool is_sideband(const source& weak,
                 const source& carrier,
                 const std::vector<source>& sources,
                 const time_index& index,
                 bool real)
{
    if (!may_be_sideband(weak, carrier))
        return false;
    const double mirror = 2 * carrier.whole().frequency - weak.whole().frequency;
    const double reach = std::abs(mirror - carrier.whole().frequency);
    double mirrored = 0;
    for (const box* part : weak.parts) {
        const auto is_twin = [&](const box* other) {
            return overlap(*part, *other) > 0 &&
                   are_sidebands(*part, carrier.whole(), *other, real);
        };
        const std::vector<size_t>& near = index.around((part->start + part->stop) / 2);
        if (std::any_of(near.begin(), near.end(), [&](size_t i) {
                const source& other = sources[i];
                return std::abs(other.whole().frequency - mirror) < reach / 2 &&
                       std::any_of(other.parts.begin(), other.parts.end(), is_twin);
            }))
            mirrored += part->energy();
    }
    return 2 * mirrored > energy_of(weak);
}

//! Joins each source to the strongest one that it is related to, until none is.
void join(std::vector<source>& sources, const reception& when)
{
    rank(sources);
    for (size_t before = 0; sources.size() != before; rank(sources)) {
        before = sources.size();
        const time_index index = index_of(sources, when);
        std::vector<std::pair<size_t, bool>> hosts; // with whether it is measured there
        for (const source& weak : sources) {
            const size_t own = hosts.size();
            hosts.emplace_back(own, true);
            const std::vector<burst>& times = weak.times();
            const burst& middle = times[times.size() / 2];
            const std::vector<size_t>& near =
                index.around((middle.start + middle.stop) / 2);
            for (size_t n = 0; n < near.size() && near[n] < own && weak.artifact.empty();
                 ++n) {
                const source& strong = sources[near[n]];
                relation how =
                    strong.artifact.empty() ? relation_of(weak, strong) : relation::none;
                if (n < most_carriers &&
                    is_sideband(weak, strong, sources, index, when.real))
                    how = relation::part;
                if (how != relation::none) {
                    const auto [host, measured] = hosts[near[n]];
                    hosts[own] = { host, measured && how == relation::part };
                    break;
                }
            }
        }
        for (size_t i = 0; i < sources.size(); ++i)
            // A line in a box is measured in that box's cells.
            if (source& host = sources[hosts[i].first]; hosts[i].first != i)
                host.absorb(sources[i],
                            hosts[i].second && (host.is_line() || !sources[i].is_line()));
    }
}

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

double unexplained_share(const source& each)
{
    double sum = 0;
    for (const box* part : each.parts)
        sum += std::min(part->unexplained, 1.0) * part->energy();
    return sum / energy_of(each);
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
        if (tone.energy > least_share * energy) {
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
        tones.size() >= least_teeth &&
        std::any_of(each.parts.begin(), each.parts.end(), [&](const box* part) {
            return tuning::valley * part->duration() <
                   marks[lead->second.mark].duration();
        });
    // A tone's edges have ramps and clicks that its model lacks.
    const double ramps = each.parts[0]->angle_modulated
                             ? 0
                             : edges / (energy + 1e-300) * each.whole().precision / 4;
    return unexplained_share(each) + sidebands <
               tuning::least_modulation + std::min(ramps, 1 - tuning::carrier_share) &&
           !one_transmitter && !pulses;
}

bool is_constant(const box& mark, const reception& when)
{
    constexpr double least_presence = 0.9;
    return mark.steady && mark.duration() > least_presence * (when.stop - when.start);
}

//! The receiver's offset is never switched, but a station may cover it for a time.
bool is_offset(const linked_mark& mark, const reception& when)
{
    if (mark.sudden_start || mark.sudden_stop ||
        (mark.start > when.start + mark.frame && mark.stop < when.stop - mark.frame))
        return false;
    std::vector<double> offsets;
    std::vector<double> levels;
    for (const track_point& p : mark.points) {
        offsets.push_back(p.frequency - when.center_freq);
        levels.push_back(p.amplitude);
    }
    const double noise =
        std::sqrt(static_cast<double>(levels.size()) / (mark.snr + 1e-30));
    return std::abs(quantile(offsets, 0.5)) <
               4 * mark.frequency_std + 0.1 / mark.duration() &&
           quantile(levels, 0.6) - quantile(levels, 0.4) <
               (tuning::most_variation + noise) * quantile(levels, 0.5);
}

/*!
 * Removes the sources that their tones explain, and gives the others the marks that lie
 * in them. \returns for each mark whether it was given away
 */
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
            if (!explained)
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

//! Each tone with its marks that lie in no box, the most energy first.
std::vector<source> lines_of(const std::vector<box>& marks,
                             const std::vector<bool>& given,
                             const reception& when)
{
    std::map<size_t, std::vector<const box*>> tones;
    for (size_t m = 0; m < marks.size(); ++m)
        if (!given[m])
            tones[marks[m].tone].push_back(&marks[m]);
    std::vector<source> lines;
    lines.reserve(tones.size());
    for (auto& [id, own] : tones)
        lines.emplace_back(std::move(own));
    rank(lines);
    const size_t carriers = std::min(lines.size(), most_carriers);
    for (source& line : lines) {
        if (std::all_of(line.parts.begin(), line.parts.end(), [](const box* mark) {
                return mark->centred;
            }))
            line.artifact = "dc";
        for (size_t i = 0; i < carriers && line.artifact.empty() && !when.real; ++i)
            if (is_image(line, lines[i], when.center_freq))
                line.artifact = "image";
    }
    return lines;
}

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
                             tone.energy() > least_share * energy;
        if ((central || tone.energy() > tuning::carrier_share * energy) &&
            tone.energy() > most) {
            found.carrier = id;
            most = tone.energy();
        }
    }
    found.line = each.is_line();
    found.carrier = found.line ? each.parts[0]->tone : found.carrier;
    found.wideband = unexplained_share(each) > tuning::least_modulation;
    // Tones that a segment cuts off may go on for long.
    const bool tonal = !found.line && unexplained_share(each) < 1 - tuning::carrier_share;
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

} // namespace

std::vector<detection> group_segment(const std::vector<box>& boxes,
                                     const std::vector<linked_mark>& linked,
                                     const reception& when)
{
    std::vector<box> marks;
    marks.reserve(linked.size());
    for (const linked_mark& each : linked) {
        box& mark = marks.emplace_back(box_of(each, when.real ? 0.5 : 1));
        mark.tone = each.tone;
        mark.centred = is_offset(each, when);
        mark.after_pause = each.after_pause;
    }
    const bool offset =
        std::any_of(marks.begin(), marks.end(), [](const box& m) { return m.centred; });
    std::vector<source> sources = dependent_groups(boxes, when);
    for (source& each : sources)
        if (offset && each.parts.size() == 1 && each.parts[0]->steady &&
            std::abs(each.parts[0]->frequency - when.center_freq) < each.parts[0]->bin)
            each.parts.clear();
    join(sources, when);

    std::vector<source> lines =
        lines_of(marks, assign_marks(sources, linked, marks, when), when);
    std::move(lines.begin(), lines.end(), std::back_inserter(sources));
    join(sources, when);

    std::vector<detection> found;
    for (const source& each : sources)
        if (detection next = detection_of(each, when); !next.bursts.empty())
            found.push_back(std::move(next));
    return found;
}

} // namespace gr::mnn
