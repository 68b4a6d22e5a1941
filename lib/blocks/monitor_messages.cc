// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/monitor_messages.h"
#include "blocks/messages.h"

namespace gr::mnn
{
namespace
{

constexpr double list_seconds = 1;
// An event that has lasted so long is reported again, as often.
constexpr double reminder_seconds = 60;
// A message lists so many signals, those heard last first, and so many of their events.
constexpr size_t most_listed = 512;
constexpr size_t most_recent = 4096;
// Another signal becomes the strongest with this ratio of power. It has moved if its
// frequency or its width changes by this share of its width.
constexpr double takeover = 2;
constexpr double least_move = 0.25;
// The band of a signal has this margin around its 99% of power.
constexpr double band_margin = 1.5;

void put(pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    dict = with_key(dict, pmt::intern(key), value);
}

pmt::pmt_t fields_of(const signal_event& e, size_t id)
{
    pmt::pmt_t dict = pmt::make_dict();
    for (const auto& [key, value] : { std::pair("snr_db", e.snr_db),
                                      std::pair("power", e.power),
                                      std::pair("high", e.high),
                                      std::pair("low", e.low),
                                      std::pair("frequency_std", e.frequency_std),
                                      std::pair("frequency", e.frequency),
                                      std::pair("stop", e.stop),
                                      std::pair("start", e.start) })
        put(dict, key, pmt::from_double(value));
    put(dict, "artifact", e.artifact.empty() ? pmt::PMT_NIL : pmt::intern(e.artifact));
    put(dict, "id", pmt::from_uint64(id));
    return dict;
}

} // namespace

void monitor_messages::send(const char* port, const pmt::pmt_t& message)
{
    d_ports.send(pmt::intern(port), message, patient);
}

void monitor_messages::put_times(pmt::pmt_t& dict, double seconds) const
{
    if (place.origin)
        put(dict, "rx_time", place.origin->plus(seconds).to_pmt());
    put(dict, "system_time", pmt::from_double(place.system_origin + seconds));
    put(dict, "real_input", pmt::from_bool(d_real));
}

void monitor_messages::remember(const signal_event& e, size_t id)
{
    if (d_recent.size() < 4 * most_recent)
        d_recent.insert(d_recent.end(),
                        { static_cast<double>(id), e.start, e.stop, e.power });
}

void monitor_messages::send_event(const char* kind,
                                  const signal_event& e,
                                  size_t id,
                                  double now)
{
    pmt::pmt_t dict = fields_of(e, id);
    put(dict, "time", pmt::from_double(now));
    put_times(dict, e.start);
    put(dict, "event", pmt::intern(kind));
    send("events", dict);
}

void monitor_messages::publish_skip(double seconds)
{
    const auto [rate, center] = place.radio;
    const signal_event unknown{
        place.time - seconds, place.time, center, 0, center - (d_real ? 0 : rate / 2),
        center + rate / 2
    };
    send_event("skip", unknown, 0, place.time);
    remember(unknown, 0);
}

void monitor_messages::send_tracks(const tone_frame& frame)
{
    const double offset = static_cast<double>(place.offset) +
                          (frame.time - place.time) * frame.lines.samp_rate;
    frame_report report{ frame.lines,
                         d_frames++,
                         static_cast<uint64_t>(std::llround(std::max(offset, 0.0))),
                         {} };
    report.filter_shifts = place.filter_shifts;
    if (place.origin)
        report.time = place.origin->plus(frame.time);
    send("tracks",
         with_tracks(encode(report),
                     frame.ids,
                     frame.ages,
                     std::vector<uint64_t>(frame.ids.size())));
}

void monitor_messages::send_strongest(const std::vector<heard_signal>& heard)
{
    const auto [rate, center] = place.radio;
    const heard_signal* best = nullptr;
    double most = 0;
    for (const heard_signal& s : heard) {
        const bool on = !s.events.empty() && s.artifact.empty() &&
                        std::abs(s.events[0].frequency - center) <= rate / 2;
        if (const double merit =
                on ? s.events[0].power * (s.id == d_strongest ? takeover : 1) : 0;
            merit > most) {
            most = merit;
            best = &s;
        }
    }
    const size_t before = std::exchange(d_strongest, best ? best->id : 0);
    if (!best)
        return;
    const signal_event& now = best->events[0];
    const double width = std::max(now.high - now.low, best->high - best->low);
    const double allowed =
        least_move * std::max(width, d_strongest_was.high - d_strongest_was.low);
    if (d_strongest == before && center == d_center_was &&
        std::abs(now.frequency - d_strongest_was.frequency) <
            allowed + 4 * now.frequency_std &&
        width < d_strongest_was.high - d_strongest_was.low + allowed)
        return;
    d_strongest_was = now;
    d_strongest_was.high = now.low + width;
    d_center_was = center;
    send("strongest",
         pmt::cons(pmt::intern("freq"), pmt::from_double(now.frequency - center)));
    const double room = std::min(center + rate / 2 - now.frequency,
                                 now.frequency - center + (d_real ? 0 : rate / 2));
    pmt::pmt_t band = pmt::make_dict();
    put(band,
        "span",
        pmt::from_double(std::min({ band_margin * width, 2 * room, rate / 2 })));
    put(band, "freq", pmt::from_double(now.frequency));
    send("band", band);
}

void monitor_messages::send_list(std::vector<heard_signal> heard, double now)
{
    std::stable_sort(
        heard.begin(), heard.end(), [](const heard_signal& a, const heard_signal& b) {
            return a.stop > b.stop;
        });
    const pmt::pmt_t list = vector_of(std::min(heard.size(), most_listed), [&](size_t i) {
        const heard_signal& s = heard[i];
        for (const signal_event& e : s.events)
            remember(e, s.id);
        pmt::pmt_t fields = fields_of(s, s.id);
        put(fields, "on", pmt::from_bool(!s.events.empty()));
        put(fields, "duration", pmt::from_double(s.duration));
        put(fields, "count", pmt::from_uint64(s.count));
        return fields;
    });
    pmt::pmt_t dict = pmt::make_dict();
    put_times(dict, now);
    if (place.filter_shifts && !pmt::is_null(place.filter_shifts))
        put(dict, "filter_shifts", place.filter_shifts);
    put(dict, "center_freq", pmt::from_double(place.radio.center_freq));
    put(dict, "samp_rate", pmt::from_double(place.radio.samp_rate));
    put(dict, "time", pmt::from_double(now));
    put(dict,
        "offset",
        pmt::from_uint64(place.offset +
                         std::llround((now - place.time) * place.radio.samp_rate)));
    put(dict, "strongest", pmt::from_uint64(d_strongest));
    put(dict, "recent", f64vector(std::exchange(d_recent, {})));
    put(dict, "signals", list);
    send("signals", dict);
}

void monitor_messages::publish(stream_analysis& found, bool last)
{
    const double now = found.now();
    const std::vector<live_event> events = found.take_events();
    for (const live_event& e : events) {
        send_event(to_string(e.event), e, e.id, now);
        if (e.event == live_event::kind::stop)
            remember(e, e.id);
    }
    for (const tone_frame& frame : found.take_frames())
        send_tracks(frame);
    const bool due = last || now >= d_list_due;
    if (!due && events.empty())
        return;
    std::vector<heard_signal> heard = found.signals();
    send_strongest(heard);
    if (now >= d_reminder_due) {
        d_reminder_due = now + reminder_seconds;
        for (const heard_signal& s : heard)
            if (!s.events.empty() && s.events[0].start < now - reminder_seconds)
                send_event("on", s.events[0], s.id, now);
    }
    if (due || now >= d_list_due - list_seconds / 2) {
        d_list_due = now + list_seconds;
        send_list(std::move(heard), now);
    }
}

} // namespace gr::mnn
