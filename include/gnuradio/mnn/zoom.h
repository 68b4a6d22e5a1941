// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mnn/api.h>

namespace gr::mnn
{

/*!
 * \brief Takes a narrow band out of a stream, with gr::mnn::downconverter.
 * \ingroup mnn
 *
 * - Input: samples, complex or real. Their tags are read as by the blocks that estimate.
 * - Output: the complex band of \p span Hz around \p freq, at output_rate(). Its own
 *   `rx_rate`, `rx_freq` and `rx_time` tags describe it. Where the input gives no time,
 *   that counts from the first sample.
 * - Message input `freq`: a pair or dict whose `freq` moves the band.
 * - Message input `band`: a dict of `freq` and `span`. The output rate stays as it is,
 *   unless that span is wider than the one that was set.
 *
 * The band stays where it is when the radio retunes. While that takes it out of the
 * stream, there is no output.
 */
class MNN_API zoom : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<zoom>;

    //! \param freq Hz, with \p center_freq included
    //! \throws std::invalid_argument naming the argument that is out of range
    static sptr make(double samp_rate,
                     double freq,
                     double span,
                     double center_freq = 0.0,
                     bool real_input = false,
                     const std::string& tags = "auto");

    //! \name Any thread may call these. A band outside the stream throws, as in make().
    //! \{
    virtual void set_freq(double hz) = 0;
    virtual void set_span(double hz) = 0;
    //! \}

    //! \name These describe the input, so they may take the band out of reach.
    //! \{
    virtual void set_samp_rate(double hz) = 0;
    virtual void set_center_freq(double hz) = 0;
    //! \}

    virtual double freq() const = 0;
    virtual double span() const = 0;
    virtual double samp_rate() const = 0;
    virtual double center_freq() const = 0;
    virtual double output_rate() const = 0;
};

} // namespace gr::mnn
