// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Passes over a spectrogram. A level is the logarithm to base 2 that a power's own bits
// give, which is right within 0.05. Each writes whole vectors.

#include "kernels/planes.h"

namespace gr::mnn::kernels
{

//! Writes the squared magnitudes of interleaved values.
void squared_magnitudes(const float* values, size_t count, float* out);

//! Adds \p share of each power's level to \p sums.
void add_levels(const float* powers, size_t count, float share, float* sums);

/*!
 * Writes the sum and the highest of each \p group of levels, less \p shape.
 * \param group 4 or 16
 */
void group_levels(const float* powers,
                  const float* shape,
                  size_t groups,
                  size_t group,
                  float* sums,
                  float* highest);

} // namespace gr::mnn::kernels
