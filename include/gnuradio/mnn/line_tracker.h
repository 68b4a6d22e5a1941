// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mnn/tracker.h>

namespace gr::mnn
{

/*!
 * \brief Follows lines from frame to frame, with gr::mnn::tracker.
 * \ingroup mnn
 *
 * - Message input `lines`, from one estimating block.
 * - Message output `tracks`: the same dict for confirmed tracks, with `ids`, `age` and
 *   `missed`.
 * - Message output `events`: a dict for each birth and death.
 */
class MNN_API line_tracker : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<line_tracker>;

    //! \param hold_time seconds that a track waits for its tone, in place of max_missed
    //! \throws std::invalid_argument naming the argument that is out of range
    static sptr make(int confirm = tracker::default_confirm,
                     int max_missed = tracker::default_max_missed,
                     std::optional<double> hold_time = {});

    virtual void set_confirm(int frames) = 0;
    virtual void set_max_missed(int frames) = 0;
    virtual void set_hold_time(std::optional<double> seconds) = 0;
};

} // namespace gr::mnn
