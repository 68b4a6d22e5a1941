// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/monitor_worker.h"

namespace gr::mnn
{
namespace
{

// A stretch counts as no fewer samples, so that a storm of retunes fills the queue too.
constexpr size_t least_stretch = 256;
// When a flowgraph stops, the search for tones gets so many seconds more.
constexpr double last_seconds = 0.4;

size_t weight_of(const stretch& s, bool real)
{
    return std::max(s.samples.size() / (real ? 1 : 2), least_stretch);
}

} // namespace

monitor_worker::monitor_worker(bool real, outbox& ports, complainer warn)
    : d_real(real),
      d_ports(ports),
      d_warn(std::move(warn)),
      d_messages(ports, real),
      d_thread(&monitor_worker::serve, this)
{
}

monitor_worker::~monitor_worker()
{
    d_stop.all.request();
    d_stop.tones.request();
    d_ports.hurried = true;
    {
        const std::lock_guard lock(d_mutex);
        d_ending = true;
    }
    d_changed.notify_all();
    d_thread.join();
}

void monitor_worker::push(stretch next)
{
    const std::lock_guard lock(d_mutex);
    d_samples += weight_of(next, d_real);
    d_waiting.push_back(std::move(next));
    d_changed.notify_all();
}

bool monitor_worker::has_room(size_t samples, double seconds)
{
    std::unique_lock lock(d_mutex);
    const auto fits = [&] { return d_samples <= samples; };
    return seconds > 0
               ? d_changed.wait_for(lock, std::chrono::duration<double>(seconds), fits)
               : fits();
}

void monitor_worker::hurry_up()
{
    d_ports.hurried = true;
    while (!has_room(0, last_seconds))
        d_stop.tones.request();
    d_stop.tones.withdraw();
    d_ports.hurried = false;
}

void monitor_worker::serve()
{
    std::unique_lock lock(d_mutex);
    for (;;) {
        d_changed.wait(lock, [&] { return d_ending || !d_waiting.empty(); });
        if (d_ending)
            return;
        const stretch next = std::move(d_waiting.front());
        d_waiting.pop_front();
        lock.unlock();
        try {
            analyse(next);
        } catch (const std::exception& error) {
            if (!d_stop.all.requested())
                d_warn(std::string("the analysis starts afresh: ") + error.what());
            d_analysis.reset();
        }
        lock.lock();
        d_samples -= weight_of(next, d_real);
        d_changed.notify_all();
    }
}

void monitor_worker::analyse(const stretch& next)
{
    const auto [rate, center] = next.radio;
    const bool fresh = !d_analysis;
    stream_analysis& found =
        fresh ? d_analysis.emplace(rate, center, next.settings, std::nullopt, d_stop)
              : *d_analysis;
    if (fresh)
        found.keep_frames();
    found.set_keep_up(next.keep_up);
    d_messages.patient = !next.keep_up;
    if (fresh || !next.follows) {
        found.resume(next.time, rate, center);
        found.set_options(next.settings);
        found.set_latency(next.latency);
        if (!fresh)
            d_messages.publish(found, false);
    }
    d_messages.place = next;
    if (next.skipped > 0)
        d_messages.publish_skip(next.skipped);
    found.feed(next.samples.data(), next.samples.size() / (d_real ? 1 : 2), 1, d_real);
    if (next.last)
        found.flush();
    d_messages.publish(found, next.last);
}

} // namespace gr::mnn
