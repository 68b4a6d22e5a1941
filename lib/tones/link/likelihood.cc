// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/likelihood.h"
#include "network/numbers.h"
#include "tones/tuning.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::mnn
{
namespace
{

// No measurement is taken to be surer than this, in bins of its own frame.
constexpr double finest_bins = 0.01;
// Variances, in bins and frames: of the drift's change in a frame, and of the jitter.
constexpr std::array process_noises{ 0.0, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1, 10.0 };
constexpr std::array jitters{ 0.0, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 4.0 };

double likelihood_for(const std::vector<frequency_sample>& track,
                      double frame,
                      double q,
                      double jitter,
                      double repeat)
{
    // A Kalman filter of frequency and drift. A line that bends more also drifts more.
    double frequency = 0;
    double drift = 0;
    double ff = jitter + track[0].variance * square(frame);
    double fd = 0;
    double dd = 10 * std::sqrt(q);
    double product = 1;
    double sum = 0;
    for (size_t i = 1; i < track.size(); ++i) {
        const frequency_sample& m = track[i];
        const double dt = (m.time - track[i - 1].time) / frame;
        frequency += drift * dt;
        ff += dt * (2 * fd + dt * (dd + q * dt / 3)) +
              (m.resumed ? square(repeat) + std::min(tuning::pause_walk * dt,
                                                     square(tuning::loose_repeat_bins))
                         : 0);
        fd += dt * (dd + q * dt / 2);
        dd += q * dt;
        const double innovation = (m.frequency - track[0].frequency) * frame - frequency;
        const double variance = ff + jitter + m.variance * square(frame);
        const double tail = 1 + square(innovation) / (4 * variance);
        product *= 2 * M_PI * variance * square(square(tail)) * tail;
        if (!(product > 1e-100 && product < 1e100))
            sum += std::log(std::exchange(product, 1));
        // An outlier moves the filter less.
        const double weight = 1 / (variance * std::max(1.0, tail / 2));
        frequency += ff * weight * innovation;
        drift += fd * weight * innovation;
        dd -= fd * fd * weight;
        fd -= ff * fd * weight;
        ff -= ff * ff * weight;
    }
    return -(sum + std::log(product)) / 2;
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
        m.variance += square(finest_bins / part.frame);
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
    for (const double q : process_noises)
        for (const double jitter : jitters)
            for (const auto& [repeat, penalty] :
                 { std::pair(tuning::repeat_bins, 0.0),
                   std::pair(tuning::loose_repeat_bins, tuning::loose_repeat_penalty) }) {
                const double a = likelihood_for(first, frame, q, jitter, repeat);
                const double b = likelihood_for(second, frame, q, jitter, repeat);
                joined = std::max(
                    joined, likelihood_for(both, frame, q, jitter, repeat) - penalty);
                alike = std::max(alike, a + b - penalty);
                own = { std::max(own[0], a - penalty), std::max(own[1], b - penalty) };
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
