// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mnn/tunable.h>

namespace gr::mnn
{

/*!
 * \brief Tells who is on the air in a sample stream, and when, as an analyzer does.
 * \ingroup mnn
 *
 * Port `events` has a dict for each start and stop of a signal, for each minute that it
 * stays on, and for each stretch that is skipped. `signals` has the heard list about once
 * a second, and `tracks` the tones as line_tracker gives them. `strongest` and `band`
 * name the strongest signal that is on. Port `cmd` takes settings, and tags are followed
 * as by line_spectrum_stream. The analysis runs on a thread of its own.
 */
class MNN_API monitor : virtual public gr::block, public tunable
{
public:
    using sptr = std::shared_ptr<monitor>;

    //! \param latency the most seconds by which a prominent signal's event is late
    //! \param keep_up whether to leave out the search for tones, and then samples, rather
    //! than hold up its source.
    //!
    //! \throws std::invalid_argument naming the argument or option that is out of range
    static sptr make(double samp_rate = 1.0,
                     double center_freq = 0.0,
                     bool real_input = false,
                     double latency = 2.0,
                     bool keep_up = false,
                     const std::string& tags = "auto",
                     const options& settings = {});

    void set_latency(double seconds) { set("latency", seconds); }
    void set_keep_up(bool skip) { set("keep_up", skip); }
};

} // namespace gr::mnn
