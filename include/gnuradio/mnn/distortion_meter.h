// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mnn/distortion.h>

namespace gr::mnn
{

/*!
 * \brief Measures each frame of a stream, with gr::mnn::distortion_analyzer.
 * \ingroup mnn
 *
 * - Input 0: complex or float samples. Tags count as for line_spectrum_stream.
 * - Outputs 0 to 4, optional: a float a frame, of THD, SNR, SINAD, SFDR and ENOB. A frame
 *   that lacks a figure repeats the last.
 * - Message output `measurements`: a dict a frame, of the figures that are known.
 */
class MNN_API distortion_meter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<distortion_meter>;

    //! \throws std::invalid_argument naming the argument that is out of range, as do the
    //! setters
    static sptr make(long long frame_len,
                     double samp_rate = 1.0,
                     double center_freq = 0.0,
                     bool real_input = false,
                     int harmonics = distortion_analyzer::default_harmonics,
                     int tones = 1,
                     std::optional<double> full_scale = {},
                     const std::string& tags = "auto",
                     const passband& counted = {});

    virtual void set_samp_rate(double hz) = 0;
    virtual void set_center_freq(double hz) = 0;
};

} // namespace gr::mnn
