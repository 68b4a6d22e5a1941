// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/powers.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/powers.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

HWY_INLINE void put(vec value, float* to, bool add)
{
    store(add ? value + load(to) : value, to);
}

void measure_powers_simd(const_parts bins, size_t size, const periodograms& out, bool add)
{
    const const_parts below{ bins.re - 1, bins.im - 1 };
    const periodograms to = out;
    for (size_t i = 0; i < size; i += lanes) {
        const cvec here = load(bins, i);
        const cvec up = minus(here, load(bins, i + 1));
        put(norm(here), to.plain + i, add);
        put(norm(up) * splat(0.5), to.between + i, add);
        put(norm(plus(up, minus(here, load(below, i)))) * splat(1 / 6.0),
            to.tapered + i,
            add);
    }
}

void measure_power_simd(const_parts bins, size_t size, float* power, bool add)
{
    for (size_t i = 0; i < size; i += lanes)
        put(norm(load(bins, i)), power + i, add);
}

void measure_windowed_power_simd(const_parts bins, size_t size, float* power, bool add)
{
    const const_parts from{ bins.re - 2, bins.im - 2 };
    for (size_t i = 0; i < size; i += lanes) {
        const cvec near = plus(load(from, i + 1), load(from, i + 3));
        const cvec far = plus(load(from, i), load(from, i + 4));
        const cvec sum = scale_add(near, splat(-2 / 3.0), load(bins, i));
        put(norm(scale_add(far, splat(1 / 6.0), sum)), power + i, add);
    }
}

//! Joins neighbours in pairs, over and over, until a vector of cells is left.
template <size_t Bins, typename Leaf, typename Join>
HWY_INLINE vec fold(const float* values, Leaf&& leaf, Join&& join)
{
    if constexpr (Bins == 2) {
        vec even;
        vec odd;
        hn::LoadInterleaved2(df, values, even, odd);
        return leaf(even, odd);
    } else {
        const vec low = fold<Bins / 2>(values, leaf, join);
        const vec high = fold<Bins / 2>(values + Bins / 2 * lanes, leaf, join);
#if HWY_TARGET == HWY_SCALAR
        return join(low, high);
#else
        return join(hn::ConcatEven(df, high, low), hn::ConcatOdd(df, high, low));
#endif
    }
}

void summarise_cells_simd(
    const float* values, size_t cells, float* sum, float* peak, float* log_sum)
{
    const auto add = [](vec a, vec b) HWY_ATTR { return a + b; };
    const auto larger = [](vec a, vec b) HWY_ATTR { return hn::Max(a, b); };
    const auto logs = [](vec a, vec b) HWY_ATTR {
        const vec least = splat(2e-19);
        return quick_log((a + least) * (b + least));
    };
    for (size_t c = 0; c < cells; c += lanes) {
        const float* from = values + c * cell_bins;
        if (sum != nullptr)
            store(fold<cell_bins>(from, add, add), sum + c);
        if (peak != nullptr)
            store(fold<cell_bins>(from, larger, larger), peak + c);
        if (log_sum != nullptr)
            store(fold<cell_bins>(from, logs, add), log_sum + c);
    }
}

double
whittle_cost_simd(const float* count, const float* power, const float* level, size_t size)
{
    vec sum = hn::Zero(df);
    for (size_t i = 0; i < size; i += lanes) {
        const vec noise = load(level + i);
        sum += hn::MulAdd(load(count + i), quick_log(noise), load(power + i) / noise);
    }
    return total(sum);
}

void whitening_scales_simd(const float* weight,
                           const float* level,
                           float reference,
                           size_t size,
                           float* scale,
                           float* inverse)
{
    const vec one = splat(1.0);
    for (size_t i = 0; i < size; i += lanes) {
        const vec root = hn::Sqrt(load(weight + i) *
                                  hn::Min(one, hn::Set(df, reference) / load(level + i)));
        store(root, scale + i);
        store(hn::IfThenElseZero(root > hn::Zero(df), one / root), inverse + i);
    }
}

void logarithms_simd(const float* values, size_t size, float* logs)
{
    for (size_t i = 0; i < size; i += lanes)
        store(quick_log(load(values + i)), logs + i);
}

void multiply_simd(const float* a, const float* b, size_t size, float* product)
{
    for (size_t i = 0; i < size; i += lanes)
        store(load(a + i) * load(b + i), product + i);
}

void add_lorentzian_simd(
    float centre, float core, float height, size_t size, float* values)
{
    vec d = hn::Iota(df, -centre);
    for (size_t i = 0; i < size; i += lanes, d += splat(lanes))
        put(hn::Set(df, height) / hn::MulAdd(d, d, hn::Set(df, core)), values + i, true);
}

size_t best_partition_simd(const float* count,
                           const float* sum,
                           const float* edges,
                           size_t cells,
                           float least,
                           float price,
                           size_t* ends)
{
    constexpr size_t room = padded(max_partition);
    constexpr float never = 1e30F;
    HWY_ALIGN float latest[room] = {}; // start of a segment that ends with each cell
    for (size_t j = 0; j < cells; ++j)
        latest[j] = edges[j + 1] - least;
    latest[cells - 1] = std::max(latest[cells - 1], edges[0]);
    // Of a segment from cell i to cell j. Each keeps its own sums, so that a quiet one is
    // not lost in the rounding of a loud one.
    HWY_ALIGN float costs[max_partition][room];
    HWY_ALIGN float best[room];
    for (size_t j = 0; j < cells; j += lanes) {
        const vec last = hn::Iota(df, static_cast<float>(j));
        vec n = hn::Zero(df);
        vec s = hn::Zero(df);
        size_t i = std::min(j + lanes, cells);
        for (vec first = splat(static_cast<double>(i)); i-- > 0;) {
            first -= splat(1.0);
            const auto within = first <= last;
            n += hn::IfThenElseZero(within, hn::Set(df, count[i]));
            s += hn::IfThenElseZero(within, hn::Set(df, sum[i]));
            const auto fits = hn::And(within, hn::Set(df, edges[i]) <= load(latest + j));
            store(hn::IfThenElse(fits, n * quick_log(s / n), splat(never)), costs[i] + j);
        }
        store(splat(HUGE_VAL), best + j);
    }
    float before[max_partition + 1] = {};
    for (size_t i = 0; i < cells; ++i) {
        for (size_t j = i / lanes * lanes; j < cells; j += lanes)
            store(hn::Min(load(best + j), hn::Set(df, before[i]) + load(costs[i] + j)),
                  best + j);
        before[i + 1] = best[i] + price;
    }
    size_t segments = 0;
    for (size_t end = cells; end > 0;) {
        ends[segments++] = end;
        const size_t j = end - 1;
        for (end = 0; end < j && before[end] + costs[end][j] > best[j];)
            ++end;
    }
    std::reverse(ends, ends + segments);
    return segments;
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(measure_powers_simd);
HWY_EXPORT(measure_power_simd);
HWY_EXPORT(measure_windowed_power_simd);
HWY_EXPORT(summarise_cells_simd);
HWY_EXPORT(whittle_cost_simd);
HWY_EXPORT(whitening_scales_simd);
HWY_EXPORT(logarithms_simd);
HWY_EXPORT(multiply_simd);
HWY_EXPORT(add_lorentzian_simd);
HWY_EXPORT(best_partition_simd);

void measure_powers(const_parts bins, size_t size, const periodograms& out, bool add)
{
    HWY_DYNAMIC_DISPATCH(measure_powers_simd)(bins, size, out, add);
}

void measure_power(const_parts bins, size_t size, float* power, bool add)
{
    HWY_DYNAMIC_DISPATCH(measure_power_simd)(bins, size, power, add);
}

void measure_windowed_power(const_parts bins, size_t size, float* power, bool add)
{
    HWY_DYNAMIC_DISPATCH(measure_windowed_power_simd)(bins, size, power, add);
}

void summarise_cells(
    const float* values, size_t cells, float* sum, float* peak, float* log_sum)
{
    HWY_DYNAMIC_DISPATCH(summarise_cells_simd)(values, cells, sum, peak, log_sum);
}

double
whittle_cost(const float* count, const float* power, const float* level, size_t size)
{
    return HWY_DYNAMIC_DISPATCH(whittle_cost_simd)(count, power, level, size);
}

void whitening_scales(const float* weight,
                      const float* level,
                      float reference,
                      size_t size,
                      float* scale,
                      float* inverse)
{
    HWY_DYNAMIC_DISPATCH(whitening_scales_simd)
    (weight, level, reference, size, scale, inverse);
}

void logarithms(const float* values, size_t size, float* logs)
{
    HWY_DYNAMIC_DISPATCH(logarithms_simd)(values, size, logs);
}

void multiply(const float* a, const float* b, size_t size, float* product)
{
    HWY_DYNAMIC_DISPATCH(multiply_simd)(a, b, size, product);
}

void add_lorentzian(float centre, float core, float height, size_t size, float* values)
{
    HWY_DYNAMIC_DISPATCH(add_lorentzian_simd)(centre, core, height, size, values);
}

size_t best_partition(const float* count,
                      const float* sum,
                      const float* edges,
                      size_t cells,
                      float least,
                      float price,
                      size_t* ends)
{
    return HWY_DYNAMIC_DISPATCH(best_partition_simd)(
        count, sum, edges, cells, least, price, ends);
}

} // namespace gr::mnn::kernels
#endif
