// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/demodulator.h"
#include "tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

constexpr int most_start_degree = 10;
// A level that needs more has the nulls of beats between lines, or the edges of a gate.
constexpr int most_level_degree = 5;

//! The angle of z, to 0.005 radians.
float rough_angle(std::complex<float> z)
{
    const float x = std::abs(z.real());
    const float y = std::abs(z.imag());
    const float t = std::min(x, y) / (std::max(x, y) + 1e-37F);
    float angle = t * (static_cast<float>(M_PI_4) + 0.273F * (1 - t));
    angle = y > x ? static_cast<float>(M_PI_2) - angle : angle;
    return std::copysign(z.real() < 0 ? static_cast<float>(M_PI) - angle : angle,
                         z.imag());
}

//! The least degree that leaves the envelope close enough.
int degree_needed(const std::array<double, max_degree + 1>& series, int least)
{
    int degree = most_start_degree;
    for (double left = 0; degree > least; --degree) {
        left += square(series[degree]) / (2 * degree + 1);
        if (left > tuning::close_envelope)
            break;
    }
    return degree;
}

} // namespace

void demodulator::mix(
    const subband& bins, const hypothesis& h, int low, int high, const complex* along)
{
    const int half = static_cast<int>(d_grid->points() / 2);
    low = std::max({ low, bins.first, d_centre - half + 1 });
    high = std::min({ high, bins.end() - 1, d_centre + half - 1 });
    const kernels::parts spectrum{ d_scratch.data(), &d_scratch[grid::most_points] };
    std::fill_n(spectrum.re, 2 * half, 0.0F);
    std::fill_n(spectrum.im, 2 * half, 0.0F);
    for (size_t l = 0; l < bins.channels; ++l) {
        const kernels::const_parts r = h.channel(bins, l);
        const std::complex<float> gain(std::conj(along[l]) * alternating(d_centre));
        for (int k = low; k <= high; ++k) {
            const auto z =
                gain * std::complex<float>(r.re[k - bins.first], r.im[k - bins.first]);
            spectrum.re[k - d_centre + half] += z.real();
            spectrum.im[k - d_centre + half] += z.imag();
        }
    }
    d_grid->synthesize(spectrum, samples());
}

void demodulator::take(const subband& bins, const hypothesis& h, double low, double high)
{
    low = std::max<double>(low, bins.first);
    high = std::min<double>(high, bins.end() - 1);
    d_centre = nearest((low + high) / 2);
    d_grid = &d_grids.at_least(high - low);
    d_blur =
        static_cast<size_t>(static_cast<double>(d_grid->points()) / (high - low + 1));
    d_dent = d_blur + d_grid->points() * bins.leakage_terms / bins.size;
    const kernels::const_parts first = h.channel(bins, 0);
    int top = bins.index(low);
    const auto power = [&](int i) { return square(first.re[i]) + square(first.im[i]); };
    for (int i = top; i <= bins.index(high); ++i)
        top = power(i) > power(top) ? i : top;
    d_along.resize(bins.channels);
    double squares = 1e-60;
    for (size_t l = 0; l < bins.channels; ++l) {
        d_along[l] = { h.channel(bins, l).re[top], h.channel(bins, l).im[top] };
        squares += std::norm(d_along[l]);
    }
    for (complex& gain : d_along)
        gain /= squares;
    mix(bins, h, nearest(low), nearest(high), d_along.data());
}

std::optional<node> demodulator::as_modulated(size_t channels)
{
    // The two ends are blurred into each other, so they continue what lies further in.
    const size_t points = d_grid->points();
    const size_t blur = std::clamp<size_t>(d_blur, 1, points / 8);
    float* phase = d_scratch.data();
    float* level = phase + grid::most_points;
    double energy = 1e-30;
    for (size_t i = 0; i < points; ++i)
        energy += std::norm(at(i));
    const auto faint = static_cast<float>(1e-3 * energy / static_cast<double>(points));
    for (size_t i = 0; i < points; ++i) {
        const size_t inner = std::clamp(i, blur + 1, points - 1 - blur);
        phase[i] = (i > 0 ? phase[i - 1] : 0) +
                   rough_angle(at(inner) * std::conj(at(inner - 1)));
        level[i] = std::log(std::norm(at(inner)) + faint) / 2;
    }
    gains series{};
    for (auto [values, out] :
         { std::pair(phase, &series.phase), std::pair(level, &series.level) }) {
        const float middle = values[points / 2];
        std::for_each(values, values + points, [middle](float& v) { v -= middle; });
        kernels::inner_products(
            d_grid->legendre(0), most_start_degree + 1, points, values, out->data());
        for (int p = 0; p <= most_start_degree; ++p)
            (*out)[p] *= (2 * p + 1) / static_cast<double>(points);
    }
    node n(d_centre + series.phase[1] / M_PI, channels);
    for (int p = 1; p <= most_start_degree; ++p)
        n.shape[p] = { static_cast<float>(series.level[p]),
                       p > 1 ? static_cast<float>(series.phase[p]) : 0 };
    const int level_degree = degree_needed(series.level, 0);
    if (level_degree > most_level_degree)
        return {};
    n.set_degrees(degree_needed(series.phase, std::max(level_degree, 1)), level_degree);

    legendre_series whole = n.shape;
    whole[1].imag(static_cast<float>(series.phase[1]));
    d_grid->exponential(whole, n.degree(), { phase, level });
    std::complex<float> overlap;
    float own = 0;
    for (size_t i = 0; i < points; ++i) {
        overlap += at(i) * std::complex<float>(phase[i], -level[i]);
        own += phase[i] * phase[i] + level[i] * level[i];
    }
    if (!(std::norm(overlap) > tuning::modulated_share * own * energy))
        return {};
    double squares = 0;
    for (const complex& gain : d_along)
        squares += std::norm(gain);
    for (size_t l = 0; l < channels; ++l)
        n.amplitudes[l] = d_along[l] / squares * complex(overlap / own);
    return n;
}

std::optional<node> demodulator::as_keyed(double bin, size_t channels)
{
    const size_t points = d_grid->points();
    const kernels::parts wave{ d_scratch.data(), &d_scratch[grid::most_points] };
    std::array<std::complex<float>, grid::most_points + 1> sums; // of the mixed samples
    size_t on = 0;
    size_t off = points;
    const auto mean = [&](size_t from, size_t to) {
        return (sums[to] - sums[from]) / static_cast<float>(to - from);
    };
    // The frequency and the gate in turn. That is the run which is most like its own
    // mean.
    for (int round = 0; round < 2 && off - on > 1; ++round) {
        if (round > 0) {
            const size_t half = (on + off) / 2;
            bin += rough_angle(mean(half, off) * std::conj(mean(on, half))) / M_PI *
                   static_cast<double>(points) / static_cast<double>(off - on);
        }
        legendre_series turning{};
        turning[1].imag(static_cast<float>(M_PI * (d_centre - bin)));
        d_grid->exponential(turning, 1, wave);
        for (size_t i = 0; i < points; ++i)
            sums[i + 1] = sums[i] + at(i) * std::complex<float>(wave.re[i], wave.im[i]);
        const std::complex<float> level = mean(on, off);
        const auto gain = [&](size_t i) {
            return (sums[i] * std::conj(level)).real() -
                   std::norm(level) * static_cast<float>(i) / 2;
        };
        float best = 0;
        for (size_t i = 1, from = 0; i <= points; ++i) {
            from = gain(i - 1) < gain(from) ? i - 1 : from;
            if (gain(i) - gain(from) > best) {
                best = gain(i) - gain(from);
                on = from;
                off = i;
            }
        }
    }
    double inside = 0;
    double outside = 0;
    for (size_t i = 0; i < points; ++i)
        (i < on || i >= off ? outside : inside) += std::norm(at(i));
    const auto count = static_cast<double>(off - on);
    const double rest = static_cast<double>(points) - count;
    // The polynomial for leakage takes as much from both ends.
    const bool dented = on > 0 && off < points && std::max(on, points - off) <= d_dent;
    const bool silent_outside = inside / count > tuning::off_ratio * outside / rest;
    const bool alone_inside =
        std::norm(mean(on, off)) * count > tuning::keyed_purity * inside;
    if (dented || rest <= static_cast<double>(d_blur) ||
        count < 2 * static_cast<double>(d_blur + 1) || !(silent_outside || alone_inside))
        return {};
    const auto time = [&](size_t i) {
        return 2 * static_cast<double>(i) / static_cast<double>(points) - 1;
    };
    node n(bin, channels);
    n.on = { { time(on), time(off) }, first_softness };
    n.on.origin = n.on.middle();
    n.reshaped();
    return n;
}

std::optional<node> demodulator::as_damped(size_t channels) const
{
    std::array<double, 2> halves{ 1e-30, 1e-30 };
    const size_t points = d_grid->points();
    // The ends are left out, since each rings into the other.
    for (size_t i = points / 16; i < points - points / 16; ++i)
        halves[2 * i >= points] += std::norm(at(i));
    const double log_ratio = std::log(halves[1] / halves[0]);
    if (std::abs(log_ratio) < std::log(tuning::halves_ratio))
        return {};
    node n(d_centre, channels);
    n.shape[1] = static_cast<float>(log_ratio / 2 * 8 / 7); // the halves are 7/8 apart
    n.set_degrees(1, 1);
    return n;
}

demodulator::gains
demodulator::gains_for(const subband& bins, const hypothesis& h, const node& n)
{
    d_centre = nearest(n.bin);
    d_grid = &d_grids.at_least(4 * n.extent);
    const size_t points = d_grid->points();
    d_along.assign(n.amplitudes.begin(),
                   n.amplitudes.begin() + static_cast<ptrdiff_t>(bins.channels));
    double squares = 1e-60;
    for (const complex& gain : d_along)
        squares += std::norm(gain);
    for (complex& gain : d_along)
        gain /= std::sqrt(squares);
    mix(bins, h, bins.first, bins.end(), d_along.data());

    legendre_series whole = n.shape;
    whole[1].imag(static_cast<float>(M_PI * (n.bin - d_centre)));
    const kernels::parts wave{ d_scratch.data(), &d_scratch[grid::most_points] };
    d_grid->exponential(whole, n.degree(), wave);
    double own = 0;
    for (size_t i = 0; i < points; ++i) {
        const std::complex<float> w(wave.re[i], wave.im[i]);
        const std::complex<float> z = at(i) * std::conj(w);
        own += std::norm(w);
        wave.re[i] = z.real();
        wave.im[i] = z.imag();
    }
    gains out{};
    for (auto [values, gain] :
         { std::pair(wave.im, &out.phase), std::pair(wave.re, &out.level) }) {
        std::array<double, max_degree + 4> sums{};
        kernels::inner_products(
            d_grid->legendre(0), max_degree + 1, points, values, sums.data());
        for (int p = 0; p <= max_degree; ++p)
            (*gain)[p] =
                square(sums[p]) * (2 * p + 1) / (own * static_cast<double>(points));
    }
    return out;
}

} // namespace gr::mnn
