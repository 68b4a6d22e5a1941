// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/grouping.h"
#include "dsp/statistics.h"
#include "dsp/time_index.h"
#include "signals/ownership.h"
#include "signals/relations.h"
#include "signals/tuning.h"

#include <boost/pending/disjoint_sets.hpp>

#include <map>

namespace gr::mnn
{
namespace
{

// Images and sidebands are sought for so many of the strongest lines.
constexpr size_t most_carriers = 64;

//! Drops those that were absorbed, and puts the most energy first.
void rank(std::vector<source>& sources)
{
    std::vector<std::pair<double, size_t>> order;
    for (size_t i = 0; i < sources.size(); ++i)
        if (!sources[i].parts.empty())
            order.emplace_back(-sources[i].energy(), i);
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
    return 2 * mirrored > weak.energy();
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
        mark.throughout = !each.sudden_start && !each.sudden_stop &&
                          each.start <= when.start &&
                          each.stop > when.stop - each.frame / 4;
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
