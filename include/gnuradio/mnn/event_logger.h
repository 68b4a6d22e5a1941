// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mnn/api.h>

namespace gr::mnn
{

/*!
 * \brief Appends each finished event that reaches its port `events` to a CSV file.
 * \ingroup mnn
 *
 * The columns are those of `mnn_analyze --output activity`. Each row is written at once.
 * If that fails, as on a full disk, it is logged and the row is lost. A long event is
 * written in parts of at most ten minutes, and stopping the flowgraph ends those that are
 * on. A skipped stretch has a row with the id 0.
 */
class MNN_API event_logger : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<event_logger>;

    //! \param system_time whether `utc` is the computer's where the stream gives no date
    //! \throws std::invalid_argument if it cannot write there, or the file has other
    //! columns
    static sptr make(const std::string& path, bool system_time = false);
};

} // namespace gr::mnn
