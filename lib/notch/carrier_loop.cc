// SPDX-License-Identifier: GPL-3.0-or-later
#include "notch/carrier_loop.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

// How a tone is taken to wander in a second: in Hz, in Hz/s, and as a share of its level.
constexpr double frequency_walk = 0.02;
constexpr double drift_walk = 0.02;
constexpr double level_walk = 0.02;
// However clean a tone is, it counts as having this much noise in 1 Hz, against its own
// power. That keeps the notch about 1 Hz wide.
constexpr double least_disturbance = 2e-4;
// A tone that the loop lags by this many radians wanders more than it was taken to.
constexpr double tolerable_lag = 0.03;
constexpr double lag_seconds = 0.3;
// A disturbance is remembered for about a pitch period or three.
constexpr double disturbance_seconds = 0.03;
// A tone has gone after this long of plain absence, and is back after this long.
constexpr double leaving_seconds = 0.012;
constexpr double returning_seconds = 0.15;

} // namespace

carrier_loop::carrier_loop(const kernels::chirp& start, double amplitude)
    : d_state(start.phase, start.frequency, start.drift),
      d_covariance(Eigen::Vector3d(0.01, 0.25, 1).asDiagonal()),
      d_amplitude(amplitude),
      d_level_variance(0.1)
{
}

void carrier_loop::advance(double seconds)
{
    Eigen::Matrix3d step;
    step << 1, seconds, seconds * seconds / 2, 0, 1, seconds, 0, 0, 1;
    d_state = step * d_state;
    d_state[0] -= std::floor(d_state[0]);
    d_covariance = step * d_covariance * step.transpose();
    const double restless = seconds * (1 + square(square(d_lag / tolerable_lag)));
    d_covariance(1, 1) += square(frequency_walk) * restless;
    d_covariance(2, 2) += square(drift_walk) * restless;
    d_level_variance += square(level_walk) * seconds;
}

//! Page's test. A moment counts in full if it fits one case far better than the other.
void carrier_loop::judge_presence(complex error, double seconds)
{
    const double if_on = std::norm(error);
    const double if_off = std::norm(error + d_amplitude);
    const double absence = (if_on - if_off) / (if_on + if_off + 1e-300);
    constexpr double plain = 0.6;
    const double evidence = ((d_present ? absence : -absence) - plain) / (1 - plain);
    // A sound that is as loud as the tone can cancel it for a while.
    if (d_doubt == 0)
        d_rival = std::min(d_disturbance / seconds / square(d_amplitude), 1.0);
    d_doubt = std::max(d_doubt + std::max(evidence, -1.0) * seconds, 0.0);
    if (d_doubt >
        (d_present ? leaving_seconds + d_rival * returning_seconds : returning_seconds)) {
        d_present = !d_present;
        d_doubt = 0;
    }
}

void carrier_loop::correct(complex error, double seconds)
{
    judge_presence(error, seconds);
    if (!d_present)
        return;
    const double density = std::norm(error) * seconds;
    d_disturbance +=
        std::min(seconds / disturbance_seconds, 1.0) * (density - d_disturbance);
    const double noise =
        least_disturbance + std::max(density, d_disturbance) / square(d_amplitude);
    const double variance = noise / (2 * seconds); // of each part, in radians or nepers
    const complex relative = error / d_amplitude;
    d_lag += std::min(seconds / lag_seconds, 1.0) *
             (relative.imag() * std::sqrt(least_disturbance / noise) - d_lag);

    const Eigen::Vector3d gain =
        d_covariance.col(0) / (d_covariance(0, 0) + variance / square(2 * M_PI));
    d_state += gain * relative.imag() / (2 * M_PI);
    d_covariance -= (gain * d_covariance.row(0)).eval();
    const double level_gain = d_level_variance / (d_level_variance + variance);
    d_amplitude *= std::exp(std::clamp(level_gain * relative.real(), -0.5, 0.5));
    d_level_variance *= 1 - level_gain;
}

} // namespace gr::mnn
