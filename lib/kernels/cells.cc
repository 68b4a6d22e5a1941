// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/cells.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cells.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

void squared_magnitudes_simd(const float* values, size_t count, float* out)
{
    for (size_t i = 0; i < count; i += lanes) {
        cvec z = zero();
        hn::LoadInterleaved2(df, values + 2 * i, z.re, z.im);
        store(norm(z), out + i);
    }
}

void mean_logs_of_four_simd(const float* powers, size_t groups, float least, float* out)
{
    // A float's bits are its logarithm to base 2 within 0.05, and right on average.
    const auto bits = [&](vec power) HWY_ATTR {
        return hn::ConvertTo(df, hn::BitCast(di, hn::Max(power, splat(least))));
    };
    for (size_t g = 0; g < groups; g += lanes) {
        cvec low = zero();
        cvec high = zero();
        hn::LoadInterleaved4(df, powers + 4 * g, low.re, low.im, high.re, high.im);
        store(hn::MulAdd(bits(low.re) + bits(low.im) + bits(high.re) + bits(high.im),
                         splat(0x1p-25 * M_LN2),
                         splat(-126.9427 * M_LN2)),
              out + g);
    }
}

void exponentials_simd(float* values, size_t count)
{
    for (size_t i = 0; i < count; i += lanes) {
        const vec octaves = hn::Min(
            hn::Max(load(values + i) * splat(M_LOG2E), splat(-125.0)), splat(125.0));
        const vec whole = hn::Round(octaves);
        const vec x = (octaves - whole) * splat(M_LN2);
        vec rest = splat(1 / 6.0);
        for (const double term : { 0.5, 1.0, 1.0 })
            rest = hn::MulAdd(rest, x, splat(term));
        const ivec exponent = hn::ShiftLeft<23>(hn::ConvertTo(di, whole));
        store(hn::BitCast(df, hn::BitCast(di, rest) + exponent), values + i);
    }
}

void capped_ratios_simd(const float* powers,
                        const float* floors,
                        size_t groups,
                        float cap,
                        float gain,
                        float base,
                        int16_t* out)
{
    const hn::Rebind<int16_t, floats> narrow;
    for (size_t g = 0; g < groups; g += lanes) {
        cvec low = zero();
        cvec high = zero();
        hn::LoadInterleaved4(df, powers + 4 * g, low.re, low.im, high.re, high.im);
        const vec scale = splat(gain) / load(floors + g);
        const auto score = [&](vec power) HWY_ATTR {
            return hn::DemoteTo(
                narrow,
                hn::NearestInt(hn::Min(power * scale, splat(cap * gain)) + splat(base)));
        };
        hn::StoreInterleaved4(score(low.re),
                              score(low.im),
                              score(high.re),
                              score(high.im),
                              narrow,
                              out + 4 * g);
    }
}

constexpr hn::CappedTag<int16_t, 2 * max_lanes> ds;
constexpr size_t shorts = hn::MaxLanes(ds);

void sum_rows_simd(const int16_t* const* rows, size_t count, size_t size, int16_t* out)
{
    for (size_t k = 0; k < size; k += 2 * shorts) {
        auto first = hn::Zero(ds);
        auto second = hn::Zero(ds);
        for (size_t i = 0; i < count; ++i) {
            first += hn::LoadU(ds, rows[i] + k);
            second += hn::LoadU(ds, rows[i] + k + shorts);
        }
        hn::StoreU(first, ds, out + k);
        hn::StoreU(second, ds, out + k + shorts);
    }
}

void raise_simd(int16_t* values, const int16_t* others, int16_t penalty, size_t size)
{
    size_t k = 0;
    for (; k + shorts <= size; k += shorts)
        hn::StoreU(hn::Max(hn::LoadU(ds, values + k),
                           hn::LoadU(ds, others + k) - hn::Set(ds, penalty)),
                   ds,
                   values + k);
    for (; k < size; ++k)
        values[k] = std::max(values[k], static_cast<int16_t>(others[k] - penalty));
}

void lower_simd(
    int16_t* values, const int16_t* excess, size_t size, int shift, uint8_t* bytes)
{
    const hn::Rebind<uint8_t, decltype(ds)> narrow;
    for (size_t k = 0; k < size; k += shorts) {
        const auto rest =
            hn::Max(hn::LoadU(ds, values + k) - hn::LoadU(ds, excess + k), hn::Zero(ds));
        hn::StoreU(rest, ds, values + k);
        hn::StoreU(
            hn::DemoteTo(narrow, hn::ShiftRightSame(rest, shift)), narrow, bytes + k);
    }
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(squared_magnitudes_simd);
HWY_EXPORT(mean_logs_of_four_simd);
HWY_EXPORT(exponentials_simd);
HWY_EXPORT(capped_ratios_simd);
HWY_EXPORT(sum_rows_simd);
HWY_EXPORT(raise_simd);
HWY_EXPORT(lower_simd);

void squared_magnitudes(const float* values, size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(squared_magnitudes_simd)(values, count, out);
}

void mean_logs_of_four(const float* powers, size_t groups, float least, float* out)
{
    HWY_DYNAMIC_DISPATCH(mean_logs_of_four_simd)(powers, groups, least, out);
}

void exponentials(float* values, size_t count)
{
    HWY_DYNAMIC_DISPATCH(exponentials_simd)(values, count);
}

void capped_ratios(const float* powers,
                   const float* floors,
                   size_t groups,
                   float cap,
                   float gain,
                   float base,
                   int16_t* out)
{
    HWY_DYNAMIC_DISPATCH(capped_ratios_simd)
    (powers, floors, groups, cap, gain, base, out);
}

void sum_rows(const int16_t* const* rows, size_t count, size_t size, int16_t* out)
{
    HWY_DYNAMIC_DISPATCH(sum_rows_simd)(rows, count, size, out);
}

void raise(int16_t* values, const int16_t* others, int16_t penalty, size_t size)
{
    HWY_DYNAMIC_DISPATCH(raise_simd)(values, others, penalty, size);
}

void lower(int16_t* values, const int16_t* excess, size_t size, int shift, uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(lower_simd)(values, excess, size, shift, bytes);
}

} // namespace gr::mnn::kernels
#endif
