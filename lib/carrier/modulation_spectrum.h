// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier/discriminator.h"

#include <gnuradio/mnn/phase_noise.h>

namespace gr::mnn
{

//! One-sided spectral densities, of the phase's step and of the fractional amplitude.
struct densities {
    double step = 0;
    double amplitude = 0;
    bool at_limit = false; //!< two channels have less in common than chance would give
};

/*!
 * The spectrum of a carrier's modulation, by Welch's method in long frames. The offsets
 * that those cannot resolve go to another such spectrum, at a lower rate.
 */
class modulation_spectrum
{
public:
    //! \param step_rate that of the discriminator, \param top the highest offset in Hz
    modulation_spectrum(double rate, double step_rate, double top, size_t channels);
    ~modulation_spectrum();
    modulation_spectrum(const modulation_spectrum&) = delete;
    modulation_spectrum& operator=(const modulation_spectrum&) = delete;

    //! \param channels of one length
    void add(const std::vector<modulation>& channels);
    //! Takes in the last samples. \returns the spurs, in no order
    std::vector<phase_spur> finish();

    //! After that, the mean between two offsets, without the spurs.
    densities mean(double low, double high) const;
    //! The phase's step over its amplitude, in power, for a modulation at \p offset.
    double step_gain(double offset) const;

private:
    struct spur {
        phase_spur found;
        double power; //!< of the steps
        double width; //!< Hz
    };
    struct transform;

    void analyse(size_t count, double weight);
    void find_spurs(const std::vector<std::vector<float>>& steps);
    void mask(const spur& line);

    double d_rate;
    double d_step_rate;
    double d_top;
    std::vector<modulation> d_frames; //!< for each channel, a ring of the last samples
    size_t d_count = 0;
    std::unique_ptr<transform> d_transform;
    //! For each bin, sums over the frames. The first is NaN under a spur.
    std::vector<float> d_steps;
    std::vector<float> d_amplitudes;
    std::vector<float> d_own_steps; //!< with two channels, of their own spectra
    double d_weight = 0;
    double d_bin = 0; //!< Hz
    std::vector<spur> d_spurs;

    std::vector<downconverter> d_decimators;
    std::vector<modulation> d_decimated;
    std::unique_ptr<modulation_spectrum> d_lower;
};

} // namespace gr::mnn
