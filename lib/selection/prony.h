// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/subband.h"

#include <boost/container/static_vector.hpp>

namespace gr::mnn
{

//! Lines as complex frequencies in bins. One that grows as exp(g u) has -g / pi as its
//! imaginary part.
using poles = boost::container::static_vector<complex, 10>;

/*!
 * Prony's method on a few bins: finds lines that are too close to have their own peaks.
 *
 * The bins of K lines are exactly a ratio P / Q of polynomials of degree K - 1 and K in
 * tan(pi bin / N), and the roots of Q are the lines. So the coefficients of Q are the
 * null vector of a matrix that is linear in the bins, and need no search.
 *
 * \param h its residual must hold the lines
 * \param damped whether they may grow or decay; steady lines make Q real
 * \param lines on entry, one rough place for each, which chooses and weighs the bins
 * \returns false if the bins cannot fix so many lines
 */
bool find_poles(const subband& bins, const hypothesis& h, bool damped, poles& lines);

} // namespace gr::mnn
