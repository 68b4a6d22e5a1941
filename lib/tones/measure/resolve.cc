// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/resolve.h"
#include "tones/measure/autofocus.h"
#include "tones/tuning.h"

#include <gnuradio/mnn/estimator.h>

#include <Eigen/QR>

namespace gr::mnn
{
namespace
{

constexpr double least_points = 69;
constexpr double most_points = 1029;
constexpr int most_lines = 12;
constexpr double least_faded_bins = 8;
constexpr double least_triplet_bins = 2.5;
// A resolved line stands this far over the noise, and over what an imperfect drift puts
// beside a stronger one.
constexpr double least_snr_db = 20;
constexpr double unfocused = 1e-2;
// Lines beat in both level and phase. Modulation leaves one under this share of that.
constexpr double least_beat = 0.02;
// Noise is about as strong in phase with a line as in quadrature.
constexpr double most_in_phase = 4;
// A common drift has so many knot spacings, each of which holds so many beats at least.
constexpr std::array drift_spans{ 6, 2 };
constexpr double beats_per_span = 2.5;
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

//! A line that fades has a Gaussian spectrum, with or without a steady part.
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

//! \param blur of each line, as a Gaussian spectrum's variance in bins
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

//! Whether lines are only the modulation of the strongest, in its level or in its phase.
bool modulated(const std::vector<complex>& values, spectrum found, size_t strongest)
{
    const std::vector<complex> all = found.synthesize();
    double total = 0;
    double squares = 0;
    for (size_t i = 0; i < found.size(); ++i) {
        total += std::norm(found.amplitudes[i]);
        squares += square(std::norm(found.amplitudes[i]));
        found.amplitudes[i] *= i == strongest ? 1 : 0;
    }
    const std::vector<complex> carrier = found.synthesize();
    const double own = std::norm(found.amplitudes[strongest]);
    double beating = 0;
    double quadrature = 0;
    std::array<double, 2> left{}; // of the residual, in phase and in quadrature
    for (size_t n = 0; n < all.size(); ++n) {
        beating += square(std::norm(all[n]) - total);
        quadrature += square(std::imag(all[n] * std::conj(carrier[n])));
        const complex rest = (values[n] - all[n]) * std::conj(carrier[n]);
        left = { left[0] + square(rest.real()), left[1] + square(rest.imag()) };
    }
    // Keying at a steady speed makes lines too, but also leaves much that is in phase.
    if (left[0] > most_in_phase * left[1])
        return true;
    // Each against what lines with phases of their own would give.
    const auto count = static_cast<double>(all.size());
    return beating < least_beat * count * (square(total) - squares) ||
           quadrature < least_beat * count * own * (total - own) / 2;
}

//! The estimator's lines in the baseband along one oscillator, in cycles per point.
struct hypothesis {
    oscillator carrier;
    excerpt line;
    spectrum found;
    std::vector<size_t> members; //!< those that are plain; none if they are no cluster
};

//! \param least_gap in bins; 0 if the oscillator is steady
void find_members(hypothesis& h, double least_gap, const options& settings)
{
    options wanted;
    wanted.pfa = settings.pfa;
    wanted.min_separation = settings.min_separation * h.line.step;
    wanted.max_lines = most_lines;
    wanted.line_shape = least_gap > 0 ? line_shape::automatic : line_shape::steady;
    const spectrum& found = h.found = estimate(h.line.values, 1, 0, wanted);
    const auto power = [&](size_t i) { return std::norm(found.amplitudes[i]); };
    size_t strongest = 0;
    for (size_t i = 0; i < found.size(); ++i) {
        bool plain =
            found.frame_snr_db(i) > least_snr_db && std::abs(found.frequencies[i]) < 0.3;
        for (size_t k = 0; k < found.size(); ++k) {
            if (k == i || std::abs(found.frequencies[i] - found.frequencies[k]) *
                                  found.duration() >=
                              least_gap)
                continue;
            if (power(i) < unfocused * power(k))
                plain = false;
            else if (power(k) >= unfocused * power(i))
                return h.members.clear();
        }
        if (plain)
            h.members.push_back(i);
        strongest = power(i) > power(strongest) ? i : strongest;
    }
    // A line that fades can be fitted too, but only with lines about a bin apart.
    for (size_t m = 2; m < h.members.size(); ++m)
        if ((found.frequencies[h.members[m]] - found.frequencies[h.members[m - 2]]) *
                found.duration() <
            least_triplet_bins)
            return h.members.clear();
    if (h.members.size() < 2 || found.status != status::ok ||
        modulated(h.line.values, found, strongest))
        h.members.clear();
}

std::vector<resolved_line> lines_of(const hypothesis& h,
                                    const std::vector<kernels::planes>& channels,
                                    const track_segment& whole)
{
    std::vector<resolved_line> lines;
    const auto count = static_cast<Eigen::Index>(h.line.values.size());
    Eigen::MatrixXcd waves(count, h.members.size());
    for (const size_t i : h.members) {
        const double offset = h.found.frequencies[i];
        double gap = HUGE_VAL;
        for (const size_t other : h.members)
            if (other != i)
                gap = std::min(
                    gap, std::abs(h.found.frequencies[other] - offset) / h.line.step);
        oscillator carrier = oscillator_of(whole, [&](double time) {
            return h.carrier.at(time).frequency + offset / h.line.step;
        });
        const double droop = droop_at(offset);
        for (Eigen::Index n = 0; n < count; ++n) {
            const double time = h.line.first + h.line.step * static_cast<double>(n);
            waves(n, static_cast<Eigen::Index>(lines.size())) = std::polar(
                droop, 2 * M_PI * (carrier.at(time).phase - h.carrier.at(time).phase));
        }
        lines.push_back({ std::move(carrier),
                          {},
                          std::min(4 / gap, 2 * whole.duration()),
                          h.found.frequency_std[i] / h.line.step });
    }
    const Eigen::HouseholderQR<Eigen::MatrixXcd> solver(waves);
    for (const kernels::planes& samples : channels) {
        const excerpt own(samples, h.carrier, whole, std::llround(h.line.step));
        const Eigen::VectorXcd fit =
            solver.solve(Eigen::VectorXcd::Map(own.values.data(), count));
        for (size_t i = 0; i < lines.size(); ++i)
            lines[i].amplitudes.push_back(fit[static_cast<Eigen::Index>(i)]);
    }
    return lines;
}

} // namespace

std::vector<resolved_line> resolve(const std::vector<kernels::planes>& channels,
                                   size_t lead,
                                   const envelope& whole,
                                   const options& settings)
{
    const track_segment& part = whole.measured;
    const double bins = whole.bandwidth * part.duration();
    // A close pair would explain any short stretch that begins or ends in a fade.
    const bool fades =
        (!part.sudden_start && part.start > part.frame) ||
        (!part.sudden_stop &&
         part.stop + part.frame < static_cast<double>(channels[lead].size));
    if (!whole.level_varies || whole.plain || (fades && bins < least_faded_bins) ||
        part.duration() < least_points)
        return {};
    const auto spacing = static_cast<ptrdiff_t>(
        std::max(1.0, part.duration() / std::clamp(5 * bins, least_points, most_points)));
    std::vector<hypothesis> tried;
    const auto along = [&](oscillator carrier) -> hypothesis& {
        excerpt line(channels[lead], carrier, part, spacing);
        return tried.emplace_back(
            hypothesis{ std::move(carrier), std::move(line), {}, {} });
    };
    find_members(along({ part.start, part.frequency, 0 }), 0, settings);
    size_t chosen = 0;
    for (const int spans : drift_spans) {
        const bool wanted =
            tried[chosen].members.empty() && bins > beats_per_span * spans;
        if (!wanted && tried[chosen].members.empty())
            continue;
        // One line that drifts is a rival in any case.
        hypothesis& next = along(common_drift(channels[lead], part, spacing, spans));
        if (wanted) {
            find_members(next, beats_per_span * spans, settings);
            chosen = tried.size() - 1;
        }
    }
    const hypothesis& best = tried[chosen];
    if (best.members.empty())
        return {};
    double power = 0;
    for (const complex amplitude : best.found.amplitudes)
        power += std::norm(amplitude);
    const double noise = best.found.noise_power + 1e-10 * power;
    double as_lines = length_as_lines(best.line.values, noise, best.found, 0);
    // The common drift is never found exactly.
    for (const double blur : { 1e-3, 0.03 })
        if (chosen > 0)
            as_lines = std::min(
                as_lines, length_as_lines(best.line.values, noise, best.found, blur));
    for (const hypothesis& h : tried) {
        const double as_one = length_as_one(h.line.values, noise);
        if (as_one < as_lines)
            return {};
    }
    return lines_of(best, channels, part);
}

} // namespace gr::mnn
