// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/associator.h"
#include "signals/tuning.h"

#include <spdlog/fmt/fmt.h>

#include <algorithm>

namespace gr::mnn
{
namespace
{

constexpr size_t most_signals = 4096;
constexpr size_t most_tones = 1 << 16;
constexpr size_t most_events = 1 << 18;

void rank(std::vector<heard_signal>& signals)
{
    std::stable_sort(
        signals.begin(), signals.end(), [](const heard_signal& a, const heard_signal& b) {
            return a.energy() > b.energy();
        });
}

} // namespace

known_signal* associator::best_match(const detection& found, bool distinct)
{
    const heard_signal sum = sum_of(found);
    if (const auto tone = d_tones.find(found.carrier); tone != d_tones.end())
        if (const auto known = d_entries.find(tone->second.signal);
            known != d_entries.end()) {
            known_signal& e = known->second;
            if (tone->second.leads
                    ? found.line || holds(sum, e.channel.frequency) ||
                          e.time_on(sum.start - tuning::longest_fade, sum.stop) > 0
                    : e.share_of(found.bursts, 0) > 0.5 &&
                          (holds(e.channel, sum.frequency) ||
                           tuning::valley * sum.power < e.channel.power))
                return &e;
        }
    known_signal* best = nullptr;
    double most = tuning::least_likeness;
    for (auto& [id, e] : d_entries)
        if (const double score =
                distinct && !e.pending.empty() ? 0 : likeness(found, sum, e);
            score > most) {
            most = score;
            best = &e;
        }
    return best;
}

void associator::attach(const detection& found, const known_signal& e)
{
    for (const size_t id : found.tones)
        if (const auto known = d_tones.find(id);
            id == found.carrier || known == d_tones.end())
            d_tones[id] = { e.total.id,
                            id == found.carrier &&
                                holds(e.channel, found.bursts[0].frequency) };
}

//! A steady line that keeps its offset from the centre through a retune is a spur.
void associator::find_spurs(known_signal& e)
{
    const auto error = [](const heard_signal& s) {
        return 4 * s.frequency_std + width_of(s) / 20;
    };
    for (auto& [id, other] : d_entries)
        if (other.center_freq != e.center_freq &&
            2 * other.seconds_as["steady"] > other.channel.duration &&
            std::abs(other.channel.frequency - other.center_freq - e.channel.frequency +
                     e.center_freq) < error(other.channel) + error(e.channel))
            e.seconds_as["spur"] = other.seconds_as["spur"] = HUGE_VAL;
}

//! \param known the signal that it is, or none if it is a new one
known_signal& associator::assign(const detection& found, known_signal* known, search by)
{
    known_signal& e = known ? *known : d_entries[++d_last_id];
    if (!known) {
        e.total.id = d_last_id;
        e.center_freq = found.center_freq;
    }
    const heard_signal sum = sum_of(found);
    const double share = sum.energy() / (sum.energy() + e.channel.energy() + 1e-300);
    e.core_low += (known ? share : 1) * (found.core_low - e.core_low);
    e.core_high += (known ? share : 1) * (found.core_high - e.core_high);
    // Its skirts widen at once, and narrow slowly.
    e.skirt_low =
        std::min(e.skirt_low + share * (found.skirt_low - e.skirt_low), found.skirt_low);
    e.skirt_high = std::max(e.skirt_high + share * (found.skirt_high - e.skirt_high),
                            found.skirt_high);
    e.transient += share * ((found.transient ? 1 : 0) - e.transient);
    e.wideband += share * ((found.wideband ? 1 : 0) - e.wideband);
    for (const burst& on : found.bursts) {
        include(e.channel, on);
        const auto later =
            std::partition_point(e.pending.begin(), e.pending.end(), [&](const piece& p) {
                return p.start <= on.start;
            });
        e.pending.insert(later, { on, found.line ? found.carrier : 0, by });
    }
    e.retuned = e.retuned || found.center_freq != e.center_freq;
    if (!sum.artifact.empty())
        e.seconds_as[sum.artifact] += sum.duration;
    if (found.steady) {
        e.seconds_as["steady"] += sum.duration;
        find_spurs(e);
    }
    attach(found, e);
    return e;
}

void associator::add(const std::vector<detection>& found)
{
    bound_memory();
    for (const detection& each : found) {
        known_signal* const known = best_match(each, false);
        // A line that is only a member of a signal adds nothing to its events.
        if (known && each.line && !holds(known->channel, sum_of(each).frequency) &&
            known->share_of(each.bursts, 0) > 0.5)
            attach(each, *known);
        else
            assign(each, known, each.line ? search::tones : search::boxes);
    }
    append_pending();
}

void associator::add_distinct(const std::vector<detection>& found)
{
    for (const detection& each : found)
        assign(each, best_match(each, true), search::tones);
    append_pending();
}

void associator::add_late(const std::vector<detection>& found, search by)
{
    bound_memory();
    for (const detection& each : found) {
        // The signal that was reported for most of its cells, if there is one.
        const heard_signal sum = sum_of(each);
        known_signal* reported = nullptr;
        double most = 0;
        for (auto& [id, e] : d_entries)
            if (e.pending.empty() &&
                (holds(e.channel, sum.frequency) || holds(sum, e.channel.frequency)))
                if (const double share = e.share_of(each.bursts, 0); share > most) {
                    most = share;
                    reported = &e;
                }
        if (reported && (most > 0.5 || (!each.line && most > tuning::free_share))) {
            attach(each, *reported);
            continue;
        }
        known_signal* const known = reported && reported->wideband < 0.5 && each.line
                                        ? reported
                                        : best_match(each, false);
        detection rest = each;
        if (known) {
            rest.bursts.clear();
            for (burst on : each.bursts) {
                const double stop = on.stop;
                const auto keep_until = [&](const signal_event& taken) {
                    on.stop = std::min(taken.start, stop);
                    if (on.duration() > tuning::shortest_pause)
                        rest.bursts.push_back(on);
                    on.start = std::max(on.start, taken.stop);
                };
                const std::vector<signal_event>& events = known->total.events;
                for (auto e = first_ending_after(events, on.start);
                     e != events.end() && e->start < stop;
                     ++e)
                    keep_until(*e);
                if (known->open)
                    keep_until(*known->open);
                keep_until({ stop, stop });
            }
        }
        if (known && rest.bursts.empty())
            attach(each, *known);
        else
            assign(rest, known, by);
    }
    append_pending();
}

bool associator::is_pause(const piece& last, const piece& next) const
{
    if (next.tone != 0 && next.tone == last.tone && next.after_pause)
        return *next.after_pause;
    const double gap = d_gaps.known_time(last.stop, next.start);
    if (gap < next.start - last.stop && gap < 2 * (last.precision + next.precision))
        return false;
    return gap > std::max(tuning::longest_fade,
                          4 * std::min(last.precision, next.precision)) ||
           (last.sudden_stop && next.sudden_start &&
            gap > shortest_pause_for(std::max(last.precision, next.precision)));
}

void associator::append_pending()
{
    for (auto& [id, e] : d_entries)
        for (piece next : std::exchange(e.pending, {})) {
            if (next.stop <= (e.open              ? e.open->start
                              : e.total.count > 0 ? e.total.stop
                                                  : -HUGE_VAL) +
                                 same_time) {
                // It is late, and lies before what has been reported.
                if (e.time_on(next.start, next.stop) < same_time) {
                    announce(live_event::kind::start, e, next);
                    store(e, next);
                }
                continue;
            }
            if (e.open && is_pause(*e.open, next))
                close(e);
            if (!e.open) {
                next.start =
                    e.total.count > 0 ? std::max(next.start, e.total.stop) : next.start;
                e.open = next;
                continue;
            }
            signal_event sum = *e.open;
            const double start = sum.start;
            extend(sum, next);
            if (next.stop > e.open->stop)
                e.open = next;
            static_cast<signal_event&>(*e.open) = sum;
            e.open->start = start;
        }
}

void associator::announce(live_event::kind what,
                          const known_signal& e,
                          const signal_event& event)
{
    if (d_keeps_events && d_events.size() < most_events)
        d_events.emplace_back(live_event{ event, what, e.total.id }).artifact =
            e.artifact();
}

void associator::store(known_signal& e, const signal_event& event)
{
    announce(live_event::kind::stop, e, event);
    include(e.total, event);
    std::vector<signal_event>& events = e.total.events;
    events.insert(first_ending_after(events, event.start + same_time), event);
    ++d_held;
}

void associator::close(known_signal& e)
{
    const signal_event done = std::exchange(e.open, std::nullopt).value_or(piece());
    if (!std::exchange(e.announced, false))
        announce(live_event::kind::start, e, done);
    store(e, done);
}

void associator::advance(search by, double now, double hold)
{
    for (auto& [id, e] : d_entries) {
        if (e.open && e.open->by == by &&
            d_gaps.known_time(e.open->stop, now) > hold + same_time)
            close(e);
        else if (e.open && !std::exchange(e.announced, true))
            announce(live_event::kind::start, e, *e.open);
    }
}

void associator::end_all()
{
    for (auto& [id, e] : d_entries)
        if (e.open)
            close(e);
}

std::vector<heard_signal> associator::heard() const
{
    std::vector<heard_signal> all;
    for (const auto& [id, e] : d_entries) {
        all.push_back(e.summary());
        if (e.open)
            all.back().events.emplace_back(*e.open).artifact = e.artifact();
    }
    rank(all);
    return all;
}

bool associator::knows_tone(size_t id) const
{
    const auto known = d_tones.find(id);
    return known != d_tones.end() && d_entries.count(known->second.signal) > 0;
}

//! The signals that are weakest for their age go first, and the oldest events.
void associator::bound_memory()
{
    if (d_entries.size() > most_signals) {
        double now = -HUGE_VAL;
        for (const auto& [id, e] : d_entries)
            now = std::max(now, e.channel.stop);
        std::vector<std::pair<double, size_t>> order;
        for (const auto& [id, e] : d_entries) {
            const heard_signal& s = e.channel;
            order.emplace_back(
                s.energy() / (now - s.stop + s.duration / static_cast<double>(s.count)),
                id);
        }
        std::sort(order.begin(), order.end());
        for (size_t i = 0; i + 3 * most_signals / 4 < order.size(); ++i, ++d_dropped) {
            if (known_signal& e = d_entries.at(order[i].second); e.open)
                close(e);
            d_entries.erase(order[i].second);
        }
    }
    while (d_tones.size() > most_tones)
        d_tones.erase(d_tones.begin());
    if (d_held <= most_events)
        return;
    d_held = 0;
    for (auto& [id, e] : d_entries) {
        std::vector<signal_event>& events = e.total.events;
        if (events.size() > most_events / most_signals / 2)
            events = { events.begin() + static_cast<ptrdiff_t>(events.size() / 2),
                       events.end() };
        d_held += events.size();
    }
}

std::vector<heard_signal> associator::finish(std::vector<std::string>& notes)
{
    end_all();
    for (const auto& [id, member] : d_tones)
        if (const auto known = d_entries.find(member.signal); known != d_entries.end())
            known->second.total.tones.push_back(id);
    std::vector<heard_signal> all;
    bool thinned = false;
    for (auto& [id, e] : d_entries) {
        heard_signal& s = all.emplace_back(std::move(e.total));
        s.wideband = e.wideband > 0.5;
        s.artifact = e.artifact();
        for (signal_event& event : s.events)
            event.artifact = s.artifact;
        thinned = thinned || s.events.size() < s.count;
    }
    rank(all);
    if (d_dropped > 0)
        notes.push_back(fmt::format(
            "{} old and weak signals were dropped to bound memory", d_dropped));
    if (thinned)
        notes.emplace_back(
            "the oldest events of the busiest signals were dropped to bound memory");
    return all;
}

} // namespace gr::mnn
