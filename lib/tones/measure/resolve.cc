// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/resolve.h"
#include "dsp/statistics.h"
#include "tones/measure/autofocus.h"
#include "tones/measure/description.h"
#include "tones/tuning.h"

#include <gnuradio/mnn/estimator.h>

#include <Eigen/QR>

namespace gr::mnn
{
namespace
{

constexpr double least_points = 69;
constexpr int most_lines = 12;
// A common drift has so many knot spacings.
constexpr std::array drift_spans{ 6, 2 };

//! The estimator's lines in the baseband along one oscillator, in cycles per point.
struct hypothesis {
    oscillator carrier;
    excerpt line;
    spectrum found;
    std::vector<size_t>
        members; //!< those that are prominent; none if they are no cluster
};

//! \param least_gap in bins; 0 if the oscillator is steady
void find_members(hypothesis& h,
                  line_shape shape,
                  double least_gap,
                  const options& settings)
{
    options wanted;
    wanted.pfa = settings.pfa;
    wanted.min_separation = settings.min_separation * h.line.step;
    wanted.max_lines = most_lines;
    wanted.line_shape = shape;
    const spectrum& found = h.found = estimate(h.line.values, 1, 0, wanted);
    const auto power = [&](size_t i) { return std::norm(found.amplitudes[i]); };
    for (size_t i = 0; i < found.size(); ++i) {
        bool prominent = found.frame_snr_db(i) > tuning::least_resolved_db &&
                         std::abs(found.frequencies[i]) < 0.3;
        for (size_t k = 0; k < found.size(); ++k) {
            if (k == i || std::abs(found.frequencies[i] - found.frequencies[k]) *
                                  found.duration() >=
                              least_gap)
                continue;
            if (power(i) < tuning::unfocused_share * power(k))
                prominent = false;
            else if (power(k) >= tuning::unfocused_share * power(i))
                return h.members.clear();
        }
        if (prominent)
            h.members.push_back(i);
    }
    if (h.members.size() < 2 || found.status != status::ok ||
        !are_apart(found, h.members) || is_one_modulated_line(h.line.values, found))
        h.members.clear();
}

//! A line that fades does not die away in several lines that leave nothing over.
bool are_ringing(const hypothesis& h)
{
    double energy = 0;
    for (const complex value : h.line.values)
        energy += std::norm(value);
    return !h.members.empty() &&
           h.found.noise_power * h.found.duration() < tuning::most_unexplained * energy &&
           std::all_of(h.members.begin(), h.members.end(), [&](size_t i) {
               return rings(h.found, i);
           });
}

std::vector<resolved_line> lines_of(const hypothesis& h,
                                    const std::vector<kernels::planes>& channels,
                                    const track_segment& whole,
                                    bool ringing)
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
        const double decay = ringing ? h.found.decay[i] / h.line.step : 0;
        for (Eigen::Index n = 0; n < count; ++n) {
            const double time = h.line.first + h.line.step * static_cast<double>(n);
            waves(n, static_cast<Eigen::Index>(lines.size())) = std::polar(
                droop_at(offset) * std::exp(-decay * (time - whole.start)),
                2 * M_PI * (carrier.at(time).phase - h.carrier.at(time).phase));
        }
        lines.push_back({ std::move(carrier),
                          { { std::llround(whole.start), std::llround(whole.stop) },
                            whole.sudden_start,
                            whole.sudden_stop && !ringing },
                          {},
                          decay,
                          gap,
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

resolution resolve(const std::vector<kernels::planes>& channels,
                   size_t lead,
                   const envelope& whole,
                   const options& settings)
{
    const track_segment& part = whole.measured;
    const double bins = whole.bandwidth * part.duration();
    if (!whole.level_varies || whole.unmodulated || part.duration() < least_points)
        return {};
    const auto spacing = static_cast<ptrdiff_t>(std::max(
        1.0,
        part.duration() / std::clamp(5 * bins, least_points, most_described_points)));
    std::vector<hypothesis> tried;
    const auto along = [&](oscillator carrier) -> hypothesis& {
        excerpt line(channels[lead], carrier, part, spacing);
        return tried.emplace_back(
            hypothesis{ std::move(carrier), std::move(line), {}, {} });
    };
    hypothesis& straight = along({ part.start, part.frequency, 0 });
    if (dies_away(part)) {
        find_members(straight, line_shape::automatic, 0, settings);
        if (are_ringing(straight))
            return { lines_of(straight, channels, part, true) };
        straight.members.clear();
    }
    // A close pair would explain any short stretch that begins or ends in a fade.
    const bool fades =
        (!part.sudden_start && part.start > part.frame) ||
        (!part.sudden_stop &&
         part.stop + part.frame < static_cast<double>(channels[lead].size));
    if (fades && bins < tuning::least_faded_bins)
        return {};
    find_members(straight, line_shape::steady, 0, settings);
    size_t chosen = 0;
    for (const int spans : drift_spans) {
        const bool wanted =
            tried[chosen].members.empty() && bins > tuning::beats_per_span * spans;
        if (!wanted && tried[chosen].members.empty())
            continue;
        // One line that drifts is an alternative in any case.
        hypothesis& next = along(common_drift(channels[lead], part, spacing, spans));
        if (wanted) {
            find_members(
                next, line_shape::automatic, tuning::beats_per_span * spans, settings);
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
    double as_one = HUGE_VAL;
    for (const hypothesis& h : tried)
        as_one = std::min(as_one, length_as_one(h.line.values, noise));
    if (as_lines < as_one)
        return { lines_of(best, channels, part, false) };
    regression spread;
    for (const size_t i : best.members)
        spread.add(best.found.frequencies[i] / best.line.step,
                   0,
                   std::norm(best.found.amplitudes[i]));
    return { {},
             as_lines < as_one + tuning::doubt_nats ? std::sqrt(spread.xx / spread.weight)
                                                    : 0 };
}

} // namespace gr::mnn
