// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/downconverter.h>

namespace gr::mnn
{

//! A carrier's modulation, as the step of its phase in radians + j its relative level.
using modulation = std::vector<std::complex<float>>;

//! Where a carrier is in a stream, and how much around it is measured.
struct carrier_band {
    double samp_rate;
    double offset; //!< Hz from the centre
    double span;
    double amplitude;
    bool real;
};

//! Demodulates a carrier in frequency and in amplitude, until it is lost.
class discriminator
{
public:
    //! \param largest_step radians; a larger step might have slipped a cycle
    discriminator(const carrier_band& band, double largest_step);

    //! Appends what \p count samples give, which are interleaved if complex.
    void process(const float* samples, size_t count, modulation& output);

    bool lost() const { return d_lost; }
    double rate() const { return d_zoom.output_rate(); }

private:
    downconverter d_zoom;
    bool d_real;
    float d_scale;
    float d_largest_step;
    bool d_lost = false;
    std::vector<std::complex<float>> d_baseband;
    //! The last one of the samples before, if there were any, and then those of these.
    std::vector<float> d_angles;
    std::vector<float> d_levels;
};

} // namespace gr::mnn
