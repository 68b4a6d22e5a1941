// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_stream.h"
#include "blocks/command.h"

namespace gr::mnn
{
namespace
{

// A batch is enough work to be worth handing to a thread.
constexpr size_t batch_samples = 8192;
constexpr size_t most_batch_frames = 32;

} // namespace

frame_stream::frame_stream(size_t frame_len,
                           size_t hop,
                           bool in_place,
                           bool real,
                           live_settings& settings,
                           complainer warn)
    : d_frame_len(frame_len),
      d_hop(hop),
      d_batch_frames(std::clamp<size_t>(batch_samples / frame_len, 1, most_batch_frames)),
      d_in_place(in_place),
      d_real(real),
      d_settings(settings),
      d_current(settings.collect()),
      d_warn(std::move(warn)),
      d_queue(hop, real)
{
    d_queue.employ(std::move(d_current.crew));
}

void frame_stream::restart(uint64_t first)
{
    d_queue.clear();
    d_done.clear();
    d_position = first;
    d_frames = 0;
    d_clock.forget_time();
    start_frame_here();
}

void frame_stream::start_frame_here()
{
    d_held.clear();
    d_start = d_position;
}

void frame_stream::refresh()
{
    live_settings::update now = d_settings.collect();
    if (now.samp_rate != d_current.samp_rate || now.center_freq != d_current.center_freq)
        start_frame_here();
    if (!now.crew.empty())
        d_queue.employ(std::move(now.crew));
    d_current = std::move(now);
    d_clock.set_rate(d_position, d_current.samp_rate);
}

void frame_stream::follow(const tag_t& tag)
{
    static const pmt::pmt_t time = pmt::intern("rx_time");
    static const pmt::pmt_t rate = pmt::intern("rx_rate");
    static const pmt::pmt_t freq = pmt::intern("rx_freq");
    try {
        if (tag.key == time &&
            d_clock.set_time(d_position, timestamp::from_pmt(tag.value)))
            start_frame_here();
        if (tag.key == rate || tag.key == freq) {
            d_settings.set(
                { { tag.key == rate ? "rate" : "freq",
                    number_from(pmt::symbol_to_string(tag.key), tag.value) } });
            refresh();
        }
    } catch (const std::exception& error) {
        d_warn(std::string("tag ignored: ") + error.what());
    }
}

void frame_stream::feed(const float* samples,
                        size_t count,
                        const std::vector<tag_t>& tags)
{
    const uint64_t first = d_position;
    refresh();
    const auto take_until = [&](uint64_t end) {
        take(samples + (d_position - first) * floats_per_sample(), end - d_position);
    };
    for (const tag_t& tag : tags) {
        take_until(tag.offset);
        follow(tag);
    }
    take_until(first + count);
}

void frame_stream::take(const float* samples, size_t count)
{
    const size_t width = floats_per_sample();
    const uint64_t first = d_position;
    d_position += count;
    if (d_start >= d_position)
        return;
    if (d_start >= first) { // nothing is held, so the frames can be read where they are
        queue_frames(samples + (d_start - first) * width, d_position - d_start);
        d_held.assign(samples + (std::min(d_start, d_position) - first) * width,
                      samples + count * width);
        return;
    }
    const uint64_t held_from = d_start;
    d_held.insert(d_held.end(), samples, samples + count * width);
    queue_frames(d_held.data(), d_position - d_start);
    d_held.erase(
        d_held.begin(),
        d_held.begin() +
            static_cast<ptrdiff_t>((std::min(d_start, d_position) - held_from) * width));
}

//! Queues every whole frame in the \p count samples from d_start, and moves d_start on.
void frame_stream::queue_frames(const float* samples, size_t count)
{
    const size_t total = count < d_frame_len ? 0 : (count - d_frame_len) / d_hop + 1;
    for (size_t done = 0; done < total; done += d_batch_frames) {
        batch work;
        work.samp_rate = d_current.samp_rate;
        work.center_freq = d_current.center_freq;
        work.reports.resize(std::min(d_batch_frames, total - done));
        work.samples = samples + done * d_hop * floats_per_sample();
        if (!d_in_place)
            copy_samples(work);
        for (frame_report& report : work.reports) {
            report.frame = d_frames++;
            report.offset = d_start;
            report.time = d_clock.time_of(d_start);
            d_start += d_hop;
        }
        d_queue.push(std::move(work));
    }
}

void frame_stream::copy_samples(batch& work)
{
    if (!d_spare.empty()) {
        work.copy = std::move(d_spare.back());
        d_spare.pop_back();
    }
    const size_t span = (work.reports.size() - 1) * d_hop + d_frame_len;
    work.copy.assign(work.samples, work.samples + span * floats_per_sample());
    work.samples = work.copy.data();
}

std::vector<frame_report> frame_stream::collect(uint64_t end)
{
    const uint64_t too_late = end < d_frame_len ? 0 : end - d_frame_len + 1;
    d_queue.pop_before(too_late, d_done);
    std::vector<frame_report> due;
    for (; !d_done.empty(); d_done.pop_front()) {
        batch& work = d_done.front();
        if (!work.failure.empty()) {
            d_warn("frames lost: " + work.failure);
            continue;
        }
        const auto rest = std::find_if(
            work.reports.begin(), work.reports.end(), [&](const frame_report& report) {
                return report.offset >= too_late;
            });
        std::move(work.reports.begin(), rest, std::back_inserter(due));
        work.reports.erase(work.reports.begin(), rest);
        if (!work.reports.empty())
            break;
        if (!d_in_place)
            d_spare.push_back(std::move(work.copy));
    }
    return due;
}

} // namespace gr::mnn
