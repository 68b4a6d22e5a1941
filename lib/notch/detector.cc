// SPDX-License-Identifier: GPL-3.0-or-later
#include "notch/detector.h"
#include "dsp/spline.h"
#include "dsp/statistics.h"

#include <utility>

namespace gr::mnn
{
namespace
{

// So many peaks are looked at each time, if they stand this far over the bins beside
// them.
constexpr size_t most_peaks = 16;
constexpr double least_rise = 20;
constexpr ptrdiff_t side_bins = 24;
// The tone is judged at so many points, which show a pause of 30 ms in 0.75 s.
constexpr ptrdiff_t points = 48;
// It may lie so many bins from the peak, and drift by so many in all.
constexpr int reach_bins = 3;
constexpr int fastest_drift = 12;
// A point agrees if it is within this share of the model. Most must, and in each quarter
// some, since speech may cover the others. At hardly any may the tone be missing.
constexpr double agreement = 0.35;
constexpr double most_share = 0.6;
constexpr double some_share = 0.25;
constexpr int most_missing = 1;

struct line_fit {
    spline phase; //!< cycles
    double amplitude;

    complex at(double time) const
    {
        return std::polar(amplitude, 2 * M_PI * phase(time));
    }
};

//! The chirp that most of the points follow, with time running from -1/2 to 1/2.
line_fit fit_chirp(const std::vector<complex>& values, const std::vector<double>& times)
{
    std::vector<double> levels;
    levels.reserve(values.size());
    for (const complex z : values)
        levels.push_back(std::abs(z));
    const double usual = quantile(levels, 0.5) + 1e-30;
    complex best;
    kernels::chirp course{};
    for (int drift = -fastest_drift; drift <= fastest_drift; drift += 2) {
        std::vector<complex> turned;
        std::vector<complex> steps;
        for (size_t i = 0; i < values.size(); ++i) {
            // What is louder than usual is speech, and counts for less.
            const double cycles = drift * square(times[i]) / 2 - reach_bins * times[i];
            turned.push_back(values[i] *
                             std::polar(1 / square(std::max(levels[i], usual) / usual),
                                        -2 * M_PI * cycles));
            steps.push_back(std::polar(1.0, -M_PI * times[i] / 2));
        }
        for (int quarter = -4 * reach_bins; quarter <= 4 * reach_bins; ++quarter) {
            complex sum;
            for (size_t i = 0; i < turned.size(); turned[i] *= steps[i], ++i)
                sum += turned[i];
            if (std::norm(sum) > std::norm(best)) {
                best = sum;
                course = { std::arg(sum) / (2 * M_PI), quarter / 4.0, 1.0 * drift };
            }
        }
    }
    std::vector<datum> data;
    data.reserve(times.size());
    for (const double t : times)
        data.push_back(
            { t, course.phase + t * (course.frequency + course.drift * t / 2), 1 });
    line_fit fit{ spline(data, -0.5, 0.5, 3), usual };
    constexpr int rounds = 4;
    for (int round = 0; round < rounds; ++round) {
        double level = 0;
        double total = 0;
        for (size_t i = 0; i < data.size(); ++i) {
            const complex ratio = values[i] / fit.at(times[i]);
            data[i].weight = 1 / (std::norm(ratio - 1.0) + square(agreement / 4));
            data[i].value = fit.phase(times[i]) + std::arg(ratio) / (2 * M_PI);
            level += data[i].weight * std::abs(ratio);
            total += data[i].weight;
        }
        fit = { spline(data, -0.5, 0.5, 3), fit.amplitude * level / total + 1e-30 };
    }
    return fit;
}

bool lasts(const line_fit& fit,
           const std::vector<complex>& values,
           const std::vector<double>& times)
{
    std::array<double, 4> agreeing{};
    int missing = 0;
    for (size_t i = 0; i < values.size(); ++i) {
        if (std::abs(values[i] - fit.at(times[i])) < agreement * fit.amplitude)
            agreeing[i * agreeing.size() / values.size()] +=
                1 / static_cast<double>(values.size());
        missing += std::abs(values[i]) < agreement * fit.amplitude ? 1 : 0;
    }
    return missing <= most_missing &&
           std::abs(values.front()) > agreement * fit.amplitude &&
           agreeing[0] + agreeing[1] + agreeing[2] + agreeing[3] > most_share &&
           *std::min_element(agreeing.begin(), agreeing.end()) > some_share / 4;
}

} // namespace

lasting_tone_detector::lasting_tone_detector(size_t length, double samp_rate, bool real)
    : d_rate(samp_rate)
{
    // The FFT is planned now, and not while samples wait.
    kernels::planes silence(length);
    silence.real = real;
    d_cells.compute(&silence, 1, { length, real, length });
}

//! In cycles per sample, the most prominent first.
std::vector<double>
lasting_tone_detector::peaks(const std::function<bool(double)>& wanted) const
{
    const frame_grid& grid = d_cells.grid();
    const auto bins = static_cast<ptrdiff_t>(grid.cells() + 1) / 2;
    const ptrdiff_t margin = grid.real ? reach_bins + 1 : 0;
    const auto at = [&](ptrdiff_t k) { return d_cells.row(0)[2 * ((k + bins) % bins)]; };
    std::vector<std::pair<double, double>> found;
    for (ptrdiff_t k = margin; k < bins - margin; ++k) {
        bool top = true;
        for (ptrdiff_t d = 1; top && d <= 2 * reach_bins; ++d)
            top = at(k) > at(k - d) && at(k) >= at(k + d);
        if (!top)
            continue;
        std::vector<double> beside;
        for (ptrdiff_t d = -side_bins; d <= side_bins; d += 3)
            beside.push_back(at(k + d));
        const double rise = at(k) / (quantile(std::move(beside), 0.5) + 1e-300);
        const double frequency = grid.frequency_of(static_cast<double>(2 * k));
        if (rise > least_rise && wanted(frequency * d_rate))
            found.emplace_back(rise, frequency);
    }
    std::sort(found.rbegin(), found.rend());
    std::vector<double> frequencies;
    for (size_t i = 0; i < std::min(found.size(), most_peaks); ++i)
        frequencies.push_back(found[i].second);
    return frequencies;
}

std::optional<carrier_loop> lasting_tone_detector::take(kernels::planes& samples,
                                                        double frequency) const
{
    const extent all{ 0, static_cast<ptrdiff_t>(samples.size) };
    const oscillator carrier(0, frequency, 0);
    const baseband line =
        demodulate(samples, carrier, all, (all.to + points - 1) / points);
    const auto scaled = [&](double time) { return time / all.length() - 0.5; };
    // The end points have half of their kernel, and let other lines in.
    const std::vector<complex> values(line.values.begin() + 1, line.values.end() - 1);
    std::vector<double> times(values.size());
    std::transform(line.times.begin() + 1, line.times.end() - 1, times.begin(), scaled);
    const line_fit fit = fit_chirp(values, times);
    if (!lasts(fit, values, times))
        return std::nullopt;

    waveform wave{ all, line.step, {} };
    for (size_t i = 0; i < wave.points(); ++i)
        wave.envelope.emplace_back(fit.at(scaled(wave.time_of(i))));
    add(samples, carrier, wave, addition::minus_line);

    // The loop runs through the same points, and so knows how sure it is.
    const double seconds = all.length() / d_rate;
    const double middle_frequency = frequency * d_rate;
    carrier_loop loop(
        { fit.phase(-0.5),
          middle_frequency + fit.phase.slope(-0.5) / seconds,
          (fit.phase.slope(0.5) - fit.phase.slope(-0.5)) / square(seconds) },
        fit.amplitude);
    double now = -0.5;
    for (size_t i = 0; i < values.size(); ++i) {
        loop.advance((times[i] - std::exchange(now, times[i])) * seconds);
        const double mixed = middle_frequency * (now + 0.5) * seconds;
        loop.correct(values[i] *
                             std::polar(1.0, 2 * M_PI * (mixed - loop.course().phase)) -
                         loop.amplitude(),
                     seconds / points);
    }
    loop.advance((0.5 - now) * seconds);
    return loop.present() ? std::optional(loop) : std::nullopt;
}

std::vector<carrier_loop>
lasting_tone_detector::take_from(kernels::planes& samples,
                                 const std::function<bool(double)>& wanted)
{
    d_cells.compute(&samples, 1, { samples.size, samples.real, samples.size });
    std::vector<carrier_loop> loops;
    for (const double frequency : peaks(wanted))
        if (const std::optional<carrier_loop> loop = take(samples, frequency))
            loops.push_back(*loop);
    return loops;
}

} // namespace gr::mnn
