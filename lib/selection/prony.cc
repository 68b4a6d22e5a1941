// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/prony.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace gr::mnn
{
namespace
{

constexpr int most_rows = 40;
constexpr double side_bins = 4;     // beyond the outermost lines
constexpr double rough_error = 0.5; // of the places given, in bins
constexpr int most_terms = poles::static_capacity + 1;
template <typename Value, int Rows, int Columns>
using matrix = Eigen::Matrix<Value, Eigen::Dynamic, Eigen::Dynamic, 0, Rows, Columns>;
template <typename Value, int Rows>
using column = Eigen::Matrix<Value, Eigen::Dynamic, 1, 0, Rows>;

//! Moves \p roots to those of x^K + the sum of q[k] x^k, by Durand and Kerner's
//! iteration.
void find_roots(const column<complex, most_terms>& q, poles& roots)
{
    constexpr int most_iterations = 60;
    double moved = 1;
    for (int i = 0; i < most_iterations && moved > 1e-8; ++i) {
        moved = 0;
        for (complex& root : roots) {
            complex value = 1;
            complex slope = 1;
            for (size_t k = roots.size(); k-- > 0;) {
                value = value * root + q[static_cast<int>(k)];
                slope *= &roots[k] == &root ? 1 : root - roots[k];
            }
            root -= value / slope;
            moved += std::norm(value / slope);
        }
    }
}

} // namespace

bool find_poles(const subband& bins, const hypothesis& h, bool damped, poles& lines)
{
    const auto count = static_cast<int>(lines.size());
    const auto [lowest, highest] =
        std::minmax_element(lines.begin(), lines.end(), [](complex a, complex b) {
            return a.real() < b.real();
        });
    const double centre = (lowest->real() + highest->real()) / 2;
    const double reach = std::min({ highest->real() - centre + side_bins,
                                    bins.length / 2.0 - 0.25,
                                    most_rows / 2.0 - 0.5 });
    const int first = std::max(nearest(centre - reach + 0.5), bins.first);
    const int rows = std::min(nearest(centre + reach - 0.5) + 1, bins.end()) - first;
    if (rows <= count)
        return false;

    const double radians = M_PI / bins.length;
    const double unit = radians * reach / 2;
    const auto abscissa = [&](double bin) {
        return std::tan(radians * (bin - centre)) / unit;
    };
    for (complex& line : lines)
        line = { abscissa(line.real()),
                 std::hypot(line.imag(), rough_error) * radians / unit };

    // Weights of 1 / |Q| give each row the noise of its bin.
    matrix<double, most_rows, most_terms> powers(rows, count + 1);
    column<double, most_rows> x(rows);
    for (int i = 0; i < rows; ++i) {
        x[i] = abscissa(first + i);
        double product = 1;
        for (const complex& line : lines)
            product *= std::norm(x[i] - line);
        powers(i, 0) = 1 / std::sqrt(product);
    }
    matrix<double, most_rows, most_terms> numerator(rows, count);
    for (int k = 0; k < count; ++k) {
        powers.col(k + 1) = powers.col(k).cwiseProduct(x);
        numerator.col(k) = powers.col(k);
        for (int j = 0; j < k; ++j)
            numerator.col(k) -= numerator.col(j).dot(numerator.col(k)) * numerator.col(j);
        numerator.col(k).normalize();
    }

    matrix<complex, most_terms, most_terms> normal(count + 1, count + 1);
    normal.setZero();
    matrix<complex, most_rows, most_terms> data(rows, count + 1);
    for (size_t l = 0; l < bins.channels; ++l) {
        const kernels::const_parts r = h.channel(bins, l);
        const int from = first - bins.first;
        for (int i = 0; i < rows; ++i)
            data.row(i) = powers.row(i) * (complex(r.re[from + i], r.im[from + i]) /
                                           std::sqrt(1 + square(x[i] * unit)));
        for (int k = 0; k <= count; ++k) {
            for (int j = 0; j < count; ++j)
                data.col(k) -= numerator.col(j).dot(data.col(k)) * numerator.col(j);
            for (int j = 0; j <= k; ++j)
                normal(k, j) += data.col(k).dot(data.col(j));
        }
    }
    if (!damped)
        normal.imag().setZero();
    const Eigen::LLT<matrix<complex, most_terms, most_terms>> factor(
        normal.topLeftCorner(count, count));
    if (factor.info() != Eigen::Success)
        return false;
    find_roots(factor.solve(-normal.row(count).head(count).adjoint()), lines);

    for (complex& line : lines) {
        line = centre + std::atan(line * unit) / radians;
        if (!std::isfinite(std::norm(line)))
            return false;
        // A real Q has conjugate roots where it cannot tell two lines apart.
        line = { std::clamp<double>(
                     line.real() + (damped ? 0 : line.imag()), first, first + rows - 1),
                 damped ? std::clamp(line.imag(), -reach / 2, reach / 2) : 0 };
    }
    return true;
}

} // namespace gr::mnn
