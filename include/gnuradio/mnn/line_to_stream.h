// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/api.h>
#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::mnn
{

/*!
 * \brief Turns one line of each message into numbers, for a Number or Time Sink.
 * \ingroup mnn
 *
 * - Output 0: its frequency less the reference, in Hz. Without a line, the last one's.
 * - Output 1, optional: its level in dB. Without a line, no_level_db.
 */
class MNN_API line_to_stream : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<line_to_stream>;
    static constexpr float no_level_db = -200;

    /*!
     * \param reference Hz. By default it is the centre, since a float has few digits.
     * \param max_offset Hz from the reference within which lines count; 0 for all
     * \param pick "strongest" or "nearest"
     * \throws std::invalid_argument naming the bad argument, as do the setters
     */
    static sptr make(std::optional<double> reference = {},
                     double max_offset = 0,
                     const std::string& pick = "strongest");

    virtual void set_reference(std::optional<double> hz) = 0;
    virtual void set_max_offset(double hz) = 0;
    virtual void set_pick(const std::string& pick) = 0;
};

} // namespace gr::mnn
