// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_queue.h"

#include <utility>

namespace gr::mnn
{
namespace
{

template <typename Sample>
spectrum estimate_at(estimator& finder, const framing& frames, const Sample* first)
{
    if (frames.inputs == 1)
        return finder.estimate_channels(first, frames.average, frames.spacing());
    std::vector<Sample> rows(frames.inputs * frames.frame_len);
    for (size_t n = 0; n < frames.frame_len; ++n)
        for (size_t input = 0; input < frames.inputs; ++input)
            rows[input * frames.frame_len + n] = *first++;
    return finder.estimate_channels(rows.data(), frames.inputs);
}

void estimate_batch(estimator& finder, batch& work)
{
    if (!work.continues)
        finder.restart();
    finder.retune(work.samp_rate, work.center_freq);
    const framing& frames = work.frames;
    for (size_t i = 0; i < work.reports.size(); ++i) {
        const float* first = work.samples + i * frames.step() * frames.width();
        work.reports[i].result =
            frames.real
                ? estimate_at(finder, frames, first)
                : estimate_at(finder,
                              frames,
                              reinterpret_cast<const std::complex<float>*>(first));
    }
}

} // namespace

void frame_queue::employ(std::vector<estimator> estimators)
{
    {
        std::unique_lock lock(d_mutex);
        await(d_entries.size(), lock);
    }
    dismiss();
    d_estimators = std::move(estimators);
    d_last_worker = 0;
}

void frame_queue::dismiss()
{
    {
        const std::lock_guard lock(d_mutex);
        d_dismissed = true;
    }
    d_work_came.notify_all();
    for (std::thread& thread : d_threads)
        thread.join();
    d_threads.clear();
    d_dismissed = false;
}

void frame_queue::clear()
{
    std::unique_lock lock(d_mutex);
    for (entry& each : d_entries)
        each.finished = !std::exchange(each.started, true) || each.finished;
    d_waiting = 0;
    count_finished();
    await(d_entries.size(), lock);
    d_entries.clear();
    d_finished = 0;
}

void frame_queue::push(batch work)
{
    const std::lock_guard lock(d_mutex);
    d_last_worker = (d_last_worker + (work.continues ? 0 : 1)) % d_estimators.size();
    d_entries.push_back({ std::move(work), d_last_worker });
    ++d_waiting;
}

void frame_queue::pop_before(uint64_t end, std::deque<batch>& done)
{
    std::unique_lock lock(d_mutex);
    size_t due = 0;
    for (const entry& next : d_entries) {
        if (!next.work.over_by(next.work.reports.front(), end))
            break;
        ++due;
    }
    await(due, lock);
    for (; due > 0; --due, --d_finished) {
        done.push_back(std::move(d_entries.front().work));
        d_entries.pop_front();
    }
}

void frame_queue::await(size_t batches, std::unique_lock<std::mutex>& lock)
{
    // A stream that is slower than one thread never has to wake another.
    if (batches == 1 && d_entries.size() == 1 && d_waiting == 1)
        estimate(d_entries.front(), d_entries.front().worker, lock);
    if (d_waiting > 0) {
        while (d_threads.size() < d_estimators.size())
            d_threads.emplace_back(&frame_queue::serve, this, d_threads.size());
        d_work_came.notify_all();
    }
    d_awaited = batches;
    d_wait_over.wait(lock, [&] { return d_finished >= d_awaited; });
    d_awaited = 0;
}

frame_queue::entry* frame_queue::next_for(size_t worker)
{
    for (size_t i = d_finished; d_waiting > 0 && i < d_entries.size(); ++i)
        if (entry& each = d_entries[i];
            !each.started && (!each.work.warm || each.worker == worker))
            return &each;
    return nullptr;
}

void frame_queue::serve(size_t worker)
{
    std::unique_lock lock(d_mutex);
    for (;;) {
        entry* next = nullptr;
        d_work_came.wait(
            lock, [&] { return d_dismissed || (next = next_for(worker)) != nullptr; });
        if (next == nullptr)
            return;
        estimate(*next, worker, lock);
        if (d_awaited > 0 && d_finished >= d_awaited) {
            d_awaited = 0;
            lock.unlock(); // or the caller would wake only to wait for the lock
            d_wait_over.notify_one();
            lock.lock();
        }
    }
}

void frame_queue::estimate(entry& next, size_t worker, std::unique_lock<std::mutex>& lock)
{
    next.started = true;
    --d_waiting;
    lock.unlock();
    try {
        estimate_batch(d_estimators[worker], next.work);
    } catch (const std::exception& error) {
        next.work.failure = error.what();
    }
    lock.lock();
    next.finished = true;
    count_finished();
}

void frame_queue::count_finished()
{
    while (d_finished < d_entries.size() && d_entries[d_finished].finished)
        ++d_finished;
}

} // namespace gr::mnn
