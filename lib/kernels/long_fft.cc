// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/long_fft.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/long_fft.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

using pass = long_fft::pass;

// So many columns are transformed side by side. A row holds their real parts, and then
// their imaginary ones.
constexpr size_t width = max_lanes;
constexpr size_t row = 2 * width;

HWY_INLINE cvec get(const float* at) { return { load(at), load(at + width) }; }
HWY_INLINE void put(cvec z, float* at)
{
    store(z.re, at);
    store(z.im, at + width);
}

//! One stage of radix 4, by decimation in frequency, on \p size rows.
template <bool twiddled>
HWY_INLINE void butterflies(float* rows, size_t size, const pass& tables)
{
    const size_t quarter = size / 4 * row;
    for (size_t i = 0; i < size / 4; ++i) {
        const auto twiddle = [&](size_t power) HWY_ATTR {
            const float* w = &tables.twiddles[2 * power * i * (tables.size / size)];
            return cvec{ hn::Set(df, w[0]), hn::Set(df, w[1]) };
        };
        const cvec w1 = twiddle(1), w2 = twiddle(2), w3 = twiddle(3);
        for (float* at = rows + i * row; at < rows + i * row + width; at += lanes) {
            const cvec a = get(at), b = get(at + quarter), c = get(at + 2 * quarter),
                       d = get(at + 3 * quarter);
            const cvec even = plus(a, c), odd = plus(b, d), near = minus(a, c),
                       far = minus(b, d);
            const cvec one{ near.re + far.im, near.im - far.re };
            const cvec three{ near.re - far.im, near.im + far.re };
            put(plus(even, odd), at);
            put(twiddled ? times(minus(even, odd), w2) : minus(even, odd), at + quarter);
            put(twiddled ? times(one, w1) : one, at + 2 * quarter);
            put(twiddled ? times(three, w3) : three, at + 3 * quarter);
        }
    }
}

//! In place, with the outputs in bit-reversed order.
void transform(float* rows, size_t size, const pass& tables)
{
    butterflies<true>(rows, size, tables);
    for (float* part = rows; part < rows + size * row; part += size / 4 * row) {
        if (size > 16) {
            transform(part, size / 4, tables);
        } else if (size == 16) {
            butterflies<false>(part, 4, tables);
        } else {
            for (float* at = part; at < part + width; at += lanes) {
                const cvec a = get(at), b = get(at + row);
                put(plus(a, b), at);
                put(minus(a, b), at + row);
            }
        }
    }
}

//! Turns a square of one part's values over, by interleaving four ways twice.
HWY_INLINE void transpose(const float* from, float* to)
{
    static_assert(width == 16);
    HWY_ALIGN float halfway[4][4 * width];
    for (size_t j = 0; j < 4; ++j)
        for (size_t c = 0; c < width; c += lanes) {
            const float* at = from + j * row + c;
            hn::StoreInterleaved4(load(at),
                                  load(at + 4 * row),
                                  load(at + 8 * row),
                                  load(at + 12 * row),
                                  df,
                                  &halfway[j][4 * c]);
        }
    HWY_ALIGN float turned[width * width];
    for (size_t c = 0; c < 4 * width; c += lanes)
        hn::StoreInterleaved4(load(&halfway[0][c]),
                              load(&halfway[1][c]),
                              load(&halfway[2][c]),
                              load(&halfway[3][c]),
                              df,
                              turned + 4 * c);
    for (size_t j = 0; j < width; ++j)
        for (size_t c = 0; c < width; c += lanes)
            store(load(turned + j * width + c), to + j * row + c);
}

//! Transforms the columns from \p column on, and hands them to the second pass.
void first_pass(const pass& first,
                size_t columns,
                size_t column,
                const long_fft::frame& in,
                float* rows,
                float* work)
{
    for (size_t n = 0; n < first.size; ++n)
        for (size_t c = 0; c < width; c += lanes) {
            const size_t at = n * columns + column + c;
            put(at >= in.length ? zero()
                : in.window     ? times(load(in.samples, at), load(in.window + at))
                                : load(in.samples, at),
                rows + n * row + c);
        }
    transform(rows, first.size, first);

    // The products of the two indices are exact in single precision.
    const vec unit = splat(-2 / static_cast<double>(first.size * columns));
    const auto twiddle = [&](size_t k, size_t c) HWY_ATTR {
        return cis_pi(hn::Iota(df, static_cast<float>(column + c)) *
                      splat(static_cast<double>(k)) * unit);
    };
    HWY_ALIGN float fine[width * row];
    HWY_ALIGN float square[width * row];
    for (size_t j = 0; j < width; ++j)
        for (size_t c = 0; c < width; c += lanes)
            put(twiddle(j, c), fine + j * row + c);
    for (size_t k = 0; k < first.size; k += width) {
        for (size_t c = 0; c < width; c += lanes) {
            const cvec coarse = twiddle(k, c);
            for (size_t j = 0; j < width; ++j)
                put(times(get(rows + first.reversed[k + j] * row + c),
                          times(coarse, get(fine + j * row + c))),
                    square + j * row + c);
        }
        float* const to = work + (k / width * columns + column) * row;
        transpose(square, to);
        transpose(square + width, to + width);
    }
}

void long_fft_simd(const pass& first,
                   const pass& second,
                   const long_fft::frame& in,
                   float* work,
                   parts out)
{
    for (size_t column = 0; column < second.size; column += width)
        first_pass(
            first, second.size, column, in, work + 2 * first.size * second.size, work);
    for (size_t k = 0; k < first.size; k += width) {
        float* const rows = work + k / width * second.size * row;
        transform(rows, second.size, second);
        for (size_t j = 0; j < second.size; ++j)
            for (size_t c = 0; c < width; c += lanes)
                if (const cvec bin = get(rows + second.reversed[j] * row + c); out.im)
                    store(bin, out, j * first.size + k + c);
                else
                    store(norm(bin), out.re + j * first.size + k + c);
    }
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(long_fft_simd);

long_fft::pass::pass(size_t size) : size(size), reversed(size)
{
    for (size_t i = 0; i < size; ++i) {
        const double angle =
            -2 * M_PI * static_cast<double>(i) / static_cast<double>(size);
        twiddles.insert(
            twiddles.end(),
            { static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle)) });
        reversed[i] = static_cast<uint32_t>(reversed[i / 2] / 2 + i % 2 * size / 2);
    }
}

bool long_fft::suits(size_t points)
{
    return points >= least_points && points <= (1 << 24) && (points & (points - 1)) == 0;
}

long_fft::long_fft(size_t points)
    : d_first(size_t{ 1 } << (std::ilogb(points / 2) / 2)),
      d_second(points / d_first.size)
{
}

size_t long_fft::room() const { return 2 * d_first.size * (d_second.size + max_lanes); }

void long_fft::run(const frame& in, float* work, parts out) const
{
    HWY_DYNAMIC_DISPATCH(long_fft_simd)(d_first, d_second, in, work, out);
}

} // namespace gr::mnn::kernels
#endif
