// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/monitor_worker.h"
#include "blocks/messages.h"

namespace gr::mnn
{
namespace
{

constexpr double list_seconds = 1;
// A message lists so many signals, those heard last first, and so many of their events.
constexpr size_t most_listed = 512;
constexpr size_t most_recent = 4096;
// A stretch counts as no fewer samples, so that a storm of retunes fills the queue too.
constexpr size_t least_stretch = 256;

size_t weight_of(const stretch& s, bool real)
{
    return std::max(s.samples.size() / (real ? 1 : 2), least_stretch);
}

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

monitor_worker::monitor_worker(bool real, sender send, complainer warn)
    : d_real(real),
      d_send(std::move(send)),
      d_warn(std::move(warn)),
      d_thread(&monitor_worker::serve, this)
{
}

monitor_worker::~monitor_worker()
{
    d_stop.all.request();
    d_stop.tones.request();
    {
        const std::lock_guard lock(d_mutex);
        d_waiting.clear();
    }
    finish();
}

void monitor_worker::push(stretch next)
{
    const std::lock_guard lock(d_mutex);
    d_samples += weight_of(next, d_real);
    d_waiting.push_back(std::move(next));
    d_changed.notify_all();
}

bool monitor_worker::has_room(size_t samples, bool wait)
{
    std::unique_lock lock(d_mutex);
    return d_changed.wait_for(lock, std::chrono::milliseconds(wait ? 20 : 0), [&] {
        return d_samples <= samples;
    });
}

void monitor_worker::finish()
{
    {
        const std::lock_guard lock(d_mutex);
        d_ending = true;
    }
    d_changed.notify_all();
    if (d_thread.joinable())
        d_thread.join();
}

void monitor_worker::serve()
{
    for (bool last = false; !last;) {
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock, [&] { return d_ending || !d_waiting.empty(); });
        stretch next;
        if (!(last = d_waiting.empty())) {
            next = std::move(d_waiting.front());
            d_waiting.pop_front();
        }
        lock.unlock();
        try {
            if (!last)
                analyse(next);
            if (d_listener)
                publish(last);
        } catch (const std::exception& error) {
            if (!d_stop.all.requested())
                d_warn(std::string("the analysis starts afresh: ") + error.what());
            d_listener.reset();
        }
        lock.lock();
        d_samples -= last ? 0 : weight_of(next, d_real);
        d_changed.notify_all();
    }
}

void monitor_worker::analyse(const stretch& next)
{
    const auto [rate, center] = next.radio;
    const bool fresh = !d_listener;
    if (fresh) {
        d_listener.emplace(rate, center, next.settings, std::nullopt, d_stop);
        d_listener->keep_frames();
    }
    if (fresh || !next.follows) {
        d_listener->resume(next.time, rate, center);
        d_listener->set_options(next.settings);
        d_listener->set_latency(next.latency);
        publish(false);
        d_current = { {}, next.time, next.offset, next.radio, false, {}, 0, {}, 0 };
    }
    d_current.origin = next.origin;
    d_current.filter_shifts = next.filter_shifts;
    if (next.skipped > 0)
        d_send("events",
               message_for("skip",
                           { next.time - next.skipped,
                             next.time,
                             center,
                             0,
                             center - (d_real ? 0 : rate / 2),
                             center + rate / 2,
                             0,
                             0 },
                           0));
    d_listener->feed(
        next.samples.data(), next.samples.size() / (d_real ? 1 : 2), 1, d_real);
}

pmt::pmt_t
monitor_worker::message_for(const char* kind, const signal_event& e, size_t id) const
{
    pmt::pmt_t dict = fields_of(e, id);
    put(dict, "time", pmt::from_double(d_listener ? d_listener->now() : e.stop));
    if (d_current.origin)
        put(dict, "rx_time", d_current.origin->plus(e.start).to_pmt());
    put(dict, "real_input", pmt::from_bool(d_real));
    put(dict, "event", pmt::intern(kind));
    return dict;
}

void monitor_worker::publish(bool last)
{
    if (!d_listener)
        return;
    if (last)
        d_listener->flush();
    for (const live_event& e : d_listener->take_events()) {
        pmt::pmt_t message = message_for(to_string(e.event), e, e.id);
        d_send("events", message);
        if (e.event == live_event::kind::stop && d_recent.size() < 4 * most_recent)
            d_recent.insert(d_recent.end(),
                            { static_cast<double>(e.id), e.start, e.stop, e.power });
    }
    const std::vector<tone_frame> frames = d_listener->take_frames();
    for (const tone_frame& frame : frames) {
        const double since = std::max(frame.time - d_current.time, 0.0);
        frame_report report{ frame.lines,
                             d_frames++,
                             d_current.offset +
                                 std::llround(since * frame.lines.samp_rate),
                             {} };
        report.filter_shifts = d_current.filter_shifts;
        if (d_current.origin)
            report.time = d_current.origin->plus(frame.time);
        d_send("tracks",
               with_tracks(encode(report),
                           frame.ids,
                           frame.ages,
                           std::vector<uint64_t>(frame.ids.size())));
    }
    if (last || (!frames.empty() && d_listener->now() >= d_list_due)) {
        d_list_due = d_listener->now() + list_seconds / 2;
        d_send("signals", heard_list());
    }
}

pmt::pmt_t monitor_worker::heard_list()
{
    std::vector<heard_signal> heard =
        d_listener ? d_listener->signals() : std::vector<heard_signal>();
    std::stable_sort(
        heard.begin(), heard.end(), [](const heard_signal& a, const heard_signal& b) {
            return a.stop > b.stop;
        });
    pmt::pmt_t dict = pmt::make_dict();
    const pmt::pmt_t list = vector_of(std::min(heard.size(), most_listed), [&](size_t i) {
        const heard_signal& s = heard[i];
        for (const signal_event& e : s.events)
            d_recent.insert(d_recent.end(),
                            { static_cast<double>(s.id), e.start, e.stop, e.power });
        pmt::pmt_t fields = fields_of(s, s.id);
        put(fields, "on", pmt::from_bool(!s.events.empty()));
        put(fields, "duration", pmt::from_double(s.duration));
        put(fields, "count", pmt::from_uint64(s.count));
        return fields;
    });
    const double now = d_listener ? d_listener->now() : 0;
    if (d_current.origin)
        put(dict, "rx_time", d_current.origin->plus(now).to_pmt());
    if (d_current.filter_shifts && !pmt::is_null(d_current.filter_shifts))
        put(dict, "filter_shifts", d_current.filter_shifts);
    put(dict, "real_input", pmt::from_bool(d_real));
    put(dict, "center_freq", pmt::from_double(d_current.radio.center_freq));
    put(dict, "samp_rate", pmt::from_double(d_current.radio.samp_rate));
    put(dict, "time", pmt::from_double(now));
    put(dict, "recent", f64vector(std::exchange(d_recent, {})));
    put(dict, "signals", list);
    return dict;
}

} // namespace gr::mnn
