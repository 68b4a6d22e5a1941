// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/sparsity.h"
#include "tones/tuning.h"

#include "kernels/fft_plan.h"
#include "network/numbers.h"

#include <algorithm>
#include <numeric>

namespace gr::mnn
{
namespace
{

using samples_t = std::vector<std::complex<float>>;

constexpr size_t shortest = 256;

//! Without their mean, at a peak of 1, and faded at both ends, which are no events.
template <typename Sample>
samples_t prepared(const std::vector<Sample>& samples, size_t fade)
{
    complex mean = 0;
    for (const Sample& x : samples)
        mean += complex(x) / static_cast<double>(samples.size());
    double peak = 1e-300;
    for (const Sample& x : samples)
        peak = std::max(peak, std::norm(complex(x) - mean));
    samples_t result(samples.size());
    for (size_t n = 0; n < samples.size(); ++n) {
        const size_t inside = std::min(n, samples.size() - 1 - n);
        const double gain = inside < fade
                                ? square(std::sin(M_PI_2 * static_cast<double>(inside) /
                                                  static_cast<double>(fade)))
                                : 1;
        result[n] = (complex(samples[n]) - mean) * (gain / std::sqrt(peak));
    }
    return result;
}

//! Calls \p use with each cell's bin and power. The windows' squares sum to a constant,
//! so the cells hold the same energy at every length.
template <typename Use>
void for_cells(const samples_t& samples, size_t length, Use&& use)
{
    kernels::buffer input(2 * length);
    kernels::buffer output(2 * length);
    const kernels::fft_plan plan(length, kernels::fft_plan::kind::forward, input, output);
    std::vector<float> window(length);
    const auto size = static_cast<double>(length);
    for (size_t n = 0; n < length; ++n)
        window[n] = static_cast<float>(
            std::sin(M_PI_2 *
                     square(std::sin(M_PI * (static_cast<double>(n) + 0.5) / size))) *
            std::sqrt(2 / size));
    for (size_t end = length / 2; end < samples.size() + length; end += length / 2) {
        for (size_t n = 0; n < length; ++n) {
            const size_t at = end + n - length; // wraps before the first sample
            const auto x = at < samples.size() ? samples[at] * window[n] : 0.0F;
            input.data()[2 * n] = x.real();
            input.data()[2 * n + 1] = x.imag();
        }
        plan.run(input.data(), output.data());
        for (size_t k = 0; k < length; ++k)
            use(k, square(output.data()[2 * k]) + square(output.data()[2 * k + 1]));
    }
}

float median(std::vector<float>& values)
{
    const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

//! For each bin of the shortest frames.
std::vector<float> floor_of(const samples_t& samples)
{
    std::vector<std::vector<float>> bins(shortest);
    float strongest = 1e-20F;
    for_cells(samples, shortest, [&](size_t k, double power) {
        bins[k].push_back(static_cast<float>(power));
        strongest = std::max(strongest, bins[k].back());
    });
    std::vector<float> usual(shortest);
    std::transform(bins.begin(), bins.end(), usual.begin(), median);
    std::vector<float> floor(shortest);
    std::vector<float> around(2 * tuning::floor_reach + 1);
    for (size_t k = 0; k < shortest; ++k) {
        for (size_t i = 0; i < around.size(); ++i)
            around[i] = usual[(k + shortest + i - tuning::floor_reach) % shortest];
        floor[k] =
            std::max(median(around) / std::log(2.0F), tuning::floor_depth * strongest);
    }
    return floor;
}

//! The score of selection/score.h, where each cell is noise or else has its own level.
double
code_length(const samples_t& samples, size_t length, const std::vector<float>& floor)
{
    double nats = 0;
    const size_t ratio = length / shortest;
    for_cells(samples, length, [&](size_t k, double power) {
        const double x = power / floor[(k + ratio / 2) / ratio % shortest];
        nats += x < tuning::cell_price
                    ? x
                    : std::min(x, 1 + std::log(x) + tuning::cell_price);
    });
    return nats;
}

} // namespace

template <typename Sample>
size_t sparsest_length(const std::vector<Sample>& samples, size_t longest)
{
    if (longest < 2 * shortest ||
        !std::all_of(samples.begin(), samples.end(), [](const Sample& x) {
            return std::isfinite(std::norm(complex(x)));
        }))
        return longest;
    const samples_t ready = prepared(samples, std::min(longest, samples.size() / 4));
    const std::vector<float> floor = floor_of(ready);
    size_t length = shortest;
    while (2 * length <= longest)
        length *= 2;
    size_t best = longest;
    double least = code_length(ready, length, floor) - tuning::least_saving;
    for (length /= 2; length >= shortest; length /= 2) {
        if (const double nats = code_length(ready, length, floor); nats < least) {
            least = nats;
            best = length;
        }
    }
    return best;
}

template size_t sparsest_length(const std::vector<float>&, size_t);
template size_t sparsest_length(const std::vector<std::complex<float>>&, size_t);

} // namespace gr::mnn
