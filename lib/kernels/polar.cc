// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/polar.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/polar.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

void to_polar_simd(const float* values, size_t count, float* angles, float* magnitudes)
{
    for (size_t i = 0; i < count; i += lanes) {
        cvec z = zero();
        hn::LoadInterleaved2(df, values + 2 * i, z.re, z.im);
        const vec right = hn::Atan(df, hn::Abs(z.im) / (hn::Abs(z.re) + splat(1e-37)));
        const vec upper = hn::IfThenElse(z.re < hn::Zero(df), splat(M_PI) - right, right);
        store(hn::CopySign(upper, z.im), angles + i);
        store(hn::Sqrt(norm(z)), magnitudes + i);
    }
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(to_polar_simd);

void to_polar(const float* values, size_t count, float* angles, float* magnitudes)
{
    HWY_DYNAMIC_DISPATCH(to_polar_simd)(values, count, angles, magnitudes);
}

} // namespace gr::mnn::kernels
#endif
