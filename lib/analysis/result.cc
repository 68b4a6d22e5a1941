// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/result.h"
#include "analysis/families.h"
#include "network/numbers.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

//! The most energy first.
void keep_wanted(std::vector<tone>& tones, const options& settings)
{
    const auto remove = [&](auto unwanted) {
        tones.erase(std::remove_if(tones.begin(), tones.end(), unwanted), tones.end());
    };
    remove([&](const tone& t) {
        return settings.band && (t.frequency < settings.band->first ||
                                 t.frequency > settings.band->second);
    });
    double strongest = 0;
    for (const tone& t : tones)
        strongest = std::max(strongest, t.amplitude);
    remove([&](const tone& t) {
        return t.amplitude < strongest * std::pow(10, -settings.dynamic_range_db / 20);
    });
    std::stable_sort(tones.begin(), tones.end(), [](const tone& a, const tone& b) {
        return a.energy() > b.energy();
    });
}

//! A signal whose events are known. \param id that no other has
detection detection_of(std::vector<burst> events, size_t id)
{
    heard_signal sum;
    for (size_t i = 0; i < events.size(); ++i) {
        include(sum, events[i]);
        events[i].after_pause =
            i == 0 || events[i].start > events[i - 1].stop + same_time;
    }
    return { std::move(events), sum.low, sum.high, { id }, id, true };
}

detection detection_of(const tone& t, bool real)
{
    const double gain = real ? 0.5 : 1;
    const double noise = gain * t.energy() * std::pow(10, -t.snr_db / 10);
    std::vector<burst> events;
    for (const tone_event& e : t.events) {
        box on;
        on.start = e.start;
        on.stop = e.stop;
        on.spectrum.emplace_back(e.frequency, 1e-300);
        for (size_t i = std::lower_bound(t.times.begin(), t.times.end(), e.start) -
                        t.times.begin();
             i < t.times.size() && t.times[i] <= e.stop;
             ++i)
            on.spectrum.emplace_back(t.frequencies[i], square(t.amplitudes[i]));
        on.measure();
        on.frequency = e.frequency;
        on.frequency_std = e.frequency_std;
        on.power = gain * square(e.amplitude);
        on.snr_db = snr_db_of(on, noise);
        events.push_back(on);
    }
    return detection_of(std::move(events), t.id);
}

void number(std::vector<heard_signal>& signals)
{
    for (size_t i = 0; i < signals.size(); ++i)
        signals[i].id = i + 1;
}

} // namespace

void complete(analysis& result, associator& signals, const options& settings)
{
    if (settings.band) {
        result.low = std::max(result.low, settings.band->first);
        result.high = std::min(result.high, settings.band->second);
    }
    keep_wanted(result.tones, settings);
    // The lines of frames have their evidence only now.
    std::vector<detection> late;
    std::map<size_t, size_t> places;
    for (tone& t : result.tones) {
        if (!signals.knows_tone(t.id))
            late.push_back(detection_of(t, result.real_input));
        places.emplace(t.id, places.size());
        t.id = places.size();
    }
    signals.end_all();
    signals.add_distinct(late);
    result.signals = signals.finish(result.notes);
    for (heard_signal& s : result.signals) {
        for (const size_t id : std::exchange(s.tones, {}))
            if (const auto place = places.find(id); place != places.end()) {
                s.tones.push_back(place->second);
                result.tones[place->second].artifact = s.artifact;
            }
        std::sort(s.tones.begin(), s.tones.end());
        // A tone's own mean follows its phase from event to event, and so is the finer.
        if (!s.wideband && s.tones.size() == 1) {
            s.frequency = result.tones[s.tones[0]].frequency;
            s.frequency_std = result.tones[s.tones[0]].frequency_std;
        }
        if (s.wideband) {
            result.wideband.push_back({ std::max(s.low, result.low),
                                        std::min(s.high, result.high),
                                        s.power,
                                        {} });
            for (const signal_event& event : s.events)
                result.wideband.back().intervals.emplace_back(event.start, event.stop);
        }
    }
    number(result.signals);
    result.families = find_families(result.tones);
}

std::vector<heard_signal> signals_of(std::vector<logged_event> events)
{
    std::stable_sort(events.begin(), events.end(), [](const auto& a, const auto& b) {
        return std::tie(a.run, a.id, a.start) < std::tie(b.run, b.id, b.start);
    });
    associator signals;
    std::vector<detection> run;
    for (auto first = events.begin(); first != events.end();) {
        const auto last = std::find_if(first, events.end(), [&](const logged_event& e) {
            return e.run != first->run || e.id != first->id;
        });
        std::vector<burst> own;
        std::for_each(first, last, [&](const signal_event& e) { own.push_back({ e }); });
        run.push_back(detection_of(std::move(own), last - events.begin()));
        if (last == events.end() || last->run != first->run)
            signals.add_distinct(std::exchange(run, {}));
        first = last;
    }
    std::vector<std::string> notes;
    std::vector<heard_signal> found = signals.finish(notes);
    for (heard_signal& s : found)
        s.tones.clear();
    number(found);
    return found;
}

} // namespace gr::mnn
