// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/octaves.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/octaves.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

template <typename Tag>
HWY_INLINE hn::Vec<Tag> level(Tag d, const float* powers)
{
    const auto bits = hn::BitCast(hn::RebindToSigned<Tag>(), hn::LoadU(d, powers));
    return hn::MulAdd(hn::ConvertTo(d, bits), hn::Set(d, 0x1p-23F), hn::Set(d, -126.94F));
}

void squared_magnitudes_simd(const float* values, size_t count, float* out)
{
    for (size_t i = 0; i < count; i += lanes) {
        cvec z = zero();
        hn::LoadInterleaved2(df, values + 2 * i, z.re, z.im);
        store(norm(z), out + i);
    }
}

void add_levels_simd(const float* powers, size_t count, float share, float* sums)
{
    for (size_t i = 0; i < count; i += lanes)
        store(hn::MulAdd(level(df, powers + i), splat(share), load(sums + i)), sums + i);
}

template <size_t group>
HWY_INLINE void groups_of(
    const float* powers, const float* shape, size_t groups, float* sums, float* highest)
{
    constexpr hn::CappedTag<float, group> d;
    for (size_t g = 0; g < groups; ++g, powers += group, shape += group) {
        auto sum = level(d, powers) - hn::LoadU(d, shape);
        auto top = sum;
        for (size_t i = hn::MaxLanes(d); i < group; i += hn::MaxLanes(d)) {
            const auto value = level(d, powers + i) - hn::LoadU(d, shape + i);
            sum += value;
            top = hn::Max(top, value);
        }
        sums[g] = hn::GetLane(hn::SumOfLanes(d, sum));
        highest[g] = hn::GetLane(hn::MaxOfLanes(d, top));
    }
}

void group_levels_simd(const float* powers,
                       const float* shape,
                       size_t groups,
                       size_t group,
                       float* sums,
                       float* highest)
{
    if (group == 4)
        groups_of<4>(powers, shape, groups, sums, highest);
    else
        groups_of<16>(powers, shape, groups, sums, highest);
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(squared_magnitudes_simd);
HWY_EXPORT(add_levels_simd);
HWY_EXPORT(group_levels_simd);

void squared_magnitudes(const float* values, size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(squared_magnitudes_simd)(values, count, out);
}

void add_levels(const float* powers, size_t count, float share, float* sums)
{
    HWY_DYNAMIC_DISPATCH(add_levels_simd)(powers, count, share, sums);
}

void group_levels(const float* powers,
                  const float* shape,
                  size_t groups,
                  size_t group,
                  float* sums,
                  float* highest)
{
    HWY_DYNAMIC_DISPATCH(group_levels_simd)(powers, shape, groups, group, sums, highest);
}

} // namespace gr::mnn::kernels
#endif
