// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/columns.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/columns.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

//! Calls \p use with each vector of the term.
template <typename Use>
HWY_INLINE void for_term(const term& source, size_t size, Use&& use)
{
    const cvec gain = splat(std::complex<double>(source.gain));
    const const_parts direct = source.direct;
    const const_parts mirror = source.mirror;
    const auto run = [&](auto&& product) HWY_ATTR {
        if (mirror.re == nullptr) {
            for (size_t i = 0; i < size; i += lanes)
                use(i, product(direct, i));
            return;
        }
        for (size_t i = 0; i < size; i += lanes) {
            const cvec a = product(direct, i);
            const cvec b = product(mirror, i);
            use(i, cvec{ a.re + b.re, a.im - b.im });
        }
    };
    if (direct.im == nullptr)
        run([&](const_parts z, size_t i)
                HWY_ATTR { return times(gain, load(z.re + i)); });
    else
        run([&](const_parts z, size_t i) HWY_ATTR { return times(gain, load(z, i)); });
}

void add_term_simd(const term& source, size_t size, parts sum)
{
    for_term(source, size, [&](size_t i, cvec z) HWY_ATTR {
        store(plus(load(sum, i), z), sum, i);
    });
}

void scale_term_simd(const term& source, const float* scale, size_t size, parts out)
{
    for_term(source, size, [&](size_t i, cvec z) HWY_ATTR {
        store(times(z, load(scale + i)), out, i);
    });
}

void inner_products_simd(
    const float* columns, size_t count, size_t size, const float* vector, double* sums)
{
    for (size_t c = 0; c < count; c += 4) {
        const auto column = [&](size_t k) {
            return columns + std::min(c + k, count - 1) * size;
        };
        const float* p[4] = { column(0), column(1), column(2), column(3) };
        vec s[4] = { hn::Zero(df), hn::Zero(df), hn::Zero(df), hn::Zero(df) };
        for (size_t i = 0; i < size; i += lanes) {
            const vec v = load(vector + i);
            for (size_t k = 0; k < 4; ++k)
                s[k] = hn::MulAdd(load(p[k] + i), v, s[k]);
        }
        totals(s[0], s[1], s[2], s[3], sums + c);
    }
}

void gram_simd(
    const float* columns, size_t count, size_t size, double* matrix, size_t stride)
{
    // Three rows by three columns at a time, as a steady node has, so that each load
    // serves several products.
    const auto three_from = [&](size_t k) {
        const auto column = [&](size_t c) {
            return columns + std::min(c, count - 1) * size;
        };
        return std::array{ column(k), column(k + 1), column(k + 2) };
    };
    for (size_t row = 0; row < count; row += 3) {
        const auto left = three_from(row);
        for (size_t c = row; c < count; c += 3) {
            const auto right = three_from(c);
            vec s[3][3];
            for (auto& sums : s)
                std::fill_n(sums, 3, hn::Zero(df));
            for (size_t i = 0; i < size; i += lanes)
                for (size_t k = 0; k < 3; ++k)
                    for (size_t r = 0; r < 3; ++r)
                        s[r][k] =
                            hn::MulAdd(load(left[r] + i), load(right[k] + i), s[r][k]);
            for (size_t r = 0; r < 3; ++r)
                totals(
                    s[r][0], s[r][1], s[r][2], s[r][2], matrix + (row + r) * stride + c);
        }
    }
}

double combine_simd(const float* columns,
                    const float* weights,
                    size_t count,
                    size_t size,
                    const float* vector,
                    float* out)
{
    vec energy = hn::Zero(df);
    size_t i = 0;
    const auto blocks_of = [&](auto vectors) HWY_ATTR {
        for (; i + vectors * lanes <= size; i += vectors * lanes) {
            vec sums[vectors];
            for (size_t v = 0; v < vectors; ++v)
                sums[v] = load(vector + i + v * lanes);
            for (size_t c = 0; c < count; ++c)
                for (size_t v = 0; v < vectors; ++v)
                    sums[v] = hn::MulAdd(load(columns + c * size + i + v * lanes),
                                         hn::Set(df, weights[c]),
                                         sums[v]);
            for (size_t v = 0; v < vectors; ++v) {
                store(sums[v], out + i + v * lanes);
                energy = hn::MulAdd(sums[v], sums[v], energy);
            }
        }
    };
    blocks_of(std::integral_constant<size_t, 4>());
    blocks_of(std::integral_constant<size_t, 1>());
    return total(energy);
}

template <size_t Columns, size_t Vectors>
HWY_INLINE void project_block(const float* columns, size_t size, float* vectors)
{
    vec s[Vectors][4];
    for (size_t v = 0; v < Vectors; ++v)
        for (size_t k = 0; k < 4; ++k)
            s[v][k] = hn::Zero(df);
    for (size_t i = 0; i < size; i += lanes)
        for (size_t k = 0; k < Columns; ++k)
            for (size_t v = 0; v < Vectors; ++v)
                s[v][k] = hn::MulAdd(
                    load(columns + k * size + i), load(vectors + v * size + i), s[v][k]);
    for (size_t v = 0; v < Vectors; ++v) {
        float sums[4];
        totals(s[v][0], s[v][1], s[v][2], s[v][3], sums);
        for (size_t k = 0; k < Columns; ++k)
            s[v][k] = hn::Set(df, sums[k]);
    }
    for (size_t i = 0; i < size; i += lanes) {
        vec left[Vectors];
        for (size_t v = 0; v < Vectors; ++v)
            left[v] = load(vectors + v * size + i);
        for (size_t k = 0; k < Columns; ++k)
            for (size_t v = 0; v < Vectors; ++v)
                left[v] = hn::NegMulAdd(load(columns + k * size + i), s[v][k], left[v]);
        for (size_t v = 0; v < Vectors; ++v)
            store(left[v], vectors + v * size + i);
    }
}

template <size_t Vectors>
HWY_INLINE void
project_vectors(const float* columns, size_t count, size_t size, float* vectors)
{
    for (; count >= 4; count -= 4, columns += 4 * size)
        project_block<4, Vectors>(columns, size, vectors);
    if (count == 3)
        project_block<3, Vectors>(columns, size, vectors);
    else if (count == 2)
        project_block<2, Vectors>(columns, size, vectors);
    else if (count == 1)
        project_block<1, Vectors>(columns, size, vectors);
}

void project_out_simd(const float* columns, size_t count, size_t size, float* vector)
{
    project_vectors<1>(columns, count, size, vector);
}

void project_out_of_two_simd(const float* columns,
                             size_t count,
                             size_t size,
                             float* vectors)
{
    project_vectors<2>(columns, count, size, vectors);
}

void orthonormal_powers_simd(const float* start,
                             const float* x,
                             size_t count,
                             size_t size,
                             float* columns,
                             double* norms)
{
    for (size_t c = 0; c < count; ++c) {
        float* column = columns + c * size;
        for (size_t i = 0; i < size; i += lanes)
            store(c == 0 ? load(start + i) : load(column - size + i) * load(x + i),
                  column + i);
        project_out_simd(columns, c, size, column);
        norms[c] = 1e-30 + combine_simd(nullptr, nullptr, 0, size, column, column);
        const vec scale = splat(1 / std::sqrt(norms[c]));
        for (size_t i = 0; i < size; i += lanes)
            store(load(column + i) * scale, column + i);
    }
}

bool cholesky_simd(double* matrix, size_t size, size_t stride, size_t pivots)
{
    const hn::CappedTag<double, 4> dd;
    constexpr size_t width = hn::MaxLanes(dd);
    for (size_t k = 0; k < pivots; ++k) {
        double* pivot = matrix + k * stride;
        const double diagonal = pivot[k];
        if (!(diagonal > 0))
            return false;
        const double inverse = 1 / diagonal;
        for (size_t i = k + 1; i < size; ++i) {
            double* row = matrix + i * stride;
            const auto factor = hn::Set(dd, pivot[i] * inverse);
            for (size_t j = i / width * width; j < size; j += width)
                hn::StoreU(hn::NegMulAdd(
                               factor, hn::LoadU(dd, pivot + j), hn::LoadU(dd, row + j)),
                           dd,
                           row + j);
        }
        const double scale = std::sqrt(inverse);
        for (size_t j = k / width * width; j < size; j += width)
            hn::StoreU(hn::LoadU(dd, pivot + j) * hn::Set(dd, scale), dd, pivot + j);
        pivot[k] = scale;
    }
    return true;
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(add_term_simd);
HWY_EXPORT(scale_term_simd);
HWY_EXPORT(project_out_simd);
HWY_EXPORT(project_out_of_two_simd);
HWY_EXPORT(orthonormal_powers_simd);
HWY_EXPORT(inner_products_simd);
HWY_EXPORT(gram_simd);
HWY_EXPORT(combine_simd);
HWY_EXPORT(cholesky_simd);

void add_term(const term& source, size_t size, parts sum)
{
    HWY_DYNAMIC_DISPATCH(add_term_simd)(source, size, sum);
}

void scale_term(const term& source, const float* scale, size_t size, parts out)
{
    HWY_DYNAMIC_DISPATCH(scale_term_simd)(source, scale, size, out);
}

void project_out(const float* columns, size_t count, size_t size, float* vector)
{
    HWY_DYNAMIC_DISPATCH(project_out_simd)(columns, count, size, vector);
}

void project_out_of_two(const float* columns, size_t count, size_t size, float* vectors)
{
    HWY_DYNAMIC_DISPATCH(project_out_of_two_simd)(columns, count, size, vectors);
}

void orthonormal_powers(const float* start,
                        const float* x,
                        size_t count,
                        size_t size,
                        float* columns,
                        double* norms)
{
    HWY_DYNAMIC_DISPATCH(orthonormal_powers_simd)(start, x, count, size, columns, norms);
}

void inner_products(
    const float* columns, size_t count, size_t size, const float* vector, double* sums)
{
    HWY_DYNAMIC_DISPATCH(inner_products_simd)(columns, count, size, vector, sums);
}

void gram(const float* columns, size_t count, size_t size, double* matrix, size_t stride)
{
    HWY_DYNAMIC_DISPATCH(gram_simd)(columns, count, size, matrix, stride);
}

double combine(const float* columns,
               const float* weights,
               size_t count,
               size_t size,
               const float* vector,
               float* out)
{
    return HWY_DYNAMIC_DISPATCH(combine_simd)(columns, weights, count, size, vector, out);
}

bool cholesky(double* matrix, size_t size, size_t stride, size_t pivots)
{
    return HWY_DYNAMIC_DISPATCH(cholesky_simd)(matrix, size, stride, pivots);
}

} // namespace gr::mnn::kernels
#endif
