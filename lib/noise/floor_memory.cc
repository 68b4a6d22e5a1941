// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise/floor_memory.h"
#include "kernels/cells.h"
#include "tuning.h"

#include <numeric>

namespace gr::mnn
{

void floor_memory::add(const noise_estimate& residual)
{
    if (residual.flat())
        return clear();
    const auto cells = static_cast<size_t>(residual.cells());
    const floats& degrees = residual.degrees();
    const float weight = 1.0F / static_cast<float>(std::min(++d_frames, tuning::memory));
    d_values.resize(degrees.size());
    float gain = 0;
    for (shape* own : { &tapered, &plain }) {
        const floats& sums = (own == &plain ? residual.plain : residual.tapered).sum;
        for (size_t c = 0; c < cells; ++c)
            d_values[c] = sums[c] / degrees[c] + static_cast<float>(residual.rounding());
        kernels::logarithms(d_values.data(), cells, d_values.data());
        if (own == &tapered)
            gain = std::reduce(d_values.data(), d_values.data() + cells) /
                   static_cast<float>(cells);
        own->logs.resize(degrees.size());
        own->variances.resize(degrees.size());
        for (size_t c = 0; c < cells; ++c) {
            const float value = d_values[c] - gain;
            const float change = d_frames > 1 ? value - own->logs[c] : 0;
            const float most = tuning::most_variance;
            const float squared = change * change < 2 * most ? change * change : 2 * most;
            const float variance = (1 - weight) * own->variances[c] + weight * squared;
            own->variances[c] = (variance < most ? variance : most) + 1e-9F;
            own->logs[c] = (1 - weight) * own->logs[c] + weight * value;
        }
        own->levels = own->logs;
        kernels::exponentials(own->levels.data(), cells);
        if (d_frames % (2 * tuning::memory) != 0 && (d_frames & (d_frames - 1)) != 0)
            continue;
        // The steps are those that one frame could show. They are found after 1, 2, 4...
        // frames, and then at fixed intervals.
        const double share = own == &plain ? 1 : noise_estimate::hann_share;
        own->steps.clear();
        for (int c = 0; c < residual.cells(); ++c)
            own->steps.push_back(
                { c, c + 1, share * degrees[c], share * degrees[c] * own->levels[c] });
        join_segments(own->steps, residual.penalty());
    }
}

double floor_memory::ceiling(const shape& of, int cell) const
{
    const float deviation = std::sqrt(of.variances[cell]);
    return level(of, cell) * std::max<double>(tuning::familiar, std::exp(2 * deviation));
}

bool floor_memory::matches(const noise_estimate& residual)
{
    const auto cells = static_cast<size_t>(residual.cells());
    const floats& degrees = residual.degrees();
    // The mean of a few frames has noise of its own.
    const auto frames = static_cast<float>(std::min(d_frames, tuning::memory));
    const auto share = static_cast<float>(noise_estimate::hann_share) / (1 + 2 / frames);
    const auto rounding = static_cast<float>(residual.rounding());
    d_degrees.resize(degrees.size());
    d_ratios.resize(degrees.size());
    for (size_t c = 0; c < cells; ++c)
        d_ratios[c] =
            (residual.tapered.sum[c] / degrees[c] + rounding) / tapered.levels[c];
    // A cell that has varied much counts as one with few degrees of freedom.
    for (size_t c = 0; c < cells; ++c) {
        const float own = share * degrees[c];
        const float shown = 1 / tapered.variances[c];
        d_degrees[c] = shown < own ? shown : own;
    }
    kernels::multiply(d_ratios.data(), d_degrees.data(), cells, d_values.data());
    d_gain = std::reduce(d_values.data(), d_values.data() + cells) /
             std::reduce(d_degrees.data(), d_degrees.data() + cells);
    if (looks_flat(d_degrees.data(), d_values.data(), cells, residual.penalty())) {
        // The taper hides what happens at the frame's ends.
        const auto most = static_cast<float>(tuning::leakage_spread * d_gain) *
                          *std::max_element(degrees.begin(), degrees.end());
        int high = 0;
        for (size_t c = 0; c < cells; ++c)
            high += residual.plain.sum[c] > most * plain.levels[c];
        return high == 0;
    }
    // What is new must not count as gain.
    float* const middle = d_ratios.data() + cells / 2;
    std::nth_element(d_ratios.data(), middle, d_ratios.data() + cells);
    d_gain = std::min<double>(d_gain, *middle);
    return false;
}

} // namespace gr::mnn
