// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/live_settings.h"
#include "blocks/messages.h"
#include "worker_pool.h"

#include <gnuradio/tags.h>

#include <functional>

namespace gr::mnn
{

/*!
 * Cuts samples into frames, follows the stream's tags, and estimates. What it reports
 * does not depend on the portions in which the samples come.
 */
class frame_stream
{
public:
    //! Gets reports in order, before feed() returns, but not always on feed()'s thread.
    using receiver = std::function<void(const std::vector<frame_report>&)>;
    using complainer = std::function<void(const std::string&)>;

    frame_stream(size_t frame_len,
                 size_t hop,
                 bool real,
                 live_settings& settings,
                 receiver deliver,
                 complainer warn);

    /*!
     * \param first the number of the first sample; if it does not follow on, the stream
     * has been restarted
     * \param tags in order, with their offsets in samples
     */
    void feed(const float* samples,
              uint64_t first,
              size_t count,
              const std::vector<tag_t>& tags);

    size_t floats_per_sample() const { return d_real ? 1 : 2; }

private:
    void follow(const tag_t& tag);
    void refresh();
    void start_frame_here();
    void take(const float* samples, size_t count);
    void estimate(const float* samples, size_t count);
    void estimate_frames(const float* samples, size_t frames);

    size_t d_frame_len;
    size_t d_hop;
    bool d_real;
    live_settings& d_settings;
    receiver d_deliver;
    complainer d_warn;
    stream_clock d_clock;
    std::vector<float> d_held; //!< the samples from d_start up to d_position
    std::vector<frame_report> d_ready;
    std::vector<frame_report> d_delivering;
    worker_pool d_courier{ 2 };
    uint64_t d_position = 0; //!< of the next sample to come
    uint64_t d_start = 0;    //!< of the next frame
    uint64_t d_frames = 0;
};

} // namespace gr::mnn
