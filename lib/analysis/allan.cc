// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/numbers.h"

#include <gnuradio/mnn/analysis.h>

#include <algorithm>
#include <cmath>

namespace gr::mnn
{
namespace
{

//! A time between a point of a track and the next one.
struct between {
    double of(const std::vector<double>& values) const
    {
        return values[point] + share * (values[point + 1] - values[point]);
    }
    double variance(const std::vector<double>& variances) const
    {
        return square(1 - share) * variances[point] +
               square(share) * variances[point + 1];
    }

    size_t point;
    double share;
};

//! \param squared gives the square of the phase's second difference over three times
template <typename Square>
double deviation_at(const tone& t, double tau, Square&& squared)
{
    const double* const times = t.times.data();
    double sum = 0;
    double count = 0;
    for (size_t run = 0; run <= t.breaks.size(); ++run) {
        const size_t first = run == 0 ? 0 : t.breaks[run - 1];
        const size_t end = run < t.breaks.size() ? t.breaks[run] : t.times.size();
        const auto at = [&](double time) {
            const double* next =
                std::upper_bound(times + first + 1, times + end - 1, time);
            return between{ static_cast<size_t>(next - times - 1),
                            (time - next[-1]) / (next[0] - next[-1]) };
        };
        for (size_t i = first; i + 2 < end && times[i] + 2 * tau <= times[end - 1]; ++i) {
            if (!(tau > 0.99 * (times[i + 1] - times[i])))
                continue;
            sum += squared(i, at(times[i] + tau), at(times[i] + 2 * tau));
            ++count;
        }
    }
    return count > 0 && t.frequency != 0
               ? std::sqrt(sum / (2 * count)) / (2 * M_PI * tau * std::abs(t.frequency))
               : NAN;
}

} // namespace

std::vector<double> tone::allan_deviation(const std::vector<double>& taus) const
{
    std::vector<double> deviations(taus.size());
    for (size_t k = 0; k < taus.size(); ++k)
        deviations[k] = deviation_at(*this, taus[k], [&](size_t i, between b, between c) {
            return square(c.of(phases) - 2 * b.of(phases) + phases[i]);
        });
    return deviations;
}

std::vector<double> tone::allan_floor(const std::vector<double>& taus) const
{
    std::vector<double> floors(taus.size(), NAN);
    for (size_t k = 0; k < taus.size() && phase_variances.size() == times.size(); ++k)
        floors[k] = deviation_at(*this, taus[k], [&](size_t i, between b, between c) {
            return c.variance(phase_variances) + 4 * b.variance(phase_variances) +
                   phase_variances[i] + 2 * phase_walk * taus[k];
        });
    return floors;
}

} // namespace gr::mnn
