// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "notch/detector.h"

#include <gnuradio/mnn/spectrum.h>

namespace gr::mnn
{

/*!
 * Removes the tones that last, with no delay. Each block's tones are predicted from the
 * blocks before it, so the output does not depend on the portions in which samples come.
 */
class notch_bank
{
public:
    static constexpr size_t max_notches = 64;

    //! \throws std::invalid_argument naming the argument that is out of range
    notch_bank(double samp_rate, bool real, double min_duration);

    //! In Hz from the centre. Notches outside it let go.
    void set_band(double low, double high) { d_band = { low, high }; }
    //! Lets go of every tone, as after a retune.
    void forget();

    //! The samples that process() may take next. They are interleaved if complex.
    size_t room() const { return d_cancelling.size - d_filled; }
    //! \returns whether it has just looked for new tones
    bool process(const float* input, size_t count, float* output);

    //! The tones that are being removed, as a frame that starts with the next sample.
    spectrum removed() const;

private:
    struct notch {
        carrier_loop loop; //!< at the start of the block
        complex end = 0;   //!< what it removed at the end of the last block
        double absent = 0; //!< seconds
        bool dropped = false;
        complex mean = 0; //!< of what it removes over the block, in its own phase
    };

    kernels::chirp chirp_of(const notch& n) const;
    bool in_band(double hertz) const
    {
        return d_band.first <= hertz && hertz <= d_band.second;
    }
    void follow();
    void look_for_tones();
    void predict();

    double d_rate;
    bool d_real;
    double d_min_duration;
    std::pair<double, double> d_band{ -HUGE_VAL, HUGE_VAL };
    kernels::planes d_cancelling;
    kernels::planes d_left; //!< the block's output
    size_t d_filled = 0;
    //! The latest power of the input, and of what is subtracted from it.
    double d_heard = 0;
    double d_expected = 0;
    bool d_spoilt = false;                     //!< the block holds NaN
    kernels::planes d_past;                    //!< the output, as of the last look
    std::vector<std::complex<float>> d_recent; //!< and since
    lasting_tone_detector d_detector;
    std::vector<notch> d_notches;
};

} // namespace gr::mnn
