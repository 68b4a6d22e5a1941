// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier/acquisition.h"
#include "network/numbers.h"

#include <gnuradio/mnn/analysis.h>
#include <gnuradio/mnn/distortion.h>

#include <spdlog/fmt/fmt.h>

#include <algorithm>

namespace gr::mnn
{
namespace
{

// Noise that makes no step of so many radians here slips a cycle once in 10^8 samples.
constexpr double safe_step = 0.8;
// The filters of a span with fewer cycles in the samples leave too few of those.
constexpr double least_cycles = 64;
// A carrier that is asked for lies within this share of the rate, or of its frequency.
constexpr double nearby_in_rate = 0.01;
constexpr double nearby_in_frequency = 200e-6;
// A neighbour with this share of the amplitude is kept out, since it would make products.
constexpr double strong_neighbour = 0.1;
// From this SNR in dB, a sideband's twin on the other side would be found too.
constexpr double plain_neighbour_db = 25;
// The zoom's filter ends at this many spans from its middle.
constexpr double stop_band = 1.6;
constexpr size_t clipping_samples = 8192;

template <typename... Values>
[[noreturn]] void fail(fmt::format_string<Values...> cause, Values&&... values)
{
    throw std::invalid_argument(fmt::format(cause, std::forward<Values>(values)...));
}

const tone& choose(const analysis& found, double samp_rate, std::optional<double> wanted)
{
    const tone* best = nullptr;
    const auto merit = [&](const tone& t) {
        const double apart = wanted ? std::abs(t.frequency - *wanted) : 0;
        // An offset is the carrier only if nothing else is there.
        const bool offset = t.artifact == "dc" && !wanted;
        return std::sqrt(t.energy()) / square(1 + apart * found.stop) *
               (offset ? 1e-3 : 1);
    };
    for (const tone& t : found.tones)
        if (best == nullptr || merit(t) > merit(*best))
            best = &t;
    if (best == nullptr)
        fail("there is no carrier in the first {:.4g} s", found.stop);
    if (wanted &&
        std::abs(best->frequency - *wanted) >
            std::max(nearby_in_rate * samp_rate, nearby_in_frequency * std::abs(*wanted)))
        fail("there is no carrier near {:.10g} Hz; there is one at {:.10g} Hz",
             *wanted,
             best->frequency);
    return *best;
}

//! Phase and amplitude modulation make lines in pairs, and another carrier does not.
void mind_neighbours(const analysis& found, const tone& own, acquired_carrier& result)
{
    const tone* noted = nullptr;
    const tone* nearest = nullptr;
    for (const tone& other : found.tones) {
        const double apart = std::abs(other.frequency - own.frequency);
        const auto is_twin = [&](const tone& t) {
            return std::abs(t.frequency + other.frequency - 2 * own.frequency) <
                       2 / other.duration + 4 * other.frequency_std &&
                   t.amplitude > other.amplitude / 4;
        };
        if (&other == &own || other.snr_db < plain_neighbour_db ||
            apart > stop_band * result.band.span ||
            std::any_of(found.tones.begin(), found.tones.end(), is_twin))
            continue;
        const bool is_own = !other.artifact.empty() && !found.real_input;
        result.has_artifacts = result.has_artifacts || is_own;
        if (other.amplitude > strong_neighbour * own.amplitude) {
            result.band.span = apart / stop_band;
            nearest = &other;
        } else if (noted == nullptr && !is_own && 2 * apart < result.band.span) {
            noted = &other;
        }
    }
    if (nearest != nullptr && result.band.span * own.duration < least_cycles)
        fail("a second carrier at {:.10g} Hz is too near to tell their phases apart",
             nearest->frequency);
    if (nearest != nullptr)
        result.notes.push_back(fmt::format(
            "a second carrier at {:.10g} Hz limits the offsets", nearest->frequency));
    if (noted != nullptr &&
        2 * std::abs(noted->frequency - own.frequency) < result.band.span)
        result.notes.push_back(fmt::format(
            "a second carrier at {:.10g} Hz, {:.0f} dB weaker, lies inside the offsets; "
            "it reads as a spur 6 dB under that",
            noted->frequency,
            20 * std::log10(own.amplitude / noted->amplitude)));
}

bool is_clipped(const float* samples, size_t count, bool real)
{
    const auto clipped = [](const auto& frame) {
        const std::vector<std::string> warnings = measure(frame).warnings;
        return std::any_of(warnings.begin(), warnings.end(), [](const std::string& text) {
            return text.find("clipped") != std::string::npos;
        });
    };
    const auto* pairs = reinterpret_cast<const std::complex<float>*>(samples);
    count = std::min(count, clipping_samples);
    return real ? clipped(std::vector(samples, samples + count))
                : clipped(std::vector(pairs, pairs + count));
}

bool varies(const tone& own)
{
    const auto low = [&](double amplitude) { return amplitude < own.amplitude / 2; };
    return own.events.size() > 1 ||
           20 * static_cast<size_t>(
                    std::count_if(own.amplitudes.begin(), own.amplitudes.end(), low)) >
               own.amplitudes.size();
}

} // namespace

acquired_carrier acquire(const std::vector<std::vector<float>>& channels,
                         bool real,
                         double samp_rate,
                         double center_freq,
                         std::optional<double> wanted)
{
    const size_t width = real ? 1 : 2;
    const size_t count = channels[0].size() / width;
    analyzer finder(samp_rate, center_freq);
    if (real)
        finder.feed(channels[0].data(), count);
    else
        finder.feed(reinterpret_cast<const std::complex<float>*>(channels[0].data()),
                    count);
    const analysis found = finder.finish();
    const tone& own = choose(found, samp_rate, wanted);

    const double offset = own.frequency - center_freq;
    const double edge = real ? std::min(offset, samp_rate / 2 - offset)
                             : samp_rate / 2 - std::abs(offset);
    // A switch has a ramp.
    const auto sample_at = [&](double time, double inward) {
        const bool inside = time > 1 / samp_rate && time < found.stop - 1 / samp_rate;
        return static_cast<size_t>(
            std::clamp((time + (inside ? inward * own.duration / 50 : 0)) * samp_rate,
                       0.0,
                       static_cast<double>(count)));
    };
    acquired_carrier result{ { samp_rate,
                               offset,
                               std::min(2 * edge, downconverter::widest_span * samp_rate),
                               own.amplitude,
                               real },
                             sample_at(own.events.front().start, 1),
                             {} };
    const size_t on = sample_at(own.events.back().stop, -1) - result.first;
    const double least_span = least_cycles * samp_rate / static_cast<double>(on);
    if (result.band.span < least_span)
        fail("the carrier at {:.10g} Hz is on too briefly, or is too near to {}",
             own.frequency,
             real ? "0 Hz or half the rate" : "the edge of the band");
    mind_neighbours(found, own, result);

    const auto is_followed = [&](const std::vector<float>& samples) {
        discriminator trial(result.band, safe_step);
        modulation unused;
        trial.process(&samples[result.first * width], on, unused);
        return !trial.lost();
    };
    const double widest = result.band.span;
    while (!std::all_of(channels.begin(), channels.end(), is_followed))
        if ((result.band.span /= 2) < least_span)
            fail("the carrier at {:.10g} Hz is {} for its phase to be followed",
                 own.frequency,
                 varies(own) ? "keyed, or fades too deeply,"
                             : "too weak or too unsteady");
    if (varies(own))
        result.notes.emplace_back(
            "the carrier is keyed or fades, which adds to the curve");
    if (result.band.span < widest)
        result.notes.push_back(fmt::format(
            "the carrier is too weak against what is around it for its phase to be "
            "followed beyond {:.3g} Hz",
            result.band.span / 2));
    if (is_clipped(&channels[0][result.first * width], on, real))
        result.notes.emplace_back(
            "the input is clipped, which adds spurs and hides amplitude noise");
    return result;
}

} // namespace gr::mnn
