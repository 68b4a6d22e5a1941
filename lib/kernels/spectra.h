// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <array>
#include <complex>

/*!
 * \file The spectra of single waves, bin by bin.
 *
 * Time u runs from -1 to 1 over a frame of N samples, and bin m of a wave w is
 * (-1)^m / N times the sum of w(u) exp(-j pi m u). With that sign, all leakage is smooth
 * in m. Bin m + N is minus bin m.
 */

namespace gr::mnn::kernels
{

//! The bins first, first + step, and so on; whole vectors of them are written.
struct bin_range {
    int first;
    int step; //!< 1 or -1
    size_t count;
    int length;         //!< N
    const_parts angles; //!< exp(j pi m / N) for m = step * first, and upwards
};

/*!
 * The Dirichlet kernel: \p sign times the spectrum of exp(j pi offset u), where |offset|
 * is at most a half.
 * \param slope if set, receives the derivative by pi offset
 */
void steady_spectrum(
    const bin_range& bins, double offset, double sign, float* value, float* slope);

//! Adds gain / (weights[0] * angles.re + weights[1] * angles.im) to each value of \p sum.
void add_cosecants(const_parts angles,
                   std::array<double, 2> weights,
                   std::complex<double> gain,
                   size_t count,
                   parts sum);

//! gain * exp((growth + j pi offset) (u - centre)) from u = on to u = off.
struct burst {
    std::complex<double> gain;
    double offset;
    double growth;
    double centre;
    std::array<double, 2> edges; //!< on and off
    double softness; //!< the variance of a Gaussian that blurs edges inside the frame
};

//! The spectrum, and its derivatives by growth, on, off and softness.
enum burst_part : size_t {
    burst_value,
    by_growth,
    by_on,
    by_off,
    by_softness,
    burst_parts
};

//! Writes the first \p count of the parts.
void burst_spectrum(const bin_range& bins,
                    const burst& wave,
                    const parts* out,
                    size_t count);

//! A smooth wave's value and first two derivatives at u = 1, less those at u = -1.
using jumps = std::array<std::complex<float>, 3>;

//! The spectrum that those jumps give many bins from the wave's own.
void far_spectrum(const bin_range& bins, const jumps& across, parts out);

//! exp(sum of weights[p] P_p(u)) at u = first + i step, where P_p is Legendre's
//! polynomial.
void legendre_exp(const std::complex<float>* weights,
                  size_t terms,
                  double first,
                  double step,
                  size_t count,
                  parts out);

} // namespace gr::mnn::kernels
