// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/tunable.h>
#include <gnuradio/sync_block.h>

namespace gr::mnn
{

/*!
 * \brief Finds the lines in each input vector, with gr::mnn::estimator.
 * \ingroup mnn
 *
 * - Input 0: one frame an item, complex or float.
 * - Output 0, optional: the frame with its reported lines removed.
 * - Message output `lines`: one dict a frame.
 * - Message output `strongest`: (freq . Hz from center_freq), unless there is no line.
 * - Message input `cmd`: a dict or pair of settings; `freq` and `rate` as for radios.
 *
 * The tags rx_freq, rx_rate and rx_time hold from their own item on. docs/blocks.md lists
 * the keys of the dict.
 */
class MNN_API line_spectrum : virtual public gr::sync_block, public tunable
{
public:
    using sptr = std::shared_ptr<line_spectrum>;

    //! \param report_empty whether a frame with no lines gets a message
    //! \param tags "auto" allows for the blocks upstream; or "follow" or "ignore"
    //! \param keep_up whether to skip frames rather than hold up the source. Output 0 has
    //! those as they came.
    //! \throws std::invalid_argument naming the argument or option that is out of range
    static sptr make(long long vlen,
                     double samp_rate = 1.0,
                     double center_freq = 0.0,
                     bool real_input = false,
                     const options& settings = {},
                     bool report_empty = true,
                     const std::string& tags = "auto",
                     bool keep_up = false);

    void set_keep_up(bool skip) { set("keep_up", skip); }
};

} // namespace gr::mnn
