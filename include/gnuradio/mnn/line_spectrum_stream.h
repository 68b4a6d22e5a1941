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
 * anew at a change of frequency or rate or a jump in rx_time, so that none straddles one.
 */
class MNN_API line_spectrum_stream : virtual public gr::sync_block, public tunable
{
public:
    using sptr = std::shared_ptr<line_spectrum_stream>;

    //! \throws std::invalid_argument naming the argument or option that is out of range
    static sptr make(long long frame_len,
                     long long hop,
                     double samp_rate = 1.0,
                     double center_freq = 0.0,
                     bool real_input = false,
                     const options& settings = {},
                     bool report_empty = true);
};

} // namespace gr::mnn
