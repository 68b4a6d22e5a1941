// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/smoothing.h"

#include <algorithm>
#include <limits>

namespace gr::mnn
{
namespace
{

// In noise variances, of which noise gives each term one. A term costs a little more than
// in Akaike's rule. Noise alone bends the simplest curve about once in 20000 fits, and
// that puts a steady tone's mean frequency off by up to six times its bound.
constexpr double term_penalty = 3;
constexpr double detail_penalty = 15;

//! A polynomial gains a degree; a spline halves its knot spacing.
size_t finer(size_t terms)
{
    return terms < spline::cubic_terms ? terms + 1 : 2 * (terms - 3) + 3;
}

} // namespace

smooth_fit
smooth(const std::vector<datum>& data, double from, double to, const smoothing& limits)
{
    // Half of the data's freedom is kept to judge the noise by.
    const double freedom = limits.variance_share * static_cast<double>(data.size());
    const size_t affordable =
        std::max(limits.least_terms, static_cast<size_t>(freedom / 2));
    const size_t most = std::min(limits.most_spans + 3, affordable);
    std::vector<spline> curves;
    for (size_t terms = limits.least_terms; terms < most; terms = finer(terms))
        curves.emplace_back(data, from, to, terms);
    curves.emplace_back(data, from, to, most);

    const spline beyond(data, from, to, std::min(2 * most, affordable));
    const auto count = [](const spline& s) { return static_cast<double>(s.terms()); };
    const double noise =
        std::max({ beyond.misfit() / std::max(freedom - count(beyond), freedom / 2),
                   (curves.back().misfit() - beyond.misfit()) /
                       std::max(count(beyond) - count(curves.back()), 1.0),
                   std::numeric_limits<double>::min() });
    const auto cost = [&](const spline& s) {
        return s.misfit() +
               noise * (term_penalty * count(s) +
                        (s.terms() > limits.least_terms ? detail_penalty : 0));
    };
    return { std::move(*std::min_element(
                 curves.begin(),
                 curves.end(),
                 [&](const spline& a, const spline& b) { return cost(a) < cost(b); })),
             noise };
}

estimate_with_error
mean_slope(const std::vector<datum>& data, const smooth_fit& fit, double from, double to)
{
    // A curve that bends has detail too weak to be chosen, which would bias its ends by
    // about their error. One step finer, the bias is small beside the error.
    const bool bends =
        fit.curve.terms() > 2 && finer(fit.curve.terms()) < data.size() / 4;
    const spline curve =
        bends ? spline(data, from, to, finer(fit.curve.terms())) : fit.curve;
    return { (curve(to) - curve(from)) / (to - from),
             std::sqrt(fit.noise * curve.rise_variance(from, to)) / (to - from) };
}

} // namespace gr::mnn
