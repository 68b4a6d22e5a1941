// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/likelihood.h"
#include "network/numbers.h"
#include "tones/tuning.h"

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <utility>

namespace gr::mnn
{
namespace
{

// Variances, in bins and frames: of the drift's change in a frame, and of the jitter.
constexpr std::array process_noises{ 0.0, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1, 10.0 };
constexpr std::array jitters{ 0.0, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 4.0 };

// The filters run side by side: each jitter with a close repeat, and then a loose one.
using filters = Eigen::Array<double, 2 * jitters.size(), 1>;

filters for_repeats(double close, double loose)
{
    filters values = filters::Constant(close);
    values.tail<jitters.size()>() = loose;
    return values;
}

filters likelihood_for(const std::vector<frequency_sample>& track, double frame, double q)
{
    const filters jitter =
        Eigen::Array<double, jitters.size(), 1>(jitters.data()).replicate<2, 1>();
    const filters repeat =
        for_repeats(tuning::repeat_bins, tuning::loose_repeat_bins).square();
    // A Kalman filter of frequency and drift. A line that bends more also drifts more.
    filters frequency = filters::Zero();
    filters drift = filters::Zero();
    filters ff = jitter + track[0].variance * square(frame);
    filters fd = filters::Zero();
    filters dd = filters::Constant(10 * std::sqrt(q));
    filters product = filters::Ones();
    filters sum = filters::Zero();
    for (size_t i = 1; i < track.size(); ++i) {
        const frequency_sample& m = track[i];
        const double dt = (m.time - track[i - 1].time) / frame;
        frequency += drift * dt;
        ff += dt * (2 * fd + dt * (dd + q * dt / 3));
        if (m.resumed)
            ff += repeat +
                  std::min(tuning::pause_walk * dt, square(tuning::loose_repeat_bins));
        fd += dt * (dd + q * dt / 2);
        dd += q * dt;
        const filters innovation = (m.frequency - track[0].frequency) * frame - frequency;
        const filters variance = ff + jitter + m.variance * square(frame);
        const filters tail = 1 + innovation.square() / (4 * variance);
        product *= 2 * M_PI * variance * tail.square().square() * tail;
        if (!(product.minCoeff() > 1e-100 && product.maxCoeff() < 1e100))
            sum += std::exchange(product, filters::Ones()).log();
        // An outlier moves the filter less.
        const filters weight = (variance * (tail / 2).max(1.0)).inverse();
        frequency += ff * weight * innovation;
        drift += fd * weight * innovation;
        dd -= fd * fd * weight;
        fd -= ff * fd * weight;
        ff -= ff * ff * weight;
    }
    return -(sum + product.log()) / 2;
}

} // namespace

std::vector<frequency_sample> measurements_of(const track_segment& part, double origin)
{
    std::vector<frequency_sample> seen;
    const size_t last = part.points.size() - 1;
    const auto count = std::min<size_t>(
        last, std::max<size_t>(3, std::lround(2 * part.duration() / part.frame)));
    for (size_t i = 0; part.coherent && i < count; ++i) {
        const track_point& a = part.points[i * last / count];
        const track_point& b = part.points[(i + 1) * last / count];
        const double radians = 2 * M_PI * (b.time - a.time);
        seen.push_back({ (a.time + b.time) / 2,
                         origin + (b.phase - a.phase) / radians,
                         (a.phase_variance + b.phase_variance) / square(radians) });
    }
    if (seen.empty())
        for (const track_point& p : part.points)
            seen.push_back(
                { p.time,
                  p.frequency,
                  square(part.frequency_std) * static_cast<double>(last + 1) });
    for (frequency_sample& m : seen)
        m.variance += square(tuning::finest_bins / part.frame);
    seen.front().resumed = true;
    return seen;
}

double pause_penalty(double pause, double frame)
{
    return std::min(std::log1p(std::max(pause, 0.0) / frame),
                    tuning::longest_pause_penalty);
}

double merging_gain(const std::vector<frequency_sample>& first,
                    const std::vector<frequency_sample>& second,
                    double frame)
{
    std::vector<frequency_sample> both(first.size() + second.size());
    std::merge(first.begin(),
               first.end(),
               second.begin(),
               second.end(),
               both.begin(),
               [](const frequency_sample& a, const frequency_sample& b) {
                   return a.time < b.time;
               });
    double joined = -HUGE_VAL;
    double alike = -HUGE_VAL;
    std::array<double, 2> own{ -HUGE_VAL, -HUGE_VAL };
    const filters penalty = for_repeats(0, tuning::loose_repeat_penalty);
    const auto raise = [&](double& best, const filters& nats) {
        for (Eigen::Index i = 0; i < nats.size(); ++i)
            best = std::max(best, nats[i] - penalty[i]);
    };
    for (const double q : process_noises) {
        const filters a = likelihood_for(first, frame, q);
        const filters b = likelihood_for(second, frame, q);
        raise(joined, likelihood_for(both, frame, q));
        raise(alike, a + b);
        raise(own[0], a);
        raise(own[1], b);
    }
    const auto pauses = [&](const std::vector<frequency_sample>& track) {
        double sum = 0;
        for (size_t i = 1; i < track.size(); ++i)
            if (track[i].resumed)
                sum += pause_penalty(track[i].time - track[i - 1].time, frame);
        return sum;
    };
    return joined - std::max(alike, own[0] + own[1] - tuning::most_unlike) +
           pauses(first) + pauses(second) - pauses(both) + tuning::link_birth_penalty;
}

} // namespace gr::mnn
