// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/scans.h"

#include <cmath>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/scans.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;
using floats = hn::CappedTag<float, max_lanes>;
using vec = hn::Vec<floats>;
constexpr floats df;
constexpr hn::RebindToSigned<floats> di;
constexpr size_t lanes = hn::MaxLanes(df);

float largest_magnitude_simd(const float* values, size_t count)
{
    // Compared as integers, NaN and infinity exceed every finite magnitude.
    const auto bits = [](const float* from) HWY_ATTR {
        return hn::BitCast(di, hn::Abs(hn::LoadU(df, from)));
    };
    HWY_ALIGN float tail[lanes] = {};
    const size_t whole = count / lanes * lanes;
    std::copy(values + whole, values + count, tail);
    auto largest = bits(tail);
    for (size_t i = 0; i < whole; i += lanes)
        largest = hn::Max(largest, bits(values + i));
    return hn::GetLane(hn::BitCast(df, hn::MaxOfLanes(di, largest)));
}

double split_simd(const float* samples, float scale, planes& frame)
{
    const size_t width = frame.real ? 1 : 2;
    const size_t whole = frame.size / lanes * lanes;
    HWY_ALIGN float tail[2 * lanes] = {};
    std::copy(samples + width * whole, samples + width * frame.size, tail);

    constexpr size_t run = 4096; // short enough for a float sum
    double energy = 0;
    for (size_t first = 0; first < frame.size; first += run) {
        vec sum = hn::Zero(df);
        for (size_t i = first; i < std::min(frame.size, first + run); i += lanes) {
            const float* from = i < whole ? samples + width * i : tail;
            vec re = hn::LoadU(df, from);
            vec im = hn::Zero(df);
            if (width == 2)
                hn::LoadInterleaved2(df, from, re, im);
            re *= hn::Set(df, scale);
            im *= hn::Set(df, scale);
            hn::Store(re, df, frame.re.data() + i);
            hn::Store(im, df, frame.im.data() + i);
            sum += hn::MulAdd(re, re, im * im);
        }
        energy += hn::GetLane(hn::SumOfLanes(df, sum));
    }
    return energy;
}

void interleave_simd(const planes& frame, buffer& samples)
{
    const float* re = frame.re.data();
    const float* im = frame.im.data();
    float* out = samples.data();
    for (size_t i = 0, size = frame.size; i < size; i += lanes)
        hn::StoreInterleaved2(
            hn::Load(df, re + i), hn::Load(df, im + i), df, out + 2 * i);
}

//! The exponent plus a parabola in the mantissa.
HWY_INLINE vec rough_log2(vec x)
{
    const vec linear = hn::MulSub(
        hn::ConvertTo(df, hn::BitCast(di, x)), hn::Set(df, 0x1p-23F), hn::Set(df, 127));
    const vec mantissa = linear - hn::Floor(linear);
    return hn::MulAdd(
        hn::NegMulAdd(mantissa, mantissa, mantissa), hn::Set(df, 0.344F), linear);
}

//! Halves the sums in place until they are cells. Later runs overwrite what is left over.
void summarise_run(const buffer& spectrum, float scale, size_t first, power_cells& cells)
{
    const float* in = spectrum.data() + 2 * first;
    float* power = cells.power.data() + first;
    float* sum = cells.sum.data() + first / cell_points;
    float* peak = cells.peak.data() + first / cell_points;
    float* log_sum = cells.log_sum.data() + first / cell_points;
    const size_t points = std::min(run_points, cells.points - first);
    vec a;
    vec b;
    for (size_t i = 0; i < points; i += lanes) {
        hn::LoadInterleaved2(df, in + 2 * i, a, b);
        hn::Store(hn::MulAdd(a, a, b * b) * hn::Set(df, scale), df, power + i);
    }
    for (size_t i = 0; i < points / 2; i += lanes) {
        hn::LoadInterleaved2(df, power + 2 * i, a, b);
        hn::Store(a + b, df, sum + i);
        hn::Store(hn::Max(a, b), df, peak + i);
        hn::Store(rough_log2(a + b), df, log_sum + i);
    }
    for (size_t count = points / 4; count >= points / cell_points; count /= 2) {
        for (size_t i = 0; i < count; i += lanes) {
            hn::LoadInterleaved2(df, sum + 2 * i, a, b);
            hn::Store(a + b, df, sum + i);
            hn::LoadInterleaved2(df, peak + 2 * i, a, b);
            hn::Store(hn::Max(a, b), df, peak + i);
            hn::LoadInterleaved2(df, log_sum + 2 * i, a, b);
            hn::Store(a + b, df, log_sum + i);
        }
    }
}

void summarise_simd(const buffer& spectrum, float scale, power_cells& cells)
{
    for (size_t first = 0; first < cells.points; first += run_points)
        summarise_run(spectrum, scale, first, cells);
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(largest_magnitude_simd);
HWY_EXPORT(split_simd);
HWY_EXPORT(interleave_simd);
HWY_EXPORT(summarise_simd);

float largest_magnitude(const float* values, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(largest_magnitude_simd)(values, count);
}

double split(const float* samples, float scale, planes& frame)
{
    return HWY_DYNAMIC_DISPATCH(split_simd)(samples, scale, frame);
}

void interleave(const planes& frame, buffer& samples)
{
    HWY_DYNAMIC_DISPATCH(interleave_simd)(frame, samples);
}

void summarise(const buffer& spectrum, float scale, power_cells& cells)
{
    HWY_DYNAMIC_DISPATCH(summarise_simd)(spectrum, scale, cells);
}

} // namespace gr::mnn::kernels
#endif
