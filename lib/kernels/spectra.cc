// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/spectra.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/spectra.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

using complex = std::complex<double>;

//! Calls \p use with each vector of bins: their numbers m, brought within N/2 of zero,
//! and exp(j pi m / N) from before that. Bin 0 and its aliases have a sine of exactly 0.
template <typename Use>
HWY_INLINE void for_bins(const bin_range& bins, Use&& use)
{
    const vec length = splat(bins.length);
    const vec inverse = splat(1.0 / bins.length);
    const vec step = splat(bins.step);
    const vec stride = splat(static_cast<double>(lanes) * bins.step);
    const const_parts angles = bins.angles;
    const size_t count = bins.count;
    vec m = hn::MulAdd(hn::Iota(df, 0), step, splat(bins.first));
    for (size_t i = 0; i < count; i += lanes, m += stride)
        use(i,
            hn::NegMulAdd(hn::Round(m * inverse), length, m),
            cvec{ load(angles.re + i), load(angles.im + i) * step });
}

//! sin(x) / x and its derivative, up to a quarter turn.
HWY_INLINE std::array<double, 2> sinc(double x)
{
    constexpr std::array terms{ 1 / 6227020800.0, -1 / 39916800.0, 1 / 362880.0,
                                -1 / 5040.0,      1 / 120.0,       -1 / 6.0 };
    double value = 0;
    double slope = 0;
    for (size_t k = 0; k < terms.size(); ++k) {
        value = value * (x * x) + terms[k];
        slope = slope * (x * x) + terms[k] * static_cast<double>(2 * (terms.size() - k));
    }
    return { 1 + value * x * x, slope * x };
}

void steady_spectrum_simd(
    const bin_range& bins, double offset, double sign, float* value, float* slope)
{
    // The closed forms cancel at the wave's own bin, so that one comes from series.
    const double angle = M_PI * offset;
    const double inverse = 1.0 / bins.length;
    const auto [top, top_slope] = sinc(angle);
    const auto [bottom, bottom_slope] = sinc(angle * inverse);
    const double own = sign * top / bottom;
    const vec own_value = splat(own);
    const vec own_slope =
        splat((sign * top_slope - own * bottom_slope * inverse) / bottom);
    const vec sine = splat(sign * top * angle * inverse);
    const vec cosine = splat(sign * (top + angle * top_slope) * inverse);
    const double near = angle * inverse;
    const cvec shift = splat(complex(bottom + near * bottom_slope, near * bottom));
    const vec step = splat(inverse);
    for_bins(bins, [&](size_t i, vec, cvec turn) HWY_ATTR {
        const auto at_own = turn.im == hn::Zero(df);
        const cvec x = conj_times(turn, shift);
        const vec cosecant = splat(1.0) / x.im;
        const vec v = sine * cosecant;
        store(hn::IfThenElse(at_own, own_value * turn.re, v), value + i);
        if (slope != nullptr) {
            const vec s = hn::NegMulAdd(v * step, x.re, cosine) * cosecant;
            store(hn::IfThenElse(at_own, own_slope * turn.re, s), slope + i);
        }
    });
}

void add_cosecants_simd(const_parts angles,
                        std::array<double, 2> weights,
                        complex gain,
                        size_t count,
                        parts sum)
{
    const cvec by = splat(complex(weights[0], weights[1]));
    const cvec scale = splat(gain);
    for (size_t i = 0; i < count; i += lanes) {
        const cvec angle = load(angles, i);
        const vec cosecant = splat(1.0) / hn::MulAdd(angle.re, by.re, angle.im * by.im);
        store(scale_add(scale, cosecant, load(sum, i)), sum, i);
    }
}

constexpr double below_rounding = -17; // nepers

bool inner(double edge) { return std::abs(edge) < 1; }

bool holds_own_bin(const bin_range& bins)
{
    const int ahead = -bins.step * bins.first % bins.length;
    return static_cast<size_t>(ahead < 0 ? ahead + bins.length : ahead) <
           padded(bins.count);
}

//! A burst's own bin, where single precision would cancel.
std::array<complex, burst_parts> own_bin(const burst& wave, double length)
{
    complex s(wave.growth, M_PI * wave.offset);
    s = std::norm(s) < 1e-12 ? 1e-6 : s;
    const complex half = std::exp(s / length);
    const complex z = s / length;
    const complex inverse = 1.0 / (std::norm(z) < 1e-6 ? 2.0 * s * (1.0 + z * z / 6.0)
                                                       : length * (half - 1.0 / half));
    const complex blur = s * s / 2.0;
    std::array<complex, burst_parts> out{};
    for (size_t e = 0; e < 2; ++e) {
        const double time = wave.edges[e] - wave.centre;
        const double softness = inner(wave.edges[e]) ? wave.softness : 0;
        const complex term = (e == 0 ? -inverse : inverse) * wave.gain *
                             std::exp(s * time + blur * softness);
        out[burst_value] += term;
        out[by_growth] += term * (time + s * softness);
        out[by_on + e] = term * s;
        out[by_softness] += inner(wave.edges[e]) ? term * blur : 0.0;
    }
    out[by_growth] -= out[burst_value] * (half + 1.0 / half) * inverse;
    return out;
}

//! With a constant \p count, the compiler leaves out the derivatives that are not asked
//! for.
template <bool Gated, typename Count>
HWY_INLINE void
burst_parts_of(const bin_range& bins, const burst& wave, const parts* out, Count count)
{
    const auto own = holds_own_bin(bins) ? own_bin(wave, bins.length)
                                         : std::array<complex, burst_parts>{};
    const double rise = std::expm1(wave.growth / bins.length);
    const double grown = 1 + rise;
    const vec sinh = splat(rise + rise / grown);
    const vec cosh = splat(grown + 1 / grown);
    const vec length = splat(bins.length);
    std::array<complex, 2> gains;
    for (size_t e = 0; e < 2; ++e)
        gains[e] = (e == 0 ? -wave.gain : wave.gain) *
                   std::exp(complex(wave.growth, M_PI * wave.offset) *
                            (wave.edges[e] - wave.centre));

    // Local copies, or the compiler would convert them again after each store.
    const vec offset = splat(wave.offset);
    const cvec shift = splat(std::polar(1.0, M_PI * wave.offset / bins.length));
    const cvec edge_gains[2] = { splat(gains[0]), splat(gains[1]) };
    const vec edge_times[2] = { splat(wave.edges[0] - wave.centre),
                                splat(wave.edges[1] - wave.centre) };
    cvec exact[burst_parts];
    for (size_t part = 0; part < count; ++part)
        exact[part] = splat(own[part]);

    for_bins(bins, [&](size_t i, vec m, cvec bin) HWY_ATTR {
        const vec angle = (offset - m) * splat(M_PI);
        const auto [cosine, sine] = conj_times(bin, shift);
        const cvec below{ sinh * cosine, cosh * sine };
        const vec scale = splat(1.0) / hn::MulAdd(norm(below), length, splat(1e-30));
        const cvec inverse{ below.re * scale, hn::Neg(below.im * scale) };
        const cvec s{ splat(wave.growth), angle };
        // A Gaussian of unit variance multiplies an edge's term by exp(s^2 / 2).
        const cvec blur{ (s.re * s.re - angle * angle) * splat(0.5), s.re * angle };
        const vec nepers = blur.re * splat(wave.softness);
        const bool died_out = Gated && hn::AllTrue(df, nepers < splat(below_rounding));
        const vec blurred = Gated && wave.softness > 0 && !died_out
                                ? hn::Exp(df, hn::Max(nepers, splat(2 * below_rounding)))
                                : splat(1.0);
        cvec sums[burst_parts] = { zero(), zero(), zero(), zero(), zero() };
        for (size_t e = 0; e < 2; ++e) {
            const bool inside = Gated && inner(wave.edges[e]);
            if (inside && died_out)
                continue;
            cvec term = times(edge_gains[e], inverse);
            if (inside) {
                const vec turn = hn::MulAdd(
                    blur.im, splat(wave.softness / M_PI), m * splat(-1 - wave.edges[e]));
                term = times(term, times(cis_pi(turn), blurred));
                sums[by_softness] = plus(sums[by_softness], times(term, blur));
            }
            sums[by_on + e] = times(term, s);
            if (inside)
                sums[by_growth] =
                    scale_add(sums[by_on + e], splat(wave.softness), sums[by_growth]);
            sums[burst_value] = plus(sums[burst_value], term);
            sums[by_growth] = scale_add(term, edge_times[e], sums[by_growth]);
        }
        const cvec rate = times(cvec{ cosh * cosine, sinh * sine }, inverse);
        sums[by_growth] = minus(sums[by_growth], times(sums[burst_value], rate));
        const auto at_own = bin.im == hn::Zero(df);
        for (size_t part = 0; part < count; ++part)
            store({ hn::IfThenElse(at_own, exact[part].re * bin.re, sums[part].re),
                    hn::IfThenElse(at_own, exact[part].im * bin.re, sums[part].im) },
                  out[part],
                  i);
    });
}

void burst_spectrum_simd(const bin_range& bins,
                         const burst& wave,
                         const parts* out,
                         size_t count)
{
    const std::integral_constant<size_t, 1> value;
    const std::integral_constant<size_t, 2> with_slope;
    const bool gated = inner(wave.edges[0]) || inner(wave.edges[1]);
    if (count == value)
        gated ? burst_parts_of<true>(bins, wave, out, value)
              : burst_parts_of<false>(bins, wave, out, value);
    else if (count == with_slope && !gated)
        burst_parts_of<false>(bins, wave, out, with_slope);
    else
        burst_parts_of<true>(bins, wave, out, count);
}

void far_spectrum_simd(const bin_range& bins, const jumps& across, parts out)
{
    const double inverse = 1.0 / bins.length;
    const cvec value = splat(complex(across[0]) * complex(0, 0.5));
    const cvec slope = splat(complex(across[1]) * 0.5);
    const cvec curve = splat(complex(across[2]) * complex(0, -0.25));
    for_bins(bins, [&](size_t i, vec, cvec turn) HWY_ATTR {
        const auto [cosine, sine] = turn;
        const vec h = hn::IfThenZeroElse(sine == hn::Zero(df), splat(inverse) / sine);
        const cvec sum = scale_add(scale_add(curve,
                                             hn::MulAdd(cosine, cosine, splat(1.0)) * h,
                                             times(slope, cosine)),
                                   h,
                                   value);
        store(times(sum, h), out, i);
    });
}

void legendre_exp_simd(const std::complex<float>* weights,
                       size_t terms,
                       double first,
                       double step,
                       size_t count,
                       parts out)
{
    for (size_t i = 0; i < count; i += lanes) {
        const vec u = hn::Min(hn::MulAdd(hn::Iota(df, 0),
                                         splat(step),
                                         splat(first + step * static_cast<double>(i))),
                              splat(1.0));
        cvec sum = zero();
        vec before = hn::Zero(df);
        vec now = splat(1.0);
        for (size_t p = 0; p < terms; ++p) {
            sum = scale_add(splat(complex(weights[p])), now, sum);
            const vec product = u * now;
            const vec next =
                hn::MulAdd(product - before,
                           hn::Set(df, static_cast<float>(p) / static_cast<float>(p + 1)),
                           product);
            before = now;
            now = next;
        }
        store(times(cis_pi(sum.im * splat(M_1_PI)), hn::Exp(df, sum.re)), out, i);
    }
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(steady_spectrum_simd);
HWY_EXPORT(add_cosecants_simd);
HWY_EXPORT(burst_spectrum_simd);
HWY_EXPORT(far_spectrum_simd);
HWY_EXPORT(legendre_exp_simd);

void steady_spectrum(
    const bin_range& bins, double offset, double sign, float* value, float* slope)
{
    HWY_DYNAMIC_DISPATCH(steady_spectrum_simd)(bins, offset, sign, value, slope);
}

void burst_spectrum(const bin_range& bins,
                    const burst& wave,
                    const parts* out,
                    size_t count)
{
    HWY_DYNAMIC_DISPATCH(burst_spectrum_simd)(bins, wave, out, count);
}

void add_cosecants(const_parts angles,
                   std::array<double, 2> weights,
                   std::complex<double> gain,
                   size_t count,
                   parts sum)
{
    HWY_DYNAMIC_DISPATCH(add_cosecants_simd)(angles, weights, gain, count, sum);
}

void far_spectrum(const bin_range& bins, const jumps& across, parts out)
{
    HWY_DYNAMIC_DISPATCH(far_spectrum_simd)(bins, across, out);
}

void legendre_exp(const std::complex<float>* weights,
                  size_t terms,
                  double first,
                  double step,
                  size_t count,
                  parts out)
{
    HWY_DYNAMIC_DISPATCH(legendre_exp_simd)(weights, terms, first, step, count, out);
}

} // namespace gr::mnn::kernels
#endif
