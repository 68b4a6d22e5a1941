// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

namespace gr::mnn::kernels
{

//! Writes the angles and the magnitudes of interleaved values, in whole vectors.
void to_polar(const float* values, size_t count, float* angles, float* magnitudes);

} // namespace gr::mnn::kernels
