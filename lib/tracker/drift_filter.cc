// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker/drift_filter.h"

#include <algorithm>
#include <cmath>

namespace gr::mnn
{
namespace
{

// An innovation of more standard deviations than this means that the drift has changed.
constexpr double sudden = 4;
// So does a run of smaller ones of one sign. Their mean has a deviation of 1/3 by chance.
constexpr double bias_weight = 0.2;
constexpr double persistent = 1.1;
// Without either, the process noise fades by this factor a frame.
constexpr double calming = 0.8;

} // namespace

double drift_filter::cost(double innovation, double variance, double bin)
{
    const double distance = innovation * innovation / variance;
    return distance < gate * gate ? distance + std::log(variance / (bin * bin))
                                  : HUGE_VAL;
}

void drift_filter::diffuse(double rate, double seconds)
{
    d_ff += rate * seconds * seconds * seconds / 3;
    d_fd += rate * seconds * seconds / 2;
    d_dd += rate * seconds;
}

void drift_filter::predict(double seconds)
{
    d_frequency += d_drift * seconds;
    d_ff += seconds * (2 * d_fd + seconds * d_dd);
    d_fd += seconds * d_dd;
    diffuse(d_process_noise, seconds);
}

void drift_filter::correct(double frequency, double variance, double seconds)
{
    const double innovation = frequency - d_frequency;
    const double deviations = innovation / std::sqrt(d_ff + variance);
    d_bias += bias_weight * (std::clamp(deviations, -sudden, sudden) - d_bias);
    if (std::abs(deviations) > sudden || std::abs(d_bias) > persistent) {
        // Add what would have made this innovation an ordinary one.
        const double more =
            0.75 * innovation * innovation / (seconds * seconds * seconds);
        diffuse(more, seconds);
        d_process_noise += more;
        d_bias = 0;
    } else if (std::abs(deviations) < 1) {
        d_process_noise *= calming;
    }

    const double total = d_ff + variance;
    d_frequency += d_ff / total * innovation;
    d_drift += d_fd / total * innovation;
    d_dd = std::max(0.0, d_dd - d_fd * d_fd / total);
    d_fd *= variance / total;
    d_ff *= variance / total;
}

} // namespace gr::mnn
