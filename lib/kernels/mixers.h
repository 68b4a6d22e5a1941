// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <array>
#include <complex>

namespace gr::mnn::kernels
{

//! exp(j 2 pi (phase + frequency n + drift n^2 / 2)) at sample n.
struct chirp {
    double phase; //!< cycles
    double frequency;
    double drift;
};

//! The coefficients of u^0 to u^3, where u = (n + 1/2) / scale at sample n.
using cubic = std::array<std::complex<double>, 4>;

//! The sums of u^k times the samples, mixed down by \p carrier.
cubic mixed_moments(const_parts samples,
                    size_t count,
                    const chirp& carrier,
                    double scale);

//! Adds \p carrier times \p envelope, with a gain for each of the product's two parts.
void add_modulated(parts samples,
                   size_t count,
                   const chirp& carrier,
                   const cubic& envelope,
                   double scale,
                   float real_gain,
                   float imaginary_gain);

/*!
 * Writes samples (interleaved, unless \p real) times \p phasors times \p gain, and up to
 * a vector more. NaN and infinity count as zero.
 */
void mix(const float* samples,
         bool real,
         const_parts phasors,
         std::complex<double> gain,
         size_t count,
         parts out);

/*!
 * Writes \p count dot products with \p taps, from every \p stride-th sample on, and up to
 * one more. The taps are padded with zeros to whole vectors.
 */
void decimate(const_parts samples,
              const float* taps,
              size_t length,
              size_t stride,
              size_t count,
              parts out);

} // namespace gr::mnn::kernels
