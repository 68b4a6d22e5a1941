// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Passes over the rows of a spectrogram. Each reads and writes whole vectors.

#include "kernels/planes.h"

#include <cstdint>

namespace gr::mnn::kernels
{

//! Writes the squared magnitudes of interleaved values.
void squared_magnitudes(const float* values, size_t count, float* out);

//! Writes the mean natural logarithm of each four powers, none taken as under \p least.
void mean_logs_of_four(const float* powers, size_t groups, float least, float* out);

//! Replaces each value by its exponential, within a part in a thousand.
void exponentials(float* values, size_t count);

//! Writes \p base + \p gain min(power / floor, \p cap), where each four powers share a
//! floor.
void capped_ratios(const float* powers,
                   const float* floors,
                   size_t groups,
                   float cap,
                   float gain,
                   float base,
                   int16_t* out);

//! Writes the sum of \p count rows.
void sum_rows(const int16_t* const* rows, size_t count, size_t size, int16_t* out);

//! Raises each value to its counterpart less \p penalty, if that is more.
void raise(int16_t* values, const int16_t* others, int16_t penalty, size_t size);

//! Takes its \p excess off each value, down to 0, and also writes it shifted to a byte.
void lower(
    int16_t* values, const int16_t* excess, size_t size, int shift, uint8_t* bytes);

} // namespace gr::mnn::kernels
