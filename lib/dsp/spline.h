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
    struct basis {
        size_t first;
        std::array<double, 4> values;
    };
    basis basis_at(double time) const;
    void factorise();
    void solve_lower(std::vector<double>& values) const;

    double d_from = 0;
    double d_scale = 1; //!< knot spacings in a unit of time
    std::vector<double> d_coefficients;
    //! Row i holds the normal matrix, and then its Cholesky factor, from (i, i) leftward.
    std::vector<std::array<double, 4>> d_band;
    double d_misfit = 0;
};

struct smoothing {
    size_t least_terms = 1;
    size_t most_spans = 1; //!< of the finest spline that may be chosen
    //! A datum's noise variance, over that of independent data with the same density.
    double variance_share = 1;
};

struct smooth_fit {
    spline curve;
    double noise; //!< the variance of a datum of weight 1
};

/*!
 * Keeps the detail that stands out of the spectrum beside it. The noise is what the
 * octave beyond the finest spline holds, so whatever is flat there counts as noise: hiss,
 * a line that crosses, a click.
 */
smooth_fit
smooth(const std::vector<datum>& data, double from, double to, const smoothing& limits);

struct estimate_with_error {
    double value;
    double error;
};

//! The mean slope from \p from to \p to of the data that \p fit was made from.
estimate_with_error
mean_slope(const std::vector<datum>& data, const smooth_fit& fit, double from, double to);

} // namespace gr::mnn
