// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/framing.h"
#include "blocks/messages.h"

#include <gnuradio/mnn/estimator.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace gr::mnn
{

//! Frames that one thread estimates in one go.
struct batch {
    bool over_by(const frame_report& report, uint64_t end) const
    {
        return report.offset + frames.span() <= end;
    }

    const float* samples = nullptr;
    std::vector<float> copy; //!< holds the samples, unless they are read in place
    framing frames;
    double samp_rate = 1;
    double center_freq = 0;
    bool warm = false; //!< it belongs to a run of frames, which one estimator must take
    bool continues = false;            //!< that of the batch before it
    std::vector<frame_report> reports; //!< one for each frame; the queue adds the results
    std::string failure;               //!< why there are no results, if so
};

/*!
 * Estimates batches on threads of its own, and gives them back in order. The threads go
 * on with later batches while the caller deals with earlier ones, so a slow frame holds
 * up only its own thread. One caller at a time.
 */
class frame_queue
{
public:
    frame_queue() = default;
    ~frame_queue() { dismiss(); }
    frame_queue(const frame_queue&) = delete;
    frame_queue& operator=(const frame_queue&) = delete;

    //! One estimator for each thread, for the batches that are pushed from now on.
    void employ(std::vector<estimator> estimators);

    size_t threads() const { return d_estimators.size(); }

    void push(batch work);

    //! Waits for, and moves to \p done, the batches whose first frame is over by \p end.
    void pop_before(uint64_t end, std::deque<batch>& done);

    //! Drops all batches, once no thread is at work on one.
    void clear();

private:
    struct entry {
        batch work;
        size_t worker; //!< whose it is, if it is warm
        bool started = false;
        bool finished = false;
    };

    void await(size_t batches, std::unique_lock<std::mutex>& lock);
    entry* next_for(size_t worker);
    void serve(size_t worker);
    void estimate(entry& next, size_t worker, std::unique_lock<std::mutex>& lock);
    void count_finished();
    void dismiss();

    std::vector<estimator> d_estimators;
    std::vector<std::thread> d_threads;
    std::mutex d_mutex;
    std::condition_variable d_work_came;
    std::condition_variable d_wait_over;
    std::deque<entry> d_entries;
    size_t d_last_worker = 0;
    size_t d_waiting = 0; //!< entries that have not been started
    // Counts from the front of d_entries:
    size_t d_finished = 0;
    size_t d_awaited = 0;
    bool d_dismissed = false;
};

} // namespace gr::mnn
