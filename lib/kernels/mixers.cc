// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/mixers.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/mixers.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.h"

#include <cfloat>

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

// A phasor is turned in single precision for this many samples, and then made afresh.
constexpr size_t run = 32 * lanes;

//! The fraction of a cycle, in units of 2^-32.
HWY_INLINE uint32_t fixed_point(double cycles)
{
    return static_cast<uint32_t>(
        static_cast<uint64_t>(std::rint((cycles - std::floor(cycles)) * 0x1p32)));
}

//! exp(j 2 pi (first + lane * step + rest))
HWY_INLINE cvec phasors(double first, double step, vec rest)
{
    const hn::RebindToUnsigned<floats> du;
    const auto turns = hn::Set(du, fixed_point(first)) +
                       hn::Iota(du, 0) * hn::Set(du, fixed_point(step));
    return cis_pi(hn::MulAdd(
        hn::ConvertTo(df, hn::BitCast(di, turns)), splat(0x1p-31), rest + rest));
}

//! Calls \p use with each vector's place, its times u, its lanes in use and its phasors.
template <typename Use>
HWY_INLINE void along(const chirp& c, size_t first, size_t end, double scale, Use&& use)
{
    const auto n = static_cast<double>(first);
    constexpr auto width = static_cast<double>(lanes);
    const double frequency = c.frequency + c.drift * n;
    const vec lane = hn::Iota(df, 0);
    cvec phasor = phasors(c.phase + n * (c.frequency + c.drift * n / 2),
                          frequency,
                          lane * lane * splat(c.drift / 2));
    vec u = hn::MulAdd(lane, splat(1 / scale), splat((n + 0.5) / scale));
    const vec step = splat(width / scale);
    size_t i = first;
    if (first + lanes <= end) {
        // A drift that bends the phase by so few cycles in a run is left out.
        const auto length = static_cast<double>(end - first);
        const bool bends = std::abs(c.drift) * length * length / 8 > 2e-8;
        cvec turn = phasors(width * (frequency + c.drift * (bends ? width : length) / 2),
                            bends ? c.drift * width : 0,
                            hn::Zero(df));
        if (bends) {
            const cvec bend = cis_pi(splat(2 * c.drift * width * width));
            for (; i + lanes <= end; i += lanes, u += step) {
                use(i, u, phasor);
                phasor = times(phasor, turn);
                turn = times(turn, bend);
            }
        }
        for (; i + lanes <= end; i += lanes, u += step) {
            use(i, u, phasor);
            phasor = times(phasor, turn);
        }
    }
    if (i < end) {
        const auto inside = hn::FirstN(df, end - i);
        use(i,
            u,
            cvec{ hn::IfThenElseZero(inside, phasor.re),
                  hn::IfThenElseZero(inside, phasor.im) });
    }
}

void mixed_moments_simd(
    const_parts samples, size_t count, const chirp& carrier, double scale, cubic& sums)
{
    for (size_t first = 0; first < count; first += run) {
        cvec m0 = zero();
        cvec m1 = m0;
        cvec m2 = m0;
        cvec m3 = m0;
        along(carrier,
              first,
              std::min(count, first + run),
              scale,
              [&](size_t i, vec u, cvec phasor) HWY_ATTR {
                  const cvec mixed = conj_times(phasor, load(samples, i));
                  const vec uu = u * u;
                  m0 = plus(m0, mixed);
                  m1 = scale_add(mixed, u, m1);
                  m2 = scale_add(mixed, uu, m2);
                  m3 = scale_add(mixed, uu * u, m3);
              });
        double re[4];
        double im[4];
        totals(m0.re, m1.re, m2.re, m3.re, re);
        totals(m0.im, m1.im, m2.im, m3.im, im);
        for (size_t k = 0; k < sums.size(); ++k)
            sums[k] += std::complex<double>(re[k], im[k]);
    }
}

void add_modulated_simd(parts samples,
                        size_t count,
                        const chirp& carrier,
                        const cubic& envelope,
                        double scale,
                        float real_gain,
                        float imaginary_gain)
{
    const cvec c0 = splat(envelope[0]);
    const cvec c1 = splat(envelope[1]);
    const cvec c2 = splat(envelope[2]);
    const cvec c3 = splat(envelope[3]);
    const cvec gain{ splat(real_gain), splat(imaginary_gain) };
    for (size_t first = 0; first < count; first += run)
        along(carrier,
              first,
              std::min(count, first + run),
              scale,
              [&](size_t i, vec u, cvec phasor) HWY_ATTR {
                  const cvec wave = times(
                      phasor, scale_add(scale_add(scale_add(c3, u, c2), u, c1), u, c0));
                  const cvec old = load(samples, i);
                  store({ hn::MulAdd(wave.re, gain.re, old.re),
                          hn::MulAdd(wave.im, gain.im, old.im) },
                        samples,
                        i);
              });
}

void mix_simd(const float* samples,
              bool real,
              const_parts phasors,
              std::complex<double> gain,
              size_t count,
              parts out)
{
    const size_t width = real ? 1 : 2;
    const size_t whole = count / lanes * lanes;
    HWY_ALIGN float tail[2 * lanes] = {};
    std::copy(samples + width * whole, samples + width * count, tail);
    const auto finite = [](vec x) HWY_ATTR {
        return hn::IfThenElseZero(hn::Abs(x) <= hn::Set(df, FLT_MAX), x);
    };
    const cvec factor = splat(gain);
    for (size_t i = 0; i < count; i += lanes) {
        const float* from = i < whole ? samples + width * i : tail;
        cvec x{ load(from), hn::Zero(df) };
        if (!real)
            hn::LoadInterleaved2(df, from, x.re, x.im);
        store(times(cvec{ finite(x.re), finite(x.im) }, times(load(phasors, i), factor)),
              out,
              i);
    }
}

void decimate_simd(const_parts samples,
                   const float* taps,
                   size_t length,
                   size_t stride,
                   size_t count,
                   parts out)
{
    // Two outputs share each load of the taps, and four sums hide the adder's latency.
    for (size_t k = 0; k < count; k += 2) {
        const size_t first = k * stride;
        const size_t second = k + 1 < count ? first + stride : first;
        cvec a = zero();
        cvec b = a;
        cvec c = a;
        cvec d = a;
        size_t i = 0;
        for (; i + lanes < length; i += 2 * lanes) {
            const vec early = load(taps + i);
            const vec late = load(taps + i + lanes);
            a = scale_add(load(samples, first + i), early, a);
            b = scale_add(load(samples, second + i), early, b);
            c = scale_add(load(samples, first + i + lanes), late, c);
            d = scale_add(load(samples, second + i + lanes), late, d);
        }
        if (i < length) {
            a = scale_add(load(samples, first + i), load(taps + i), a);
            b = scale_add(load(samples, second + i), load(taps + i), b);
        }
        float sums[4];
        totals(a.re + c.re, b.re + d.re, a.im + c.im, b.im + d.im, sums);
        std::copy_n(sums, 2, out.re + k);
        std::copy_n(sums + 2, 2, out.im + k);
    }
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(mixed_moments_simd);
HWY_EXPORT(add_modulated_simd);
HWY_EXPORT(mix_simd);
HWY_EXPORT(decimate_simd);

cubic mixed_moments(const_parts samples, size_t count, const chirp& carrier, double scale)
{
    cubic sums{};
    HWY_DYNAMIC_DISPATCH(mixed_moments_simd)(samples, count, carrier, scale, sums);
    return sums;
}

void add_modulated(parts samples,
                   size_t count,
                   const chirp& carrier,
                   const cubic& envelope,
                   double scale,
                   float real_gain,
                   float imaginary_gain)
{
    HWY_DYNAMIC_DISPATCH(add_modulated_simd)
    (samples, count, carrier, envelope, scale, real_gain, imaginary_gain);
}

void mix(const float* samples,
         bool real,
         const_parts phasors,
         std::complex<double> gain,
         size_t count,
         parts out)
{
    HWY_DYNAMIC_DISPATCH(mix_simd)(samples, real, phasors, gain, count, out);
}

void decimate(const_parts samples,
              const float* taps,
              size_t length,
              size_t stride,
              size_t count,
              parts out)
{
    HWY_DYNAMIC_DISPATCH(decimate_simd)(samples, taps, length, stride, count, out);
}

} // namespace gr::mnn::kernels
#endif
