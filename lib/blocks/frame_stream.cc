// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_stream.h"
#include "estimator/warm_runs.h"

namespace gr::mnn
{
namespace
{

// A batch is enough work to be worth handing to a thread.
constexpr size_t batch_samples = 8192;
constexpr size_t most_batch_frames = 32;
// After a longer move, in sample rates, too much of the band is new to keep the frame.
constexpr double largest_glide = 1 / 8.0;

} // namespace

frame_stream::frame_stream(const gr::block& reader,
                           bool in_place,
                           live_settings& settings,
                           complainer warn)
    : d_in_place(in_place),
      d_may_turn(reader.output_signature()->max_streams() == 0),
      d_settings(settings),
      d_current(settings.collect()),
      d_warn(std::move(warn)),
      d_tags(reader, d_current.frames.real, d_warn)
{
    employ(std::move(d_current.estimators));
}

void frame_stream::employ(std::vector<estimator> estimators)
{
    d_warm = estimators.front().options().warm_start.value_or(false);
    d_in_run = 0;
    d_queue.employ(std::move(estimators));
}

size_t frame_stream::batch_frames() const
{
    return std::clamp<size_t>(
        batch_samples / (frames().frame_len * frames().average * frames().inputs),
        1,
        most_batch_frames);
}

void frame_stream::restart(uint64_t first)
{
    d_queue.clear();
    d_done.clear();
    d_position = first;
    d_frames = d_skipped = 0;
    d_tags.restart();
    start_frame_here();
}

void frame_stream::start_frame_here()
{
    d_held.clear();
    d_start = d_position;
    d_in_run = 0;
}

void frame_stream::refresh()
{
    live_settings::update now = d_settings.collect();
    if (!now.conflict.empty())
        d_warn(now.conflict + "; the last settings that agreed stay in force");
    if (now.radio != d_current.radio || now.frames != d_current.frames)
        start_frame_here();
    if (!now.estimators.empty())
        employ(std::move(now.estimators));
    d_current = std::move(now);
    d_tags.set(d_position, d_current.radio, d_current.tags);
}

void frame_stream::follow(const std::vector<tag_t>& tags)
{
    if (d_tags.read(tags, frames().span()))
        start_frame_here();
    const double moved = d_tags.radio().center_freq - d_current.radio.center_freq;
    if (moved != 0 && d_tags.glided() && d_may_turn && !frames().real &&
        std::abs(moved) < largest_glide * d_current.radio.samp_rate) {
        turn_held(moved / d_current.radio.samp_rate);
        d_in_run = 0;
        d_current.radio.center_freq = d_tags.radio().center_freq;
        d_settings.set({ { "freq", d_current.radio.center_freq } });
    }
    adopt();
}

//! Makes the samples that are held what they would have been at a centre so much higher.
void frame_stream::turn_held(double cycles_per_sample)
{
    auto* const samples = reinterpret_cast<gr_complex*>(d_held.data());
    const size_t inputs = frames().inputs;
    const std::complex<double> step = std::polar(1.0, 2 * M_PI * cycles_per_sample);
    std::complex<double> turn = 1;
    for (size_t n = d_held.size() / frames().width(); n-- > 0;) {
        turn *= step;
        for (size_t i = 0; i < inputs; ++i)
            samples[n * inputs + i] *= gr_complex(turn);
    }
}

//! Makes what the tags say the settings.
void frame_stream::adopt()
{
    const radio_tuning& radio = d_tags.radio();
    if (radio.samp_rate != d_current.radio.samp_rate)
        d_settings.set({ { "rate", radio.samp_rate } });
    if (radio.center_freq != d_current.radio.center_freq)
        d_settings.set({ { "freq", radio.center_freq } });
    if (radio != d_current.radio)
        refresh();
}

void frame_stream::feed(const float* samples,
                        size_t count,
                        const std::vector<tag_t>& tags)
{
    refresh();
    adopt();
    if (!tags.empty())
        follow(tags);
    take(samples, count);
}

void frame_stream::take(const float* samples, size_t count)
{
    const size_t width = frames().width();
    const uint64_t first = d_position;
    d_position += count;
    if (d_current.lacks_rate && count > 0) {
        if (!std::exchange(d_told_of_rate, true))
            d_warn("frame_time needs a sample rate, and no tag has given one; there are "
                   "no frames until samp_rate is set");
        start_frame_here();
    }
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
    const size_t step = frames().step();
    const size_t total =
        count < frames().span() ? 0 : (count - frames().span()) / step + 1;
    size_t batches = 0;
    for (size_t done = 0; done < total;) {
        if (d_current.keep_up && batches % d_queue.threads() == 0)
            done += skip_frames(total - done);
        // A frame may be hard, so one that has to keep up commits to no more than that.
        const size_t taken = std::min({ d_current.keep_up ? 1 : batch_frames(),
                                        total - done,
                                        warm_run(frames().frame_len) - d_in_run });
        if (taken > 0)
            queue_batch(samples + done * step * frames().width(), taken);
        done += taken;
        ++batches;
    }
}

//! Waits for the queue, and passes over the frames that there is then no time for.
size_t frame_stream::skip_frames(size_t most)
{
    d_queue.pop_before(UINT64_MAX, d_done);
    pacer.charge();
    const double seconds =
        static_cast<double>(frames().step()) / d_current.radio.samp_rate;
    const auto count = static_cast<size_t>(
        std::min(std::ceil(pacer.debt() / seconds), static_cast<double>(most)));
    pacer.earn(static_cast<double>(count) * seconds);
    d_start += count * frames().step();
    d_frames += count;
    d_skipped += count;
    return count;
}

void frame_stream::queue_batch(const float* samples, size_t count)
{
    batch work;
    work.frames = frames();
    work.samp_rate = d_current.radio.samp_rate;
    work.center_freq = d_current.radio.center_freq;
    work.warm = d_warm;
    work.continues = d_warm && d_in_run > 0;
    d_in_run = d_warm ? (d_in_run + count) % warm_run(frames().frame_len) : 0;
    work.samples = samples;
    if (!d_in_place) {
        if (!d_spare.empty()) {
            work.copy = std::move(d_spare.back());
            d_spare.pop_back();
        }
        const size_t span = (count - 1) * frames().step() + frames().span();
        work.copy.assign(samples, samples + span * frames().width());
        work.samples = work.copy.data();
    }
    work.reports.resize(count);
    for (frame_report& report : work.reports) {
        report.frame = d_frames++;
        report.offset = d_start;
        report.time = d_tags.time_of(d_start);
        report.skipped = std::exchange(d_skipped, 0);
        report.filter_shifts = d_tags.filter_shifts();
        d_start += frames().step();
    }
    pacer.earn(static_cast<double>(count * frames().step()) / work.samp_rate);
    d_queue.push(std::move(work));
}

std::vector<frame_report> frame_stream::collect(uint64_t end)
{
    d_queue.pop_before(end, d_done);
    std::vector<frame_report> due;
    for (; !d_done.empty(); d_done.pop_front()) {
        batch& work = d_done.front();
        if (!work.failure.empty()) {
            d_warn("frames lost: " + work.failure);
            continue;
        }
        const auto rest = std::find_if(
            work.reports.begin(), work.reports.end(), [&](const frame_report& report) {
                return !work.over_by(report, end);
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
