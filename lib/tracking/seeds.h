// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/spectrogram.h"

namespace gr::mnn
{

//! A peak of a spectrogram, from which a line may be followed.
struct seed {
    double time;
    double frequency;
    double amplitude;
    double quiet; //!< the power of the noise there, at its usual level
    double rank;
};

// A real line this many bins from 0 Hz or half the rate is clear of its mirror image.
constexpr double mirror_bins = 3;

//! The bins of \p length samples from a frequency to the nearer end of a real spectrum.
inline double clearance(double frequency, double length)
{
    return (0.25 - std::abs(frequency - 0.25)) * length;
}

/*!
 * The peaks that pass a CFAR test, those of lasting lines first and then by strength.
 *
 * \param pfa the probability that noise gives any
 * \param brief whether to leave out what is there for most of the time
 */
std::vector<seed> find_seeds(const spectrogram& picture, double pfa, bool brief);

} // namespace gr::mnn
