// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/detect/floor.h"
#include "dsp/statistics.h"
#include "kernels/cells.h"
#include "kernels/scans.h"
#include "tones/tuning.h"

#include <cmath>

namespace gr::mnn
{
namespace
{

// The sides begin beyond a line's main lobe. These count groups.
constexpr size_t guard = 2;
constexpr size_t margin = guard + tuning::wide_groups;
// The logarithm of a cell of noise is low by Euler's constant, and has this deviation.
// A group holds about so many independent cells.
constexpr double euler = 0.5772;
constexpr double log_deviation = 1.283;
constexpr double independent_cells = 1.3;
// Single precision resolves no more than this share of a frame's highest power.
constexpr float precision = 1e-15F;

//! By how much a cell's logarithm is low. Channels with noise of their own lessen that.
double log_bias(const spectrogram& cells)
{
    constexpr size_t pairs = 4096;
    if (cells.channels() == 1)
        return euler;
    const frame_grid& grid = cells.grid();
    std::vector<double> steps;
    for (size_t i = 0; i < pairs; ++i) {
        const float* row = cells.row(i % grid.frames);
        const size_t k = i * (grid.cells() - 2 * cfar_floor::group) / pairs;
        steps.push_back(std::abs(
            std::log((row[k] + 1e-37) / (row[k + 2 * cfar_floor::group] + 1e-37))));
    }
    // For one channel the median step is ln 3. The power law fits up to dozens of them.
    return euler * std::min(std::pow(quantile(steps, 0.5) / std::log(3), 1.8), 1.0);
}

//! Turns sums of \p from neighbours into sums of \p to, both powers of two.
void widen(std::vector<float>& sums, size_t from, size_t to)
{
    for (; from < to; from *= 2)
        for (size_t i = 0; i + from < sums.size(); ++i)
            sums[i] += sums[i + from];
}

//! The part of \p excess that is more than chance, for a mean of that \p deviation.
float significant(float excess, float deviation)
{
    const float over = excess - static_cast<float>(tuning::side_deviations) * deviation;
    return std::max(0.0F, std::min(excess, 3 * over));
}

float deviation_of(size_t groups)
{
    return static_cast<float>(log_deviation /
                              std::sqrt(independent_cells * static_cast<double>(groups)));
}

} // namespace

void cfar_floor::compute(const spectrogram& cells)
{
    using namespace tuning;
    d_grid = cells.grid();
    const size_t groups = d_grid.cells() / group;
    d_stride = groups + 1;
    d_floor.resize(
        std::max(d_floor.size(), d_grid.frames * d_stride + kernels::max_lanes));
    const auto bias = static_cast<float>(log_bias(cells));

    // The levels of the frames around the present one, and their sum.
    const size_t width = groups + 2 * margin + kernels::max_lanes;
    std::vector<std::vector<float>> ring(std::min(2 * lasting_hops + 1, d_grid.frames),
                                         std::vector<float>(width));
    std::vector<float> lasting(width);
    std::vector<float> medium;
    std::vector<float> wide;
    size_t read = 0;
    for (size_t frame = 0; frame < d_grid.frames; ++frame) {
        for (;
             read < d_grid.frames && (read < ring.size() || read <= frame + lasting_hops);
             ++read) {
            std::vector<float>& level = ring[read % ring.size()];
            for (size_t g = 0; g < width; ++g)
                lasting[g] -= level[g];
            const float top = kernels::largest_magnitude(cells.row(read), d_grid.cells());
            kernels::mean_logs_of_four(cells.row(read),
                                       groups,
                                       std::max(precision * top, 1e-36F),
                                       &level[margin]);
            for (size_t g = 0; g < margin; ++g) {
                const auto beyond = static_cast<ptrdiff_t>(g);
                level[margin - 1 - g] =
                    level[margin + d_grid.folded(-1 - beyond, groups)];
                level[margin + groups + g] =
                    level[margin +
                          d_grid.folded(beyond + static_cast<ptrdiff_t>(groups), groups)];
            }
            for (size_t g = 0; g < width; ++g)
                lasting[g] += level[g];
        }
        medium = ring[frame % ring.size()];
        widen(medium, 1, medium_groups);
        wide = medium;
        widen(wide, medium_groups, wide_groups);

        const float medium_deviation = deviation_of(medium_groups);
        const float near_deviation = deviation_of(2 * ring.size());
        const float near_share = 0.5F / static_cast<float>(ring.size());
        float* const out = &d_floor[frame * d_stride];
        for (size_t g = 0; g < groups; ++g) {
            const size_t above = g + margin + guard;
            const size_t below = g + margin - guard + 1; // one past the side
            const float mean =
                (wide[above] + wide[below - wide_groups]) / (2 * wide_groups);
            const float at_once =
                std::max(medium[above], medium[below - medium_groups]) / medium_groups;
            const float near =
                near_share * std::max(lasting[above] + lasting[above + 1],
                                      lasting[below - 1] + lasting[below - 2]);
            out[g] = mean + bias +
                     std::max(significant(at_once - mean, medium_deviation),
                              significant(near - mean, near_deviation));
        }
        out[groups] = out[groups - 1];
        kernels::exponentials(out, d_stride);
    }
}

float cfar_floor::highest(double time, double low, double high, size_t length) const
{
    const auto within = [](double index, size_t count) {
        return static_cast<size_t>(
            std::clamp(index, 0.0, static_cast<double>(count - 1)));
    };
    // What shows only in the frames that hold this time is brief, and no floor.
    float top = 0;
    for (const double hops : { -3, 3 }) {
        const float* values = row(d_grid.frame_at(time + hops * d_grid.hop));
        top = std::max(top,
                       *std::max_element(
                           values + within(d_grid.cell_of(low) / group, d_stride),
                           values + within(d_grid.cell_of(high) / group, d_stride) + 1));
    }
    return top * static_cast<float>(d_grid.length) / static_cast<float>(length);
}

} // namespace gr::mnn
