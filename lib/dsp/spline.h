// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

namespace gr::mnn
{

//! A value at a time, with the inverse of its relative variance.
struct datum {
    double time;
    double value;
    double weight;
};

//! A weighted least-squares curve: a polynomial of up to four terms, or a cubic spline.
class spline
{
public:
    static constexpr size_t cubic_terms = 4;

    spline() = default;
    //! The knots are spread evenly from \p from to \p to.
    spline(const std::vector<datum>& data, double from, double to, size_t terms);

    double operator()(double time) const;
    double slope(double time) const;
    //! The variance of the rise between two times, if a weight of 1 is a variance of 1.
    double rise_variance(double from, double to) const;

    size_t terms() const { return d_coefficients.size(); }
    //! The weighted sum of the squared residuals.
    double misfit() const { return d_misfit; }

private:
    //! The values of a span's four terms, of which the first has the span's index.
    using basis = std::array<double, 4>;
    size_t span_at(double time) const;
    basis basis_in(size_t span, double time) const;
    void factorise();
    void solve_lower(std::vector<double>& values) const;

    double d_from = 0;
    double d_last_span = 0;
    double d_scale = 1; //!< knot spacings in a unit of time
    std::vector<double> d_coefficients;
    //! Row i holds the normal matrix, and then its Cholesky factor, from (i, i) leftward.
    std::vector<std::array<double, 4>> d_band;
    double d_misfit = 0;
};

} // namespace gr::mnn
