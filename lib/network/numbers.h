// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/align/aligned_allocator.hpp>

#include <cmath>
#include <complex>
#include <vector>

namespace gr::mnn
{

using complex = std::complex<double>;

//! Values that the kernels read.
using floats = std::vector<float, boost::alignment::aligned_allocator<float, 64>>;

constexpr double square(double x) { return x * x; }

//! The nearest whole number, without a call into the maths library.
inline int nearest(double x) { return static_cast<int>(x + std::copysign(0.5, x)); }

//! (-1)^k
constexpr double alternating(long long k) { return k % 2 == 0 ? 1 : -1; }

} // namespace gr::mnn
