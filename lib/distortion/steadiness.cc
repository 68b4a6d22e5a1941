// SPDX-License-Identifier: GPL-3.0-or-later
#include "distortion/steadiness.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

// The frame is judged in blocks of at least so many cycles and samples.
constexpr double most_blocks = 64;
constexpr size_t least_blocks = 8;
constexpr double least_cycles = 2;
constexpr double least_samples = 16;
// A tone is steady while it changes by less than this share, or than so many times what
// it usually does from block to block. Less is left to count as noise.
constexpr double least_change = 0.002;
constexpr double usual_changes = 6;

//! The tone's complex amplitude in each block, against the fitted one.
std::vector<complex>
envelope_of(const tied_fit& fit, const component& tone, size_t blocks)
{
    const auto length = static_cast<double>(fit.length);
    const double angle = -2 * M_PI * fit.bin_of(tone) / length;
    std::vector<complex> envelope;
    for (size_t b = 0; b < blocks; ++b) {
        const size_t first = b * fit.length / blocks;
        const size_t end = (b + 1) * fit.length / blocks;
        const auto count = static_cast<double>(end - first);
        complex mixer =
            std::polar(1.0, angle * (static_cast<double>(first) - (length - 1) / 2));
        complex window = std::polar(1.0, M_PI / count);
        const complex mixer_step = std::polar(1.0, angle);
        const complex window_step = window * window;
        complex sum;
        for (size_t n = first; n < end; ++n, mixer *= mixer_step, window *= window_step)
            sum +=
                (1 - window.real()) * mixer * fit.residual[static_cast<Eigen::Index>(n)];
        envelope.push_back(tone.amplitude + sum * (fit.real ? 2.0 : 1.0) / count);
    }
    return envelope;
}

//! What noise and spurs do to a block, from differences that a smooth change leaves at 0.
double usual_change(const std::vector<complex>& z)
{
    std::vector<double> changes;
    for (size_t b = 2; b < z.size(); ++b)
        changes.push_back(std::abs(z[b] * z[b - 2] - z[b - 1] * z[b - 1]) /
                          (std::abs(z[b - 1]) + 1e-300) / 2);
    const auto median = changes.begin() + static_cast<ptrdiff_t>(changes.size() / 2);
    std::nth_element(changes.begin(), median, changes.end());
    return *median;
}

} // namespace

steady_part find_steady_part(const tied_fit& fit, const component& tone)
{
    const auto length = static_cast<double>(fit.length);
    const double bin = std::abs(fit.aliased(fit.bin_of(tone)));
    const double cycles = fit.real ? std::min(bin, length / 2 - bin) : bin;
    const auto blocks = static_cast<size_t>(
        std::min({ most_blocks, cycles / least_cycles, length / least_samples }));
    if (blocks < least_blocks)
        return { 0, fit.length };
    const std::vector<complex> z = envelope_of(fit, tone, blocks);
    const double noise = usual_changes * usual_change(z);

    size_t best_first = 0;
    size_t best_end = 0;
    double most = -1;
    for (size_t first = 0, end = 0; first < blocks; first = end) {
        double level = std::abs(z[first]); // summed over the stretch
        complex turn;
        for (end = first + 1; end < blocks; ++end) {
            const double mean = level / static_cast<double>(end - first);
            const double allowed = least_change * mean + noise;
            const complex step = z[end] * std::conj(z[end - 1]);
            if (std::abs(std::abs(z[end]) - mean) > allowed ||
                (end > first + 1 &&
                 mean * std::abs(std::arg(step * std::conj(turn))) > 2 * allowed))
                break;
            level += std::abs(z[end]);
            turn += step;
        }
        // By energy, among those that are long enough to be measured.
        if (const double energy = square(level) / static_cast<double>(end - first);
            end - first >= least_blocks && energy > most &&
            level > 2 * noise * static_cast<double>(end - first)) {
            most = energy;
            best_first = first;
            best_end = end;
        }
    }
    const double weakest = std::abs(tone.amplitude) / 2;
    if (most < 0) // a tone that no block shows clearly cannot be judged
        return { 0, weakest < 2 * noise ? fit.length : 0 };
    if (most < square(weakest) * static_cast<double>(best_end - best_first))
        return { 0, 0 };
    // A change may lie in the window's skirts, in the block beside the one that shows it.
    const size_t first = (best_first + (best_first > 0 ? 1 : 0)) * fit.length / blocks;
    const size_t end = (best_end - (best_end < blocks ? 1 : 0)) * fit.length / blocks;
    return { first, end - first };
}

} // namespace gr::mnn
