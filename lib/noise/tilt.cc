// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise/tilt.h"
#include "kernels/powers.h"

namespace gr::mnn
{

tilt::tilt(const subband& bins) : d_bins(bins)
{
    const complex turn = std::polar(1.0, 2 * M_PI / bins.length);
    complex phasor = std::polar(1.0, 2 * M_PI * bins.first / bins.length);
    for (int i = 0; i < bins.size; ++i, phasor *= turn)
        d_cosines[i] = static_cast<float>(phasor.real());
}

double tilt::fit(const subband::per_bin& power, const subband::per_bin& degrees)
{
    // The Yule-Walker equation, which in white noise gives 0 with a variance of 1 / 2d.
    constexpr double least_errors = 2;
    constexpr double most_pole = 0.99;
    double total = 0;
    double lagged = 0;
    double count = 0;
    for (int i = 0; i < d_bins.size; ++i) {
        total += power[i];
        lagged += power[i] * d_cosines[i];
        count += degrees[i];
    }
    if (!(count > 1 && std::abs(lagged) * std::sqrt(2 * count) > least_errors * total))
        return HUGE_VAL;
    d_pole = static_cast<float>(std::clamp(lagged / total, -most_pole, most_pole));
    d_level = ((1 + square(d_pole)) * total - 2 * d_pole * lagged) / count;

    subband::per_bin levels;
    subband::per_bin counts;
    for (int i = 0; i < static_cast<int>(d_bins.padded); ++i) {
        levels[i] = static_cast<float>(level(i));
        counts[i] = d_bins.weight[i] * static_cast<float>(d_bins.channels);
    }
    return kernels::whittle_cost(
        counts.data(), power.data(), levels.data(), d_bins.padded);
}

} // namespace gr::mnn
