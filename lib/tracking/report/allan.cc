// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/numbers.h"

#include <gnuradio/mnn/analysis.h>

#include <algorithm>
#include <cmath>

namespace gr::mnn
{

std::vector<double> tone::allan_deviation(const std::vector<double>& taus) const
{
    std::vector<double> deviations;
    for (const double tau : taus) {
        double sum = 0;
        double count = 0;
        for (size_t run = 0; run <= breaks.size(); ++run) {
            const size_t first = run == 0 ? 0 : breaks[run - 1];
            const size_t end = run < breaks.size() ? breaks[run] : times.size();
            const auto phase_at = [&](double time) {
                const auto i = static_cast<size_t>(
                    std::upper_bound(
                        times.data() + first + 1, times.data() + end - 1, time) -
                    times.data());
                return phases[i - 1] + (phases[i] - phases[i - 1]) *
                                           (time - times[i - 1]) /
                                           (times[i] - times[i - 1]);
            };
            for (size_t i = first; i + 2 < end && times[i] + 2 * tau <= times[end - 1];
                 ++i) {
                if (!(tau > 0.99 * (times[i + 1] - times[i])))
                    continue;
                sum += square(phase_at(times[i] + 2 * tau) -
                              2 * phase_at(times[i] + tau) + phases[i]);
                ++count;
            }
        }
        deviations.push_back(count > 0 && frequency != 0
                                 ? std::sqrt(sum / (2 * count)) /
                                       (2 * M_PI * tau * std::abs(frequency))
                                 : NAN);
    }
    return deviations;
}

} // namespace gr::mnn
