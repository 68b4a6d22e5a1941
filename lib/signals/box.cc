// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/box.h"
#include "dsp/statistics.h"
#include "network/numbers.h"
#include "signals/tuning.h"

namespace gr::mnn
{
namespace
{

// Hann's window spreads 99% of a line's power over so many bins, edges included.
constexpr double window_bins = 3.7;

//! From \p first on, where the energy has reached \p wanted. \param bin negative backward
template <typename Iterator>
double reached(Iterator first, Iterator last, double wanted, double bin)
{
    for (; first + 1 != last && first->second <= wanted; ++first)
        wanted -= first->second;
    return first->first + bin * (std::min(wanted / (first->second + 1e-300), 1.0) - 0.5);
}

} // namespace

void box::measure()
{
    std::sort(spectrum.begin(), spectrum.end());
    auto kept = spectrum.begin();
    for (auto next = kept + 1; next != spectrum.end(); ++next) {
        if (next->first - kept->first < bin / 2)
            kept->second += next->second;
        else
            *++kept = *next;
    }
    spectrum.erase(kept + 1, spectrum.end());
    double total = 0;
    for (const auto& [at, energy] : spectrum)
        total += energy;
    total = std::max(total, 1e-300);
    const auto band = [&](double outside) {
        return std::minmax(
            { reached(spectrum.begin(), spectrum.end(), outside * total, bin),
              reached(spectrum.rbegin(), spectrum.rend(), outside * total, -bin) });
    };
    std::tie(low, high) = band(0.005);
    std::tie(core_low, core_high) = band(0.1);
    regression centre;
    for (const auto& [at, energy] : spectrum)
        if (at > low - bin && at < high + bin && energy > 0)
            centre.add(at, 0, energy);
    frequency = centre.weight > 0 ? centre.mean_x : (low + high) / 2;
    // Nothing is narrower than its duration allows, or than its cells can tell.
    const double least = std::max(1 / duration(), bin / 2);
    const double kept_share =
        std::sqrt(std::max(1 - square(window_bins * bin / (high - low + 1e-300)), 0.0));
    low = frequency - std::max(kept_share * (frequency - low), least);
    high = frequency + std::max(kept_share * (high - frequency), least);
    frequency_std = std::sqrt(std::max(high - low, bin) / duration() / 12);
    power = total / duration();
    snr_db = snr_db_of(*this, noise);
}

bool touch(const box& a, const box& b)
{
    const double gap = std::max(a.skirt_low - b.skirt_high, b.skirt_low - a.skirt_high);
    return gap < 1.5 * std::max(a.bin, b.bin) && a.bin + b.bin > 0;
}

void place(box& part, const placement& where, double power_gain)
{
    const double gain = power_gain * square(where.gain);
    for (double* time : { &part.start, &part.stop })
        *time = where.time + *time / where.rate;
    for (double* frequency : { &part.skirt_low, &part.skirt_high })
        *frequency = where.center + *frequency * where.rate;
    for (auto& [frequency, energy] : part.spectrum) {
        frequency = where.center + frequency * where.rate;
        energy *= gain / where.rate;
    }
    part.bin *= where.rate;
    part.precision /= where.rate;
    part.noise *= gain / where.rate;
    part.measure();
}

box box_of(const track_segment& mark, double power_gain)
{
    box part;
    part.start = mark.start;
    part.stop = mark.stop;
    part.sudden_start = mark.sudden_start;
    part.sudden_stop = mark.sudden_stop;
    regression level;
    for (const track_point& p : mark.points)
        level.add(p.amplitude, 0, p.duration);
    for (const track_point& p : mark.points)
        part.spectrum.emplace_back(p.frequency,
                                   power_gain * square(p.amplitude) * p.duration *
                                       mark.duration() / level.weight);
    part.measure();
    part.frequency = mark.frequency;
    part.frequency_std = mark.frequency_std;
    const double unsure = 2 * mark.frequency_std + (mark.coherent ? 0 : 0.5 / mark.frame);
    part.skirt_low = part.core_low = part.low =
        std::min(part.low, mark.frequency - unsure);
    part.skirt_high = part.core_high = part.high =
        std::max(part.high, mark.frequency + unsure);
    part.noise = part.energy() / (mark.snr + 1e-30);
    part.snr_db = snr_db_of(part, part.noise);
    part.precision =
        std::clamp(tuning::edge_snr / (mark.snr + 1), 0.0, 0.5) * mark.duration() +
        std::min(mark.frame, mark.duration()) / 4;
    const double noise = 4 * static_cast<double>(mark.points.size()) / (mark.snr + 1e-30);
    part.steady = level.xx / level.weight <
                  (square(tuning::most_variation) + noise) * square(level.mean_x);
    part.unexplained = 0;
    return part;
}

box box_of(const spectrum& frame, const wideband_signal& band, double start, double stop)
{
    const double width = band.high - band.low;
    box part;
    static_cast<signal_event&>(part) = { start,
                                         stop,
                                         band.low + width / 2,
                                         std::sqrt(width / (stop - start) / 12),
                                         band.low,
                                         band.high,
                                         band.power };
    constexpr int steps = 32;
    part.bin = width / steps;
    for (int i = 0; i < steps; ++i)
        part.spectrum.emplace_back(band.low + (i + 0.5) * part.bin,
                                   part.energy() / steps);
    part.skirt_low = part.core_low = band.low;
    part.skirt_high = part.core_high = band.high;
    part.noise = frame.noise_power / frame.samp_rate * (frame.real_input ? 2 : 1);
    part.snr_db = snr_db_of(part, part.noise);
    return part;
}

} // namespace gr::mnn
