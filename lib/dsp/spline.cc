// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/spline.h"
#include "network/numbers.h"

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mnn
{

inline size_t spline::span_at(double time) const
{
    return static_cast<ptrdiff_t>(
        std::clamp((time - d_from) * d_scale, 0.0, d_last_span));
}

inline spline::basis spline::basis_in(size_t span, double time) const
{
    const double u =
        (time - d_from) * d_scale - static_cast<double>(static_cast<ptrdiff_t>(span));
    if (terms() < cubic_terms) {
        const double t = 2 * u - 1;
        return { 1, terms() > 1 ? t : 0, terms() > 2 ? t * t : 0, 0 };
    }
    constexpr double sixth = 1 / 6.0;
    const double v = 1 - u;
    return { sixth * v * v * v,
             2 / 3.0 - u * u * (1 - u / 2),
             2 / 3.0 - v * v * (1 - v / 2),
             sixth * u * u * u };
}

spline::spline(const std::vector<datum>& data, double from, double to, size_t terms)
    : d_from(from),
      d_last_span(static_cast<double>(std::max(terms, cubic_terms) - cubic_terms)),
      d_scale((d_last_span + 1) / (to - from)),
      d_coefficients(terms),
      d_band(terms + 3)
{
    std::vector<double> sums(terms + 3);
    double total = 0;
    // The data of one span are summed in registers.
    for (auto d = data.begin(); d != data.end();) {
        const size_t first = span_at(d->time);
        Eigen::Matrix4d normal = Eigen::Matrix4d::Zero();
        Eigen::Vector4d projected = Eigen::Vector4d::Zero();
        for (; d != data.end() && span_at(d->time) == first; ++d) {
            const Eigen::Vector4d b(basis_in(first, d->time).data());
            const Eigen::Vector4d weighted = d->weight * b;
            projected += d->value * weighted;
            total += d->weight * square(d->value);
            normal.leftCols<2>() += weighted * b.head<2>().transpose();
            normal.bottomRightCorner<2, 2>() +=
                weighted.tail<2>() * b.tail<2>().transpose();
        }
        for (int i = 0; i < 4; ++i) {
            sums[first + i] += projected[i];
            for (int k = 0; k <= i; ++k)
                d_band[first + i][k] += normal(i, i - k);
        }
    }
    factorise();
    solve_lower(sums);
    d_misfit =
        total - std::inner_product(sums.data(), sums.data() + terms, sums.data(), 0.0);
    for (size_t i = terms; i-- > 0;) {
        for (size_t k = 1; k < 4 && i + k < terms; ++k)
            sums[i] -= d_band[i + k][k] * d_coefficients[i + k];
        d_coefficients[i] = sums[i] / d_band[i][0];
    }
    // Rounding spoils the difference if the curve takes nearly all.
    if (d_misfit > 1e-7 * total)
        return;
    d_misfit = 0;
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
    const size_t first = span_at(time);
    const basis b = basis_in(first, time);
    double sum = 0;
    for (size_t i = 0; i < std::min(terms(), cubic_terms); ++i)
        sum += b[i] * d_coefficients[first + i];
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
        const size_t first = span_at(time);
        const basis b = basis_in(first, time);
        for (size_t i = 0; i < 4; ++i)
            rise[first + i] += sign * b[i];
    }
    solve_lower(rise);
    double sum = 0;
    for (const double value : rise)
        sum += square(value);
    return sum;
}

} // namespace gr::mnn
