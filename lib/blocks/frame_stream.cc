// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_stream.h"
#include "blocks/command.h"

namespace gr::mnn
{
namespace
{

// A long run of frames is cut into parts, and each part's messages are made while the
// next is estimated. A part has enough messages to be worth waking a thread for.
constexpr size_t parts = 8;
constexpr size_t least_part_frames = 8;
constexpr size_t least_part_samples = 8192;
constexpr size_t most_part_frames = 1024;

} // namespace

frame_stream::frame_stream(size_t frame_len,
                           size_t hop,
                           bool real,
                           live_settings& settings,
                           receiver deliver,
                           complainer warn)
    : d_frame_len(frame_len),
      d_hop(hop),
      d_real(real),
      d_settings(settings),
      d_deliver(std::move(deliver)),
      d_warn(std::move(warn))
{
}

void frame_stream::start_frame_here()
{
    d_held.clear();
    d_start = d_position;
}

void frame_stream::refresh()
{
    if (d_settings.refresh())
        start_frame_here();
    d_clock.set_rate(d_position, d_settings.estimator().samp_rate());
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
                        uint64_t first,
                        size_t count,
                        const std::vector<tag_t>& tags)
{
    if (first != d_position) {
        d_position = first;
        d_frames = 0;
        d_clock.forget_time();
        start_frame_here();
    }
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
        estimate(samples + (d_start - first) * width, d_position - d_start);
        d_held.assign(samples + (std::min(d_start, d_position) - first) * width,
                      samples + count * width);
        return;
    }
    const uint64_t held_from = d_start;
    d_held.insert(d_held.end(), samples, samples + count * width);
    estimate(d_held.data(), d_position - d_start);
    d_held.erase(
        d_held.begin(),
        d_held.begin() +
            static_cast<ptrdiff_t>((std::min(d_start, d_position) - held_from) * width));
}

//! Estimates every whole frame in the \p count samples from d_start, and moves d_start
//! on.
void frame_stream::estimate(const float* samples, size_t count)
{
    const size_t total = count < d_frame_len ? 0 : (count - d_frame_len) / d_hop + 1;
    const size_t threads = d_settings.threads();
    const size_t share = std::max(
        { total / parts / threads, least_part_samples / d_frame_len, least_part_frames });
    const size_t part = threads * std::min(share, most_part_frames);
    d_delivering.clear();
    for (size_t done = 0; done < total; done += part) {
        const auto job = [&](size_t /*worker*/, size_t item) {
            if (item == 0)
                estimate_frames(samples + done * d_hop * floats_per_sample(),
                                std::min(part, total - done));
            else
                d_deliver(d_delivering);
        };
        d_courier.run(done == 0 ? 1 : 2, std::cref(job));
        d_delivering.swap(d_ready);
    }
    d_deliver(d_delivering);
}

void frame_stream::estimate_frames(const float* samples, size_t frames)
{
    d_ready.resize(frames);
    const auto keep = [&](size_t i, spectrum&& result) {
        const uint64_t offset = d_start + i * d_hop;
        d_ready[i] = {
            std::move(result), d_frames + i, offset, d_clock.time_of(offset), nullptr
        };
        // Several estimating threads would outrun the one that delivers.
        if (d_settings.threads() > 1)
            d_ready[i].message = encode(d_ready[i]);
    };
    if (d_real)
        d_settings.estimator().estimate_each(samples, frames, d_hop, keep);
    else
        d_settings.estimator().estimate_each(
            reinterpret_cast<const std::complex<float>*>(samples), frames, d_hop, keep);
    d_start += frames * d_hop;
    d_frames += frames;
}

} // namespace gr::mnn
