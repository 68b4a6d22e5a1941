// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/signal_log.h"
#include "network/numbers.h"
#include "signals/signals.h"

#include <spdlog/fmt/fmt.h>

#include <set>

namespace gr::mnn
{
namespace
{

constexpr size_t most_signals = 4096;
constexpr size_t most_events = 1 << 18;
// Bursts are one station's if their centres lie within this share of the wider one's
// width, and a lone tone within this share is a station's bare carrier.
constexpr double same_channel = 0.3;
constexpr double bare_carrier = 0.1;
// A tone with this share of a transmission's power brings its own past along.
constexpr double leading_share = 0.05;

double width_of(const signal_event& part) { return part.high - part.low; }

} // namespace

heard_signal signal_log::entry::summary() const
{
    heard_signal sum{ total, total.id, total.duration, total.count, {}, {} };
    if (open)
        include(sum, *open);
    return sum;
}

size_t signal_log::current(size_t id) const
{
    for (auto next = d_merged.find(id); next != d_merged.end(); next = d_merged.find(id))
        id = next->second;
    return d_entries.count(id) > 0 ? id : 0;
}

//! The signal on whose channel a burst lies, unless that is on beside it; or a new one.
size_t signal_log::home_for(const burst& part, bool lone_tone)
{
    size_t home = 0;
    double nearest = 1;
    for (const auto& [id, e] : d_entries) {
        const bool continued =
            e.open && std::abs(e.open->stop - part.start) < 1e-3 * part.duration();
        if ((!e.modulated && (lone_tone || !continued)) ||
            (e.open && !continued && e.open->stop > part.start + part.duration() / 2))
            continue;
        const heard_signal known = e.summary();
        const double reach = lone_tone || !e.modulated ? bare_carrier : same_channel;
        const double distance =
            std::abs(part.frequency - known.frequency) /
            (std::max(width_of(part), width_of(known)) * (continued ? 0.5 : reach));
        if (distance < nearest) {
            nearest = distance;
            home = id;
        }
    }
    if (home == 0) {
        home = ++d_last_id;
        d_entries[home].total.id = home;
    }
    return home;
}

void signal_log::merge(size_t id, size_t into)
{
    entry gone = std::move(d_entries.at(id));
    d_entries.erase(id);
    d_merged[id] = into;
    if (gone.total.count > 0 || gone.told)
        tell(live_event::kind::merge, id, gone.summary(), into);
    entry& e = d_entries.at(into);
    e.modulated = e.modulated || gone.modulated;
    e.wideband = e.wideband || gone.wideband;
    if (gone.total.count > 0)
        absorb(e.total, gone.total);
    if (gone.open && e.open) {
        const double duration = std::max(e.open->stop, gone.open->stop) -
                                std::min(e.open->start, gone.open->start);
        combine(*e.open, e.open->duration(), *gone.open, gone.open->duration(), duration);
    } else if (gone.open) {
        e.open = gone.open;
    }
    e.told = e.told || gone.told;
}

void signal_log::append(size_t id, const burst& part, double hold)
{
    entry& e = d_entries.at(id);
    if (e.open) {
        const bool switched = e.open->sudden_stop || part.sudden_start;
        if (part.start - e.open->stop > (switched ? 1e-3 * part.duration() : hold))
            close(id);
    }
    if (!e.open) {
        e.open = part;
        e.open->start = e.total.count > 0
                            ? std::clamp(e.total.stop, part.start, part.stop)
                            : part.start;
        if (!(e.open->duration() > 0))
            e.open.reset();
        return;
    }
    e.open->sudden_stop =
        part.stop > e.open->stop ? part.sudden_stop : e.open->sudden_stop;
    const double start = e.open->start;
    combine(*e.open,
            e.open->duration(),
            part,
            part.duration(),
            std::max(e.open->stop, part.stop) - start);
    e.open->start = start;
}

//! A tone beside a transmission is no splatter if it is mostly on by itself.
void signal_log::release(const std::vector<transmission>& transmissions,
                         std::vector<tone_burst>& marks)
{
    std::map<const size_t*, double> alone; // each tone's time so, less the rest
    for (const tone_burst& mark : marks)
        alone[mark.signal] += mark.transmission == 0 ? mark.duration() : -mark.duration();
    const auto beside = [](const signal_event& mark, const signal_event& other) {
        return std::abs(mark.frequency - other.frequency) > width_of(other);
    };
    for (tone_burst& mark : marks) {
        if (alone[mark.signal] <= 0)
            continue;
        if (mark.transmission != 0)
            if (const std::vector<burst>& bursts =
                    transmissions[mark.transmission - 1].bursts;
                !bursts.empty() && beside(mark, bursts[0]))
                mark.transmission = 0;
        if (const size_t id = current(*mark.signal);
            id != 0 && d_entries.at(id).modulated &&
            beside(mark, d_entries.at(id).summary()))
            *mark.signal = 0;
    }
}

void signal_log::add(const std::vector<transmission>& transmissions,
                     std::vector<tone_burst> marks,
                     double hold)
{
    bound_memory();
    release(transmissions, marks);
    // Tones that go on come first, so that nothing else is taken to continue them.
    for (const tone_burst& mark : marks)
        if ((*mark.signal = current(*mark.signal)) != 0 && mark.transmission == 0 &&
            !d_entries.at(*mark.signal).modulated)
            append(*mark.signal, mark, hold);
    std::vector<std::pair<burst, size_t>> rest;
    std::set<size_t> placed;
    for (size_t i = 0; i < transmissions.size(); ++i) {
        const std::vector<burst>& bursts = transmissions[i].bursts;
        if (bursts.empty())
            continue;
        heard_signal whole;
        for (const burst& part : bursts)
            include(whole, part);
        burst first{ whole };
        first.stop = bursts[0].stop;
        size_t home = home_for(first, false);
        for (const tone_burst& mark : marks) {
            const size_t own = current(*mark.signal);
            if (mark.transmission != i + 1 || own == home)
                continue;
            if (own == 0) {
                *mark.signal = home;
            } else if (mark.power > leading_share * whole.power &&
                       placed.count(own) == 0) {
                merge(std::max(own, home), std::min(own, home));
                home = std::min(own, home);
            }
        }
        d_entries.at(home).modulated = true;
        d_entries.at(home).wideband =
            d_entries.at(home).wideband || transmissions[i].wideband;
        placed.insert(home);
        for (const burst& part : bursts)
            rest.emplace_back(part, home);
    }
    for (const tone_burst& mark : marks) {
        const bool known = *mark.signal != 0;
        const size_t home = *mark.signal =
            known ? current(*mark.signal) : home_for(mark, true);
        const bool inside = mark.transmission != 0 && placed.count(home) > 0;
        if (!inside && (!known || mark.transmission != 0 || d_entries.at(home).modulated))
            rest.emplace_back(mark, home);
    }
    std::stable_sort(rest.begin(), rest.end(), [](const auto& a, const auto& b) {
        return a.first.start < b.first.start;
    });
    for (const auto& [part, home] : rest)
        append(current(home), part, hold);
}

void signal_log::tell(live_event::kind what,
                      size_t id,
                      const signal_event& part,
                      size_t into)
{
    if (d_news && d_news->size() < most_events)
        d_news->push_back({ part, what, id, into });
}

void signal_log::close(size_t id)
{
    entry& e = d_entries.at(id);
    const signal_event done = std::exchange(e.open, std::nullopt).value_or(burst());
    if (!std::exchange(e.told, false))
        tell(live_event::kind::start, id, done);
    tell(live_event::kind::stop, id, done);
    include(e.total, done);
    e.total.events.push_back(done);
    ++d_held;
}

void signal_log::close_before(double now, double hold)
{
    for (auto& [id, e] : d_entries) {
        if (e.open && now - e.open->stop > (e.open->sudden_stop ? 0 : hold))
            close(id);
        else if (e.open && !std::exchange(e.told, true))
            tell(live_event::kind::start, id, *e.open);
    }
}

std::vector<live_event> signal_log::take_news()
{
    return std::exchange(d_news, std::vector<live_event>())
        .value_or(std::vector<live_event>());
}

std::vector<heard_signal> signal_log::heard() const
{
    std::vector<heard_signal> all;
    for (const auto& [id, e] : d_entries)
        if (e.open || e.total.count > 0) {
            all.push_back(e.summary());
            if (e.open)
                all.back().events.push_back(*e.open);
        }
    std::stable_sort(
        all.begin(), all.end(), [](const heard_signal& a, const heard_signal& b) {
            return a.energy() > b.energy();
        });
    return all;
}

size_t signal_log::id_at(const signal_event& part) const
{
    for (const auto& [id, e] : d_entries) {
        const heard_signal known = e.summary();
        if (known.count > 0 && known.start < part.stop && known.stop > part.start &&
            std::abs(known.frequency - part.frequency) <
                std::max(width_of(known), width_of(part)))
            return id;
    }
    return 0;
}

//! The signals that are weakest for their age go first, and the oldest events.
void signal_log::bound_memory()
{
    if (d_entries.size() > most_signals) {
        const std::vector<heard_signal> all = heard();
        double now = -HUGE_VAL;
        for (const heard_signal& s : all)
            now = std::max(now, s.stop);
        std::vector<std::pair<double, size_t>> order(all.size());
        std::transform(all.begin(), all.end(), order.begin(), [&](const heard_signal& s) {
            return std::pair(
                s.energy() / (now - s.stop + s.duration / static_cast<double>(s.count)),
                s.id);
        });
        std::sort(order.begin(), order.end());
        for (size_t i = 0; i + 3 * most_signals / 4 < order.size(); ++i, ++d_dropped) {
            if (d_entries.at(order[i].second).open)
                close(order[i].second);
            d_entries.erase(order[i].second);
        }
    }
    while (d_merged.size() > most_signals)
        d_merged.erase(d_merged.begin());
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

void signal_log::finish(const std::vector<size_t>& owners, analysis& result)
{
    close_before(HUGE_VAL, 0);
    std::map<size_t, std::vector<size_t>> tones;
    for (size_t i = 0; i < owners.size(); ++i) {
        const size_t id = current(owners[i]);
        if (id != 0 && d_entries.at(id).modulated && d_entries.at(id).total.count > 0)
            tones[id].push_back(i);
        else
            result.signals.push_back(signal_of(result, i));
    }
    bool thinned = false;
    for (auto& [id, e] : d_entries) {
        heard_signal& s = e.total;
        s.tones = tones[id];
        const bool in_band = s.frequency >= result.low && s.frequency <= result.high;
        if (!e.modulated || s.count == 0 || (s.tones.empty() && !(e.wideband && in_band)))
            continue;
        thinned = thinned || s.events.size() < s.count;
        adopt_carrier(s, result);
        if (e.wideband) {
            result.wideband.push_back({ std::max(s.low, result.low),
                                        std::min(s.high, result.high),
                                        s.power,
                                        {} });
            for (const signal_event& event : s.events)
                result.wideband.back().intervals.emplace_back(event.start, event.stop);
        }
        result.signals.push_back(std::move(s));
    }
    rank_signals(result);
    if (d_dropped > 0)
        result.notes.push_back(fmt::format(
            "{} old and weak signals were dropped to bound memory", d_dropped));
    if (thinned)
        result.notes.emplace_back(
            "the oldest events of the busiest signals were dropped to bound memory");
}

} // namespace gr::mnn
