// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/analysis.h>
#include <gnuradio/sync_block.h>

namespace gr::mnn
{

/*!
 * \brief Removes whistles and hum, and leaves speech and Morse alone.
 * \ingroup mnn
 *
 * A tone is removed once it has kept its level and phase for min_duration, and for as
 * long as it stays. With nothing to remove, the output is exactly the input.
 *
 * - Input and output: complex or float samples. A change of `rx_freq` ends every notch.
 * - Message output `lines`: the dict of line_spectrum for the tones that are being
 *   removed, about ten times a second.
 */
class MNN_API auto_notch : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<auto_notch>;

    //! \param band (low, high) in Hz from the stream's centre, or nothing for all of it
    //! \throws std::invalid_argument naming the argument that is out of range, as do the
    //! setters
    static sptr make(double samp_rate,
                     bool real_input = false,
                     double min_duration = lasting_seconds,
                     const std::vector<double>& band = {});

    //! The delay in samples, which is 0: each notch is run forward from the past.
    virtual size_t latency() const = 0;

    //! \name These two start the search afresh.
    //! \{
    virtual void set_samp_rate(double hz) = 0;
    virtual void set_min_duration(double seconds) = 0;
    //! \}
    virtual void set_band(const std::vector<double>& edges) = 0;
    //! While true, the input is passed on as it is, and the notches go on following.
    virtual void set_bypass(bool bypass) = 0;
};

} // namespace gr::mnn
