// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/description.h"
#include "tones/tuning.h"

#include <algorithm>
#include <array>

namespace gr::mnn
{
namespace
{

// The autocorrelation of white noise in a baseband: a B-spline of degree 7.
constexpr std::array spline_correlation{ 1.0, 1191 / 2416.0, 120 / 2416.0, 1 / 2416.0 };

//! Minus the log-likelihood of a stationary Gaussian process, by Levinson's recursion.
template <typename Correlation>
double
description_length(const std::vector<complex>& values, double noise, Correlation&& of_lag)
{
    std::vector<complex> r;
    for (size_t lag = 0; lag < values.size(); ++lag)
        r.push_back(
            of_lag(static_cast<double>(lag)) +
            (lag < spline_correlation.size() ? noise * spline_correlation[lag] : 0));
    std::vector<complex> predictor;
    double error = r[0].real();
    double nats = 0;
    for (size_t n = 0; n < values.size() && error > 0; ++n) {
        complex innovation = values[n];
        complex reflection = r[std::min(n + 1, r.size() - 1)];
        for (size_t k = 0; k < n; ++k) {
            innovation -= predictor[k] * values[n - 1 - k];
            reflection -= predictor[k] * r[n - k];
        }
        nats += std::log(error) + std::norm(innovation) / error;
        if (n + 1 == values.size())
            return nats;
        reflection /= error;
        const std::vector<complex> before = predictor;
        for (size_t k = 0; k < n; ++k)
            predictor[k] -= reflection * std::conj(before[n - 1 - k]);
        predictor.push_back(reflection);
        error *= 1 - std::norm(reflection);
    }
    return HUGE_VAL;
}

} // namespace

double length_as_one(const std::vector<complex>& values, double noise)
{
    complex turn;
    double power = 0;
    for (size_t n = 1; n < values.size(); ++n) {
        turn += values[n] * std::conj(values[n - 1]);
        power += (std::norm(values[n]) + std::norm(values[n - 1])) / 2;
    }
    const auto count = static_cast<double>(values.size());
    const double spread =
        std::max(1 - std::abs(turn) / (power - count * noise / 2), 0.3 / square(count));
    double shortest = HUGE_VAL;
    for (const double steady : { 0.0, 0.9, 0.99 })
        for (const double factor : { 0.25, 0.6, 1.5, 4.0 })
            shortest = std::min(
                shortest, description_length(values, noise, [&](double lag) {
                    const double faded =
                        std::exp(-factor * spread / (1 - steady) * lag * lag);
                    return std::polar(power / count * (steady + (1 - steady) * faded),
                                      std::arg(turn) * lag);
                }));
    return shortest;
}

double length_as_lines(const std::vector<complex>& values,
                       double noise,
                       const spectrum& found,
                       double blur)
{
    double nats = description_length(values, noise, [&](double lag) {
        complex sum;
        for (size_t i = 0; i < found.size(); ++i)
            sum += std::polar(std::norm(found.amplitudes[i]),
                              2 * M_PI * found.frequencies[i] * lag);
        return sum * std::exp(-2 * blur * square(M_PI * lag / found.duration()));
    });
    // Each frequency is stated to within its error, out of a few bins.
    for (size_t i = 0; i < found.size(); ++i)
        nats += std::log1p(found.frequency_std[i] > 0 // or else it is pinned at zero
                               ? 1 / (found.frequency_std[i] * found.duration())
                               : std::pow(10, found.frame_snr_db(i) / 20));
    return nats + tuning::resolve_penalty * (static_cast<double>(found.size()) - 2);
}

bool are_apart(const spectrum& found, const std::vector<size_t>& members)
{
    const auto gap = [&](size_t m, size_t back) {
        return m < back
                   ? HUGE_VAL
                   : found.frequencies[members[m]] - found.frequencies[members[m - back]];
    };
    for (size_t m = 1; m < members.size(); ++m) {
        const double width =
            std::max(found.decay[members[m]], found.decay[members[m - 1]]) / M_PI;
        if (gap(m, 1) < tuning::least_gap_widths * width ||
            gap(m, 2) * found.duration() < tuning::least_triplet_bins)
            return false;
    }
    return true;
}

double energy_of(const spectrum& found, size_t line)
{
    const double time = found.stop_of(line) - found.start_of(line);
    const double nepers = std::clamp(std::abs(found.decay[line]) * time, 1e-9, 300.0);
    return std::norm(found.amplitudes[line]) * time * std::sinh(nepers) / nepers;
}

bool is_one_modulated_line(const std::vector<complex>& values, const spectrum& found)
{
    size_t strongest = 0;
    for (size_t i = 1; i < found.size(); ++i)
        strongest = energy_of(found, i) > energy_of(found, strongest) ? i : strongest;
    // Each of these has beside it what lines with phases of their own would give.
    std::array<double, 2> beating{};
    std::array<double, 2> quadrature{};
    std::array<double, 2> pauses{};
    std::array<double, 2> left{}; // of the residual, in phase and in quadrature
    for (size_t n = 0; n < values.size(); ++n) {
        const auto time = static_cast<double>(n);
        complex all;
        complex carrier;
        double total = 0;
        double squares = 0;
        for (size_t i = 0; i < found.size(); ++i) {
            const double since = time - (found.start_of(i) + found.stop_of(i)) / 2;
            const complex line =
                time < found.start_of(i) || time > found.stop_of(i)
                    ? 0
                    : found.amplitudes[i] *
                          std::polar(std::exp(-found.decay[i] * since),
                                     M_PI * (2 * found.frequencies[i] * time +
                                             found.drift[i] * square(since)));
            all += line;
            total += std::norm(line);
            squares += square(std::norm(line));
            carrier = i == strongest ? line : carrier;
        }
        const double own = std::norm(carrier);
        const complex rest = (values[n] - all) * std::conj(carrier);
        beating = { beating[0] + square(std::norm(all) - total),
                    beating[1] + square(total) - squares };
        quadrature = { quadrature[0] + square(std::imag(all * std::conj(carrier))),
                       quadrature[1] + own * (total - own) / 2 };
        pauses = { pauses[0] + (std::norm(all) < tuning::pause_level * total ? total : 0),
                   pauses[1] + total };
        left = { left[0] + square(rest.real()), left[1] + square(rest.imag()) };
    }
    // Keying at a steady speed makes lines too, but also leaves much that is in phase.
    return beating[0] < tuning::least_beat * beating[1] ||
           quadrature[0] < tuning::least_beat * quadrature[1] ||
           pauses[0] > tuning::least_pause_share * pauses[1] ||
           (!rings(found, strongest) &&
            left[0] > std::max(tuning::most_in_phase * left[1],
                               tuning::most_unexplained * quadrature[0]));
}

} // namespace gr::mnn
