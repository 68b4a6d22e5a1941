// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/peak.h"
#include "tracking/seeds.h"

#include <cmath>

namespace gr::mnn
{
namespace
{

constexpr int padding = 2;
constexpr int fft_points = padding * peak_finder::points;
constexpr int lobe_bins = 2;
// The noise is taken from these bins to each side.
constexpr int first_noise_bin = 3;
constexpr int last_noise_bin = 13;
// The fall in log power over half a bin to both sides of a steady line. A peak that is
// half as curved may be off by so many bins.
constexpr double hann_curvature = -0.68;
constexpr double blur_bins = 0.1;
// Drifts are tried up to so many bins in a frame, in steps that lose under 0.1 dB.
constexpr double fastest_drift = 12;
constexpr double drift_step = 1.5;
// Half of a frame has half of a steady line's energy, and twice the frame has twice. A
// length suits a line better if the energy changes by half as much, in dB, or less.
constexpr double kept_by_half = 0.75;
constexpr double gained_by_double = 1.4;
// A line lasts if the frames to both sides hold this share of its power.
constexpr double lasting_share = 0.1;
// A line so far over the noise can be followed through a fade of 15 dB.
constexpr double ample_snr = 300;
constexpr double enough_snr = 40;
constexpr double least_frames = 12;

struct tables {
    tables()
    {
        for (size_t n = 0; n < window.size(); ++n)
            window[n] =
                square(std::sin(M_PI * static_cast<double>(n) / peak_finder::points)) *
                2 / peak_finder::points;
        for (size_t bin = 0; bin < noise_gain.size(); ++bin)
            for (const double alias : { -1, 0, 1 }) {
                const double x =
                    M_PI * (static_cast<double>(bin) / peak_finder::points + alias);
                noise_gain[bin] += x == 0 ? 1 : std::pow(std::sin(x) / x, 8);
            }
    }

    std::array<double, peak_finder::points> window{};
    std::array<double, last_noise_bin + 1> noise_gain{}; //!< of the B-spline
};

const tables known;

} // namespace

peak_finder::peak_finder(const kernels::planes& samples)
    : d_samples(samples),
      d_input(2 * fft_points),
      d_output(2 * fft_points),
      d_plan(fft_points, kernels::fft_plan::kind::forward, d_input, d_output)
{
}

peak peak_finder::placed(peak guess) const
{
    const auto size = static_cast<ptrdiff_t>(d_samples.size);
    const ptrdiff_t step = std::clamp<ptrdiff_t>(
        static_cast<ptrdiff_t>(guess.length) / points, 1, size / points);
    const ptrdiff_t length = step * points;
    const ptrdiff_t first =
        std::clamp<ptrdiff_t>(std::llround(guess.time) - length / 2, 0, size - length);
    const extent span{ first, first + length };
    guess.frequency += guess.drift * (span.middle() - guess.time);
    guess.time = span.middle();
    guess.length = span.length();
    return guess;
}

baseband peak_finder::frame_at(const peak& guess) const
{
    const ptrdiff_t first = std::llround(guess.time - guess.length / 2);
    const auto length = static_cast<ptrdiff_t>(guess.length);
    return demodulate(d_samples,
                      { guess.time, guess.frequency, guess.drift },
                      { first, first + length },
                      length / points);
}

//! \param more_drift in bins a frame
std::optional<peak>
peak_finder::climb(const baseband& frame, peak guess, double more_drift)
{
    auto* input = reinterpret_cast<std::complex<float>*>(d_input.data());
    for (size_t n = 0; n < points; ++n) {
        const double t = static_cast<double>(n) / points - 0.5;
        const complex unbend =
            more_drift == 0 ? 1 : std::polar(1.0, -M_PI * more_drift * t * t);
        input[n] = std::complex<float>(frame.values[n] * unbend * known.window[n]);
    }
    d_plan.run(d_input.data(), d_output.data());
    const auto power = [&](int k) {
        const int at = 2 * ((k + fft_points) % fft_points);
        return square(d_output[at]) + square(d_output[at + 1]) + 1e-60;
    };

    int top = 0;
    const int uphill = power(1) > power(-1) ? 1 : -1;
    while (power(top + uphill) > power(top))
        if (std::abs(top += uphill) > padding * lobe_bins)
            return std::nullopt;
    const double left = std::log(power(top - 1) / power(top));
    const double right = std::log(power(top + 1) / power(top));
    const double shift = left + right < 0 ? (left - right) / (2 * (left + right)) : 0;
    guess.power = power(top) * std::exp((right - left) * shift / 4);
    guess.blur = std::clamp(
        blur_bins * (hann_curvature / std::min(left + right, -1e-3) - 1), 0.0, 1.0);
    guess.frequency += (top + shift) / padding / guess.length;
    guess.drift += more_drift / square(guess.length);

    std::array<double, 2 * (last_noise_bin - first_noise_bin + 1)> beside{};
    for (int bin = first_noise_bin, i = 0; bin <= last_noise_bin; ++bin)
        for (const int side : { -padding, padding })
            beside[i++] = power(side * bin) / known.noise_gain[bin];
    auto* const median = beside.data() + beside.size() / 2;
    std::nth_element(beside.data(), median, beside.data() + beside.size());
    guess.noise = *median / std::log(2.0);

    // One bin less than a seed needs, so that a line near that limit is not dropped.
    if (d_samples.real && clearance(guess.frequency, guess.length) < mirror_bins - 1)
        return std::nullopt;
    return guess;
}

std::optional<peak> peak_finder::climb(const peak& guess)
{
    const peak inside = placed(guess);
    return climb(frame_at(inside), inside, 0);
}

std::optional<peak> peak_finder::sharpest(peak guess)
{
    guess = placed(guess);
    const baseband frame = frame_at(guess);
    std::optional<peak> best = climb(frame, guess, 0);
    double drift = 0;
    const auto consider = [&](double more) {
        const std::optional<peak> other = climb(frame, guess, more);
        // A drift is one more weight, and must gain more than noise would give it.
        if (other &&
            (!best || other->power > best->power + (drift == 0 ? 2 * best->noise : 0))) {
            best = other;
            drift = more;
        }
    };
    for (int k = 1; k * drift_step <= fastest_drift; ++k) {
        consider(k * drift_step);
        consider(-k * drift_step);
    }
    for (const double step : { drift_step / 2, drift_step / 4, drift_step / 8 })
        for (const double more : { drift - step, drift + step })
            consider(more);
    return best;
}

std::optional<peak> peak_finder::focus(const peak& guess, double quiet, double usual)
{
    std::optional<peak> best = sharpest(guess);
    // The strongest of three frames of another length, which between them cover this one.
    const auto resized = [&](double factor) {
        std::optional<peak> strongest;
        for (const double shift : { 0.0, -0.5, 0.5 }) {
            peak other = *best;
            other.length *= factor;
            const double later = shift * std::min(other.length, best->length);
            other.time += later;
            other.frequency += later * other.drift;
            if (const auto found = sharpest(other);
                found && (!strongest || found->power > strongest->power))
                strongest = found;
        }
        return strongest;
    };
    // A line that lasts keeps its frames, though it may beat with another or waver.
    const auto lasts = [&](double side) {
        peak other = *best;
        other.time += side * other.length;
        other.frequency += side * other.length * other.drift;
        const std::optional<peak> there = climb(other);
        return there && there->power > lasting_share * best->power;
    };
    bool shortened = false;
    while (best && best->length >= 2 * points && !(lasts(-1) && lasts(1))) {
        const std::optional<peak> half = resized(0.5);
        if (!half || half->energy() < kept_by_half * best->energy())
            break;
        best = half;
        shortened = true;
    }
    // Frames that are a large part of the samples leave no room to follow a line's
    // wander.
    const auto weak = [&] {
        const bool room =
            least_frames * best->length < static_cast<double>(d_samples.size);
        return best->energy() <
               (room ? ample_snr : enough_snr) *
                   std::min(quiet * guess.length, best->noise * best->length);
    };
    while (best && !shortened && (2 * best->length <= usual || weak()) &&
           2 * best->length <= static_cast<double>(d_samples.size)) {
        const std::optional<peak> twice = resized(2);
        if (!twice || twice->energy() < gained_by_double * best->energy())
            break;
        best = twice;
    }
    return best;
}

} // namespace gr::mnn
