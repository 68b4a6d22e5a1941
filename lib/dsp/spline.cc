// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/spline.h"
#include "network/numbers.h"

#include <algorithm>
#include <cmath>

namespace gr::mnn
{

spline::basis spline::basis_at(double time) const
{
    const double x = (time - d_from) * d_scale;
    if (terms() < cubic_terms) {
        const double t = 2 * x - 1;
        return { 0, { 1, terms() > 1 ? t : 0, terms() > 2 ? t * t : 0, 0 } };
    }
    const auto span = static_cast<size_t>(
        std::clamp(x, 0.0, static_cast<double>(terms() - cubic_terms)));
    const double u = x - static_cast<double>(span);
    const double v = 1 - u;
    return { span,
             { v * v * v / 6,
               2 / 3.0 - u * u * (1 - u / 2),
               2 / 3.0 - v * v * (1 - v / 2),
               u * u * u / 6 } };
}

spline::spline(const std::vector<datum>& data, double from, double to, size_t terms)
    : d_from(from),
      d_scale(static_cast<double>(std::max(terms, cubic_terms) - 3) / (to - from)),
      d_coefficients(terms),
      d_band(terms + 3)
{
    std::vector<double> sums(terms + 3);
    for (const datum& d : data) {
        const basis b = basis_at(d.time);
        for (size_t i = 0; i < 4; ++i) {
            const double weighted = d.weight * b.values[i];
            sums[b.first + i] += weighted * d.value;
            for (size_t k = 0; k <= i; ++k)
                d_band[b.first + i][k] += weighted * b.values[i - k];
        }
    }
    factorise();
    solve_lower(sums);
    for (size_t i = terms; i-- > 0;) {
        for (size_t k = 1; k < 4 && i + k < terms; ++k)
            sums[i] -= d_band[i + k][k] * d_coefficients[i + k];
        d_coefficients[i] = sums[i] / d_band[i][0];
    }
    for (const datum& d : data)
        d_misfit += d.weight * square(d.value - (*this)(d.time));
}

void spline::factorise()
{
    for (size_t i = 0; i < terms(); ++i) {
        std::array<double, 4>& row = d_band[i];
        const double diagonal = row[0];
        for (size_t k = std::min<size_t>(i, 3); k > 0; --k) {
            for (size_t j = k + 1; j < 4; ++j)
                row[k] -= row[j] * d_band[i - k][j - k];
            row[k] /= d_band[i - k][0];
            row[0] -= square(row[k]);
        }
        // A term that the data say nothing of is left at zero.
        row[0] = row[0] > 1e-14 * diagonal ? std::sqrt(row[0]) : HUGE_VAL;
    }
}

void spline::solve_lower(std::vector<double>& values) const
{
    for (size_t i = 0; i < terms(); ++i) {
        for (size_t k = 1; k < 4 && k <= i; ++k)
            values[i] -= d_band[i][k] * values[i - k];
        values[i] /= d_band[i][0];
    }
}

double spline::operator()(double time) const
{
    const basis b = basis_at(time);
    double sum = 0;
    for (size_t i = 0; i < std::min(terms(), cubic_terms); ++i)
        sum += b.values[i] * d_coefficients[b.first + i];
    return sum;
}

double spline::slope(double time) const
{
    const double step = 1e-3 / d_scale;
    return ((*this)(time + step) - (*this)(time - step)) / (2 * step);
}

double spline::rise_variance(double from, double to) const
{
    std::vector<double> rise(terms() + 3);
    for (const auto& [time, sign] : { std::pair(from, -1.0), std::pair(to, 1.0) }) {
        const basis b = basis_at(time);
        for (size_t i = 0; i < 4; ++i)
            rise[b.first + i] += sign * b.values[i];
    }
    solve_lower(rise);
    double sum = 0;
    for (const double value : rise)
        sum += square(value);
    return sum;
}

} // namespace gr::mnn
