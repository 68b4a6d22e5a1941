// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/tunable.h>
#include <gnuradio/sync_block.h>

namespace gr::mnn
{

/*!
 * \brief Cuts a sample stream into frames and finds the lines in each.
 * \ingroup mnn
 *
 * The message ports are those of line_spectrum. A frame starts every \p hop samples, and
 * anew at a retune, a change of rate or where samples were lost, so none straddles one.
 * It goes on through a small move of a zoom or a translating filter.
 */
class MNN_API line_spectrum_stream : virtual public gr::sync_block, public stream_tunable
{
public:
    using sptr = std::shared_ptr<line_spectrum_stream>;

    //! \param hop by default the frame's length, whatever that is set to
    //! \param keep_up whether to skip frames where it would fall behind real time
    //! \param average the frames in a row that make one result
    //! \param frame_time the frame in seconds, in place of frame_len; it follows the rate
    //! \throws std::invalid_argument naming the argument or option that is out of range
    static sptr make(long long frame_len,
                     std::optional<long long> hop = {},
                     double samp_rate = 1.0,
                     double center_freq = 0.0,
                     bool real_input = false,
                     const options& settings = {},
                     bool report_empty = true,
                     const std::string& tags = "auto",
                     bool keep_up = false,
                     long long average = 1,
                     std::optional<double> frame_time = {});

    //! Without a value, the frames keep the length that they have.
    void set_frame_time(std::optional<double> seconds)
    {
        set("frame_time", seconds ? option_value(*seconds) : option_value());
    }
    void set_average(long long frames) { set("average", value_of(frames)); }
};

} // namespace gr::mnn
