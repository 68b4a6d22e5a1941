// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/baseband.h"

#include <algorithm>
#include <cmath>

namespace gr::mnn
{
namespace
{

using cubics = std::array<std::array<double, 4>, 4>;

// Between points 0 and 1, the weights of points -1 to 2 as polynomials in u.
constexpr cubics b_spline{ { { 1 / 6.0, -0.5, 0.5, -1 / 6.0 },
                             { 2 / 3.0, 0, -1, 0.5 },
                             { 1 / 6.0, 0.5, 0.5, -0.5 },
                             { 0, 0, 0, 1 / 6.0 } } };
constexpr cubics lagrange{ { { 0, -1 / 3.0, 0.5, -1 / 6.0 },
                             { 1, -0.5, -1, 0.5 },
                             { 0, 1, 0.5, -0.5 },
                             { 0, -1 / 6.0, 0, 1 / 6.0 } } };

//! The sums of u^0 to u^4 over \p n samples, where u = (sample + 1/2) / step.
std::array<double, 5> power_sums(double n, double step)
{
    const double r = n / step;
    return { n,
             r * n / 2,
             r * r * (n / 3 - 1 / (12 * n)),
             r * r * r * (n / 4 - 1 / (8 * n)),
             r * r * r * r * (n / 5 - 1 / (6 * n) + 7 / (240 * n * n * n)) };
}

template <typename Value>
Value dot(const std::array<double, 4>& weights, const Value* values)
{
    return weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2] +
           weights[3] * values[3];
}

//! The oscillator over the \p count samples from \p first, as it is at their middle.
kernels::chirp chirp_over(const oscillator& carrier, ptrdiff_t first, ptrdiff_t count)
{
    const double back = static_cast<double>(count - 1) / 2;
    const kernels::chirp c = carrier.at(static_cast<double>(first) + 0.5 + back);
    return { c.phase - back * (c.frequency - c.drift * back / 2),
             c.frequency - back * c.drift,
             c.drift };
}

} // namespace

oscillator::oscillator(std::vector<knot> knots)
    : d_knots(std::move(knots)), d_phases(d_knots.size())
{
    for (size_t i = 1; i < d_knots.size(); ++i)
        d_phases[i] =
            d_phases[i - 1] + (d_knots[i].time - d_knots[i - 1].time) *
                                  (d_knots[i].frequency + d_knots[i - 1].frequency) / 2;
}

size_t oscillator::knot_before(double time) const
{
    return std::upper_bound(d_knots.begin() + 1,
                            d_knots.end() - 1,
                            time,
                            [](double t, const knot& k) { return t < k.time; }) -
           d_knots.begin() - 1;
}

kernels::chirp oscillator::at(double time) const
{
    const size_t i = knot_before(time);
    const knot& k = d_knots[i];
    const double drift =
        (d_knots[i + 1].frequency - k.frequency) / (d_knots[i + 1].time - k.time);
    const double t = time - k.time;
    return { d_phases[i] + t * (k.frequency + drift * t / 2),
             k.frequency + drift * t,
             drift };
}

std::pair<double, double> oscillator::range(double from, double to, double drift) const
{
    const double first = at(from).frequency - drift * from;
    const double last = at(to).frequency - drift * to;
    std::pair ends(std::min(first, last), std::max(first, last));
    for (size_t i = knot_before(from) + 1; i < d_knots.size() && d_knots[i].time < to;
         ++i) {
        const double frequency = d_knots[i].frequency - drift * d_knots[i].time;
        ends = { std::min(ends.first, frequency), std::max(ends.second, frequency) };
    }
    return ends;
}

baseband demodulate(const kernels::planes& samples,
                    const oscillator& carrier,
                    extent span,
                    ptrdiff_t step)
{
    const auto cells = static_cast<size_t>((span.to - span.from + step - 1) / step);
    const auto width = static_cast<double>(step);
    baseband line{ step,
                   std::vector<complex>(cells + 3),
                   std::vector<double>(cells + 3),
                   std::vector<double>(cells + 3) };
    const std::array<double, 5> whole = power_sums(width, width);
    for (size_t cell = 0; cell < cells; ++cell) {
        const ptrdiff_t first = span.from + static_cast<ptrdiff_t>(cell) * step;
        const ptrdiff_t count = std::min(step, span.to - first);
        const kernels::cubic moments = kernels::mixed_moments(
            { samples.re.data() + first, samples.im.data() + first },
            count,
            chirp_over(carrier, first, count),
            width);
        const std::array<double, 5> sums =
            count == step ? whole : power_sums(static_cast<double>(count), width);
        for (size_t k = 0; k < 4; ++k) {
            const double weight = dot(b_spline[k], sums.data());
            line.values[cell + k] += dot(b_spline[k], moments.data());
            line.weights[cell + k] += weight;
            line.times[cell + k] += weight * static_cast<double>(first) +
                                    width * dot(b_spline[k], sums.data() + 1);
        }
    }
    for (size_t i = 0; i < line.size(); ++i) {
        line.values[i] *= (samples.real ? 2 : 1) / line.weights[i];
        line.times[i] /= line.weights[i];
        line.weights[i] /= width;
    }
    // The points outside the span hold next to nothing.
    const auto trim = [](auto& column) {
        column.pop_back();
        column.erase(column.begin());
    };
    trim(line.values);
    trim(line.times);
    trim(line.weights);
    return line;
}

std::vector<complex> smoothed(const baseband& line, size_t length)
{
    // Hann's window is a constant plus a cosine, so three running sums give its mean.
    struct sums {
        void add(complex value, complex turn)
        {
            constant += value;
            cosine += value * turn.real();
            sine += value * turn.imag();
        }
        complex at(complex turn) const
        {
            return constant + cosine * turn.real() + sine * turn.imag();
        }
        complex constant, cosine, sine;
    };
    const size_t half = std::max<size_t>(length / 2, 1);
    const complex step = std::polar(1.0, M_PI / static_cast<double>(half));
    std::vector<complex> turns(line.size(), 1);
    for (size_t i = 1; i < line.size(); ++i)
        turns[i] = turns[i - 1] * step;
    std::vector<complex> result(line.size());
    sums values;
    sums weights;
    const auto add = [&](size_t k, double sign) {
        values.add(sign * line.weights[k] * line.values[k], turns[k]);
        weights.add(sign * line.weights[k], turns[k]);
    };
    for (size_t i = 0, next = 0; i < line.size(); ++i) {
        for (; next < std::min(i + half, line.size()); ++next)
            add(next, 1);
        if (i >= half)
            add(i - half, -1);
        result[i] = values.at(turns[i]) / weights.at(turns[i]).real();
    }
    return result;
}

std::vector<complex> against_phase(const baseband& line,
                                   const std::vector<complex>& reference)
{
    std::vector<complex> turned(line.size());
    for (size_t i = 0; i < line.size(); ++i)
        turned[i] = line.values[i] * std::conj(reference[i]) /
                    (std::sqrt(std::norm(reference[i])) + 1e-300);
    return turned;
}

void add(kernels::planes& samples,
         const oscillator& carrier,
         const waveform& wave,
         addition what)
{
    if (!samples.real && what == addition::lower_half)
        return;
    const bool half = what == addition::upper_half || what == addition::lower_half;
    const float gain = what == addition::minus_line ? -1 : half && samples.real ? 0.5 : 1;
    const float imaginary = what == addition::lower_half ? -gain
                            : half || !samples.real      ? gain
                                                         : 0;
    size_t cell = 0;
    for (ptrdiff_t first = wave.span.from; first < wave.span.to;
         first += wave.step, ++cell) {
        kernels::cubic envelope{};
        for (size_t k = 0; k < 4; ++k)
            for (size_t power = 0; power < 4; ++power)
                envelope[power] += lagrange[k][power] * complex(wave.envelope[cell + k]);
        const ptrdiff_t count = std::min(wave.step, wave.span.to - first);
        kernels::add_modulated({ samples.re.data() + first, samples.im.data() + first },
                               count,
                               chirp_over(carrier, first, count),
                               envelope,
                               static_cast<double>(wave.step),
                               gain,
                               imaginary);
    }
}

} // namespace gr::mnn
