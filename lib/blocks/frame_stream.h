// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_queue.h"
#include "blocks/live_settings.h"
#include "blocks/pacer.h"

namespace gr::mnn
{

/*!
 * Cuts samples into frames, follows the stream's tags, and estimates. Without keep_up,
 * what it reports does not depend on the portions in which the samples come.
 */
class frame_stream
{
public:
    //! \param in_place frames are fed whole, and stay valid until collected or forgotten
    frame_stream(const gr::block& reader,
                 bool in_place,
                 live_settings& settings,
                 complainer warn);

    //! Forgets what was fed, and goes on from sample \p first with frame 0.
    void restart(uint64_t first);

    /*!
     * Takes the samples from position() on, and queues the frames that they complete.
     * \param tags of the first, with their offsets in samples
     */
    void feed(const float* samples, size_t count, const std::vector<tag_t>& tags);

    //! Waits for the frames not yet collected that lie wholly before sample \p end.
    std::vector<frame_report> collect(uint64_t end);

    uint64_t position() const { return d_position; }
    const framing& frames() const { return d_current.frames; }
    size_t batch_frames() const;
    bool keeps_up() const { return d_current.keep_up; }
    bool report_empty() const { return d_current.report_empty; }

    mnn::pacer pacer;

private:
    void follow(const std::vector<tag_t>& tags);
    void turn_held(double cycles_per_sample);
    void adopt();
    void employ(std::vector<estimator> estimators);
    void refresh();
    void start_frame_here();
    void take(const float* samples, size_t count);
    void queue_frames(const float* samples, size_t count);
    size_t skip_frames(size_t most);
    void queue_batch(const float* samples, size_t count);

    bool d_in_place;
    bool d_may_turn; //!< no output is made from the samples as they came
    live_settings& d_settings;
    live_settings::update d_current;
    complainer d_warn;
    tag_reader d_tags;
    std::vector<float> d_held; //!< the samples from d_start up to d_position
    frame_queue d_queue;
    std::deque<batch> d_done;
    std::vector<std::vector<float>> d_spare; //!< sample storage to use again
    uint64_t d_position = 0;                 //!< of the next sample to come
    uint64_t d_start = 0;                    //!< of the next frame
    uint64_t d_frames = 0;
    uint64_t d_skipped = 0;
    bool d_warm = false;
    size_t d_in_run = 0; //!< frames since the estimator started afresh
    bool d_told_of_rate = false;
};

} // namespace gr::mnn
