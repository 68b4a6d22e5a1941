// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/waves.h"

#include <cmath>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/waves.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mnn::kernels::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;
using floats = hn::CappedTag<float, max_lanes>;
using ints = hn::RebindToSigned<floats>;
using vec = hn::Vec<floats>;
using ivec = hn::Vec<ints>;
constexpr floats df;
constexpr ints di;
constexpr size_t lanes = hn::MaxLanes(df);
constexpr size_t chunk = lanes * lanes;

struct cvec {
    vec re, im;
};

//! One complex vector in memory, from where single lanes can be broadcast.
struct stored {
    HWY_ALIGN float re[lanes];
    HWY_ALIGN float im[lanes];

    HWY_INLINE void set(cvec z)
    {
        hn::Store(z.re, df, re);
        hn::Store(z.im, df, im);
    }
    HWY_INLINE cvec lane(size_t i) const
    {
        return { hn::Set(df, re[i]), hn::Set(df, im[i]) };
    }
};

HWY_INLINE vec splat(double x) { return hn::Set(df, static_cast<float>(x)); }
HWY_INLINE cvec splat(std::complex<double> z)
{
    return { splat(z.real()), splat(z.imag()) };
}
HWY_INLINE cvec zero() { return { hn::Zero(df), hn::Zero(df) }; }
HWY_INLINE double total(vec v) { return hn::GetLane(hn::SumOfLanes(df, v)); }

HWY_INLINE cvec times(cvec a, cvec b)
{
    return { hn::NegMulAdd(a.im, b.im, a.re * b.re),
             hn::MulAdd(a.im, b.re, a.re * b.im) };
}

HWY_INLINE cvec conj_times(cvec a, cvec b)
{
    return { hn::MulAdd(a.im, b.im, a.re * b.re),
             hn::NegMulAdd(a.im, b.re, a.re * b.im) };
}

HWY_INLINE cvec scale_add(cvec a, vec scale, cvec sum)
{
    return { hn::MulAdd(a.re, scale, sum.re), hn::MulAdd(a.im, scale, sum.im) };
}

HWY_INLINE cvec load(const planes& frame, size_t at)
{
    return { hn::Load(df, frame.re.data() + at), hn::Load(df, frame.im.data() + at) };
}

//! exp(j 2 pi phase / 2^32). Integer phases wrap exactly, so no error builds up.
HWY_INLINE cvec phasor(ivec phase)
{
    // Fold into a quarter turn either side of zero, where short Taylor series suffice.
    const ivec flip = hn::And(phase + hn::Set(di, 1 << 30), hn::SignBit(di));
    const vec x = hn::ConvertTo(df, hn::Xor(phase, flip)) * splat(M_PI / 0x1p31);
    const vec xx = x * x;
    vec c = splat(1 / 479001600.0);
    for (const double term :
         { -1 / 3628800.0, 1 / 40320.0, -1 / 720.0, 1 / 24.0, -0.5, 1.0 })
        c = hn::MulAdd(c, xx, splat(term));
    vec s = splat(-1 / 39916800.0);
    for (const double term : { 1 / 362880.0, -1 / 5040.0, 1 / 120.0, -1 / 6.0, 1.0 })
        s = hn::MulAdd(s, xx, splat(term));
    const vec sign = hn::BitCast(df, flip);
    return { hn::Xor(c, sign), hn::Xor(s * x, sign) };
}

//! A phase that advances evenly, in units of 2^-64 turns.
struct phase_ramp {
    phase_ramp() = default;
    HWY_INLINE phase_ramp(double frequency, size_t length)
    {
        const double half_turns = frequency / 2 - static_cast<int64_t>(frequency / 2);
        const uint64_t half =
            2 * static_cast<uint64_t>(static_cast<int64_t>(half_turns * 0x1p63));
        step = 2 * half;
        start = -half * (length - 1);
    }

    HWY_INLINE static ivec spread(uint64_t first, uint64_t stride)
    {
        return hn::Set(di, top_bits(first)) +
               hn::Iota(di, 0) * hn::Set(di, top_bits(stride));
    }
    HWY_INLINE static int32_t top_bits(uint64_t x)
    {
        return static_cast<int32_t>((x + (1U << 31U)) >> 32U);
    }

    uint64_t start;
    uint64_t step;
};

/*!
 * A steady wave as the product of a factor for the lane, one for the vector within
 * its chunk and one for the chunk: one complex multiply a sample and no recurrence.
 */
struct oscillator {
    HWY_INLINE void start(double frequency, std::complex<double> gain, size_t length)
    {
        ramp = phase_ramp(frequency, length);
        by_lane = times(phasor(phase_ramp::spread(0, ramp.step)), splat(gain));
        by_vector = phasor(phase_ramp::spread(0, ramp.step * lanes));
    }

    //! Fills \p base for the chunk at sample \p at. Chunks must be taken in order.
    HWY_INLINE void seek(size_t at)
    {
        const size_t index = at / chunk % lanes;
        if (index == 0)
            by_chunk.set(phasor(
                phase_ramp::spread(ramp.start + ramp.step * at, ramp.step * chunk)));
        base.set(times(by_vector, by_chunk.lane(index)));
    }

    cvec by_lane;
    cvec by_vector;
    stored by_chunk;
    stored base;
    phase_ramp ramp;
};

HWY_INLINE vec centred_time(size_t at, size_t length)
{
    return hn::Iota(df, 0) +
           splat(static_cast<double>(at) - static_cast<double>(length - 1) / 2);
}

HWY_INLINE vec unit_time(size_t at, size_t length)
{
    // Lanes past the end are held at 1, where the envelope is still finite.
    return hn::Min(centred_time(at, length) * splat(2.0 / static_cast<double>(length)),
                   splat(1.0));
}

//! One vector of a wave with a shape, without its gain.
HWY_INLINE cvec shaped(const wave& w, const phase_ramp& ramp, size_t at, vec u)
{
    vec level = hn::Zero(df);
    vec turns = hn::Zero(df);
    for (int k = w.order - 1; k >= 0; --k) {
        level = (level + hn::Set(df, w.shape[k].real())) * u;
        turns = (turns + hn::Set(df, w.shape[k].imag())) * u;
    }
    turns = turns * splat(0.5 / M_PI);
    const ivec extra = hn::ConvertTo(di, (turns - hn::Round(turns)) * splat(0x1p32));
    const cvec z =
        phasor(phase_ramp::spread(ramp.start + ramp.step * at, ramp.step) + extra);
    const vec size = hn::Exp(df, level);
    return { z.re * size, z.im * size };
}

//! The waves of one call, sorted by kind.
struct wave_bank {
    oscillator steady[max_waves];
    const wave* unsteady[max_waves];
    phase_ramp ramps[max_waves];
    size_t steady_count = 0;
    size_t unsteady_count = 0;
};

//! \tparam Steady the number of waves if all are steady, so they stay in registers; or 0
template <size_t Steady, bool Real>
energy_change add_bank(planes& frame, wave_bank& bank)
{
    const size_t count = Steady != 0 ? Steady : bank.steady_count;
    const size_t size = frame.size;
    float* HWY_RESTRICT re = frame.re.data();
    float* HWY_RESTRICT im = frame.im.data();
    vec energy = hn::Zero(df);
    vec change = hn::Zero(df);
    energy_change sums{ 0, 0 };
    for (size_t first = 0; first < size; first += chunk) {
        for (size_t w = 0; w < count; ++w)
            bank.steady[w].seek(first);
        cvec energies = zero();
        cvec changes = zero();
        const size_t end = std::min(size, first + chunk);
        for (size_t at = first, b = 0; at < end; at += lanes, ++b) {
            cvec d = zero();
            for (size_t w = 0; w < count; ++w) {
                const cvec base = bank.steady[w].base.lane(b);
                const cvec lane = bank.steady[w].by_lane;
                d.re =
                    hn::NegMulAdd(base.im, lane.im, hn::MulAdd(base.re, lane.re, d.re));
                d.im = hn::MulAdd(base.im, lane.re, hn::MulAdd(base.re, lane.im, d.im));
            }
            for (size_t w = 0; Steady == 0 && w < bank.unsteady_count; ++w) {
                const wave& source = *bank.unsteady[w];
                const cvec z =
                    times(shaped(source, bank.ramps[w], at, unit_time(at, size)),
                          splat(source.gain));
                d = { d.re + z.re, d.im + z.im };
            }
            if (HWY_UNLIKELY(at + lanes > size)) {
                const auto inside = hn::FirstN(df, size - at);
                d = { hn::IfThenElseZero(inside, d.re),
                      hn::IfThenElseZero(inside, d.im) };
            }
            const auto apply = [](float* plane, vec step, vec& sum, vec& delta) HWY_ATTR {
                const vec before = hn::Load(df, plane);
                const vec after = before + step;
                hn::Store(after, df, plane);
                sum = hn::MulAdd(after, after, sum);
                delta = hn::MulAdd(step, before + after, delta);
            };
            apply(re + at, d.re, energies.re, changes.re);
            if (!Real)
                apply(im + at, d.im, energies.im, changes.im);
        }
        energy += energies.re + energies.im;
        change += changes.re + changes.im;
        if (end == size ||
            end % (64 * chunk) == 0) { // before a float sum loses precision
            sums = { sums.energy + total(energy), sums.change + total(change) };
            energy = change = hn::Zero(df);
        }
    }
    return sums;
}

template <bool Real>
energy_change add_any(planes& frame, wave_bank& bank)
{
    if (bank.unsteady_count == 0 && bank.steady_count == 1)
        return add_bank<1, Real>(frame, bank);
    if (bank.unsteady_count == 0 && bank.steady_count == 2)
        return add_bank<2, Real>(frame, bank);
    return add_bank<0, Real>(frame, bank);
}

energy_change add_waves_simd(planes& frame, const wave* waves, size_t count)
{
    wave_bank bank;
    for (const wave* w = waves; w != waves + count; ++w) {
        if (w->order == 0) {
            bank.steady[bank.steady_count++].start(w->frequency, w->gain, frame.size);
        } else {
            bank.ramps[bank.unsteady_count] = phase_ramp(w->frequency, frame.size);
            bank.unsteady[bank.unsteady_count++] = w;
        }
    }
    return frame.real ? add_any<true>(frame, bank) : add_any<false>(frame, bank);
}

void correlate_steady(const planes& frame, const wave& probe, moments& sums)
{
    oscillator source;
    source.start(probe.frequency, 1, frame.size);
    cvec sum[3] = { zero(), zero(), zero() };
    vec t = centred_time(0, frame.size);
    for (size_t first = 0; first < frame.size; first += chunk) {
        source.seek(first);
        const size_t end = std::min(frame.size, first + chunk);
        for (size_t at = first, b = 0; at < end; at += lanes, ++b) {
            const cvec z = conj_times(source.base.lane(b), load(frame, at));
            sum[0] = { sum[0].re + z.re, sum[0].im + z.im };
            sum[1] = scale_add(z, t, sum[1]);
            sum[2] = scale_add(z, t * t, sum[2]);
            t += hn::Set(df, lanes);
        }
    }
    double scale = 1;
    for (size_t k = 0; k < 3; ++k, scale *= 2.0 / static_cast<double>(frame.size)) {
        const cvec z = conj_times(source.by_lane, sum[k]);
        sums[k] = { total(z.re) * scale, total(z.im) * scale };
    }
}

void correlate_simd(const planes& frame, const wave& probe, moments& sums)
{
    if (probe.order == 0)
        return correlate_steady(frame, probe, sums);

    const phase_ramp ramp(probe.frequency, frame.size);
    cvec sum[max_shape_order + 1];
    for (cvec& s : sum)
        s = zero();
    for (size_t at = 0; at < frame.size; at += lanes) {
        const vec u = unit_time(at, frame.size);
        const cvec z = conj_times(shaped(probe, ramp, at, u), load(frame, at));
        vec power = splat(1.0);
        for (cvec& s : sum) {
            s = scale_add(z, power, s);
            power *= u;
        }
    }
    for (int k = 0; k <= std::max(2, probe.order); ++k)
        sums[k] = { total(sum[k].re), total(sum[k].im) };
}

} // namespace
} // namespace gr::mnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mnn::kernels
{

HWY_EXPORT(add_waves_simd);
HWY_EXPORT(correlate_simd);

energy_change add_waves(planes& frame, const wave* waves, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(add_waves_simd)(frame, waves, count);
}

void correlate(const planes& frame, const wave& probe, moments& sums)
{
    HWY_DYNAMIC_DISPATCH(correlate_simd)(frame, probe, sums);
}

} // namespace gr::mnn::kernels
#endif
