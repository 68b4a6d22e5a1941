// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/lanes.h"
#include "dsp/statistics.h"
#include "network/numbers.h"
#include "tones/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

// The power of a tile of noise has this relative deviation. A quarter lie under this
// share of their mean.
constexpr double tile_deviation = 0.48;
constexpr double lower_quartile = 0.65;
// The floor may be wrong by this factor.
constexpr double floor_error = 2;
// A steady transmission's peaks stay within this factor of its usual level.
constexpr double steady_ratio = 3;
// The passband lies within this factor of the highest floor.
constexpr double passband_depth = 30;
// A Hann window spreads a line's power over so many cells.
constexpr double cells_per_line = 3;

//! The ratio to the floor that a mean of \p count tiles of noise does not reach.
double threshold_for(double count)
{
    const double deviation = tile_deviation / std::sqrt(count);
    return std::max(floor_error, 1 + deviation * (9 + 19 * deviation));
}

//! Tiles from `first` up to `end`, with what they hold over the floor.
struct basin {
    basin(const noise_floor& floor, size_t first, size_t end);

    size_t first;
    size_t end;
    std::vector<double> ratios; //!< in each frame
    std::vector<double> powers; //!< as in a lane
    double steady = 0; //!< its ratio less 1, if it is plain and keeps that for long
};

basin::basin(const noise_floor& floor, size_t first, size_t end) : first(first), end(end)
{
    for (size_t frame = 0; frame < floor.grid().frames; ++frame) {
        double power = 0;
        double noise = 0;
        for (size_t j = first; j < end; ++j) {
            power += floor.power(frame, j);
            noise += floor.at(frame, j);
        }
        ratios.push_back(power / noise);
        powers.push_back((power - noise) * noise_floor::tile / cells_per_line);
    }
    const double threshold = std::min(threshold_for(static_cast<double>(end - first)),
                                      (1 + quantile(ratios, 0.98)) / 2);
    for (size_t frame = 0; frame < powers.size(); ++frame)
        powers[frame] *= ratios[frame] > std::max(threshold, 1.0) ? 1 : 0;
    if (const double usual = quantile(ratios, 0.75);
        usual > 1 + floor_error && quantile(ratios, 0.95) < steady_ratio * usual)
        steady = usual - 1;
}

//! For each tile, its mean power over the floor in those spans of time where that is
//! plain.
std::vector<double> plain_spectrum(const noise_floor& floor)
{
    const size_t tiles = floor.tiles();
    const size_t frames = floor.grid().frames;
    std::vector<double> spectrum(tiles);
    for (size_t span = 1; span < 4 * frames; span *= 4) {
        std::vector<double> plain(tiles);
        const size_t count = std::min(span, frames);
        const double threshold = threshold_for(static_cast<double>(count));
        for (size_t next = 0; next < frames; next += count) {
            std::vector<double> powers(tiles);
            std::vector<double> noises(tiles);
            const size_t first = std::min(next, frames - count);
            for (size_t frame = first; frame < first + count; ++frame)
                for (size_t j = 0; j < tiles; ++j) {
                    powers[j] += floor.power(frame, j);
                    noises[j] += floor.at(frame, j);
                }
            for (size_t j = 0; j < tiles; ++j)
                plain[j] += powers[j] > threshold * noises[j] ? powers[j] - noises[j] : 0;
        }
        for (size_t j = 0; j < tiles; ++j)
            spectrum[j] = std::max(spectrum[j], plain[j]);
    }
    return spectrum;
}

//! Cuts the spectrum where it is empty, and at its deep valleys.
std::vector<std::pair<size_t, size_t>> humps_of(const std::vector<double>& spectrum)
{
    std::vector<std::pair<size_t, size_t>> humps;
    double top = 0;
    size_t lowest = 0; // since the top
    for (size_t j = 0; j < spectrum.size(); ++j) {
        if (spectrum[j] == 0) {
            top = 0;
            continue;
        }
        if (top == 0) {
            humps.emplace_back(j, j);
        } else if (std::min(top, spectrum[j]) > tuning::valley * spectrum[lowest]) {
            humps.back().second = lowest;
            humps.emplace_back(lowest, j);
            top = 0;
        }
        humps.back().second = j + 1;
        if (spectrum[j] > top || spectrum[j] < spectrum[lowest])
            lowest = j;
        top = std::max(top, spectrum[j]);
    }
    return humps;
}

//! Whether both are steady, and for two frames one is on when the other is off.
bool switch_apart(const basin& a, const basin& b)
{
    if (a.steady == 0 || b.steady == 0)
        return false;
    bool before = false;
    for (size_t frame = 0; frame < a.ratios.size(); ++frame) {
        const auto [low, high] = std::minmax(
            { (a.ratios[frame] - 1) / a.steady, (b.ratios[frame] - 1) / b.steady });
        const bool alone = high > 0.5 && low < high / tuning::valley;
        if (std::exchange(before, alone) && alone)
            return true;
    }
    return false;
}

bool belong_together(const basin& a, const basin& b, const std::vector<double>& spectrum)
{
    // A steady transmission has no gaps that are wider than its parts.
    const auto [narrow, wide] = std::minmax({ a.end - a.first, b.end - b.first });
    if (b.first - a.end > (a.steady + b.steady > 0 ? narrow : wide) + 2 ||
        switch_apart(a, b))
        return false;
    regression levels;
    size_t both = 0;
    for (size_t frame = 0; frame < a.ratios.size(); ++frame) {
        levels.add(std::log1p(a.ratios[frame]), std::log1p(b.ratios[frame]), 1);
        both += a.powers[frame] > 0 && b.powers[frame] > 0 ? 1 : 0;
    }
    if (levels.correlation() > tuning::least_correlation)
        return true;
    // Where both are always on, a sidelobe is far weaker and a shallow valley is no gap.
    const auto top = [&](const basin& x) {
        return *std::max_element(&spectrum[x.first], &spectrum[x.end - 1] + 1);
    };
    const double weaker = std::min(top(a), top(b));
    return b.first - a.end <= 2 &&
           ((10 * both > 7 * a.ratios.size() &&
             spectrum[a.end] * square(tuning::valley) > weaker) ||
            (tuning::valley * weaker < std::max(top(a), top(b)) &&
             std::max(levels.xx, levels.yy) < square(tile_deviation) * levels.weight));
}

} // namespace

noise_floor::noise_floor(const std::vector<kernels::planes>& samples,
                         const frame_grid& grid,
                         double widest,
                         spectrogram& work)
    : d_grid(grid), d_shape(d_grid.cells() / tile), d_gains(d_grid.frames, 1)
{
    std::vector<size_t> sounding; // runs of zeros say nothing of the noise
    for (size_t frame = 0; frame < d_grid.frames; ++frame) {
        work.compute(samples.data(), samples.size(), grid, frame, frame + 1);
        const float* row = work.row(frame);
        for (size_t j = 0; j < tiles(); ++j, row += tile)
            d_powers.push_back(std::reduce(row, row + tile) / tile);
        if (std::any_of(d_powers.end() - static_cast<ptrdiff_t>(tiles()),
                        d_powers.end(),
                        [](float x) { return x > 1e-30F; }))
            sounding.push_back(frame);
    }
    std::fill(d_shape.begin(), d_shape.end(), 1);
    if (sounding.empty())
        return;
    find_shape(
        sounding,
        std::max<size_t>(
            2, std::lround(widest * static_cast<double>(d_grid.points) / tile / 2)));
    find_gains(sounding);
}

//! What each tile has when it is quiet, without the humps that are narrower than 2 \p
//! reach.
void noise_floor::find_shape(const std::vector<size_t>& frames, size_t reach)
{
    const size_t spans = std::clamp<size_t>(frames.size() / 6, 1, 32);
    std::vector<std::vector<double>> means(tiles(), std::vector<double>(spans));
    for (size_t span = 0; span < spans; ++span) {
        const size_t first = span * frames.size() / spans;
        const size_t end = (span + 1) * frames.size() / spans;
        for (size_t i = first; i < end; ++i)
            for (size_t j = 0; j < tiles(); ++j)
                means[j][span] += power(frames[i], j) / static_cast<double>(end - first);
    }
    std::vector<double> quiet(tiles());
    for (size_t j = 0; j < tiles(); ++j)
        quiet[j] = quantile(std::move(means[j]), 0.15);
    // A median first, since the lowest of many noisy values is far too low.
    const size_t half = std::min<size_t>(reach / 4, 8);
    for (size_t j = 0; j < tiles(); ++j) {
        const size_t side = std::min({ half, j, tiles() - 1 - j });
        d_shape[j] = static_cast<float>(
                         quantile({ &quiet[j - side], &quiet[j + side] + 1 }, 0.5)) +
                     1e-30F;
    }
    // No receiver's audio filter is narrow beside its own frequency.
    std::vector<float> smooth = d_shape;
    for (size_t first = 0; first < tiles(); reach *= 2) {
        const std::vector<float> opened = without_peaks(smooth, reach);
        std::copy(opened.begin() + static_cast<ptrdiff_t>(first),
                  opened.end(),
                  d_shape.begin() + static_cast<ptrdiff_t>(first));
        first = d_grid.real ? 2 * reach * tuning::passband_quality : tiles();
    }
}

//! What lifts nearly all of the passband, such as a crash of static, is floor.
void noise_floor::find_gains(const std::vector<size_t>& frames)
{
    constexpr size_t enough = 256;
    const double least =
        quantile({ d_shape.begin(), d_shape.end() }, 0.95) / passband_depth;
    std::vector<double> gains;
    for (const size_t frame : frames) {
        std::vector<double> ratios;
        for (size_t j = 0; j < tiles(); j += 1 + tiles() / enough)
            if (d_shape[j] >= least)
                ratios.push_back(power(frame, j) / d_shape[j]);
        gains.push_back(
            ratios.empty() ? 1 : quantile(std::move(ratios), 0.25) / lower_quartile);
    }
    const double usual = std::clamp(quantile(gains, 0.4), 1.0, floor_error);
    std::fill(d_gains.begin(), d_gains.end(), usual);
    for (size_t i = 0; i < frames.size(); ++i)
        if (gains[i] > std::sqrt(floor_error) * usual)
            d_gains[frames[i]] = gains[i];
}

double noise_floor::shape_for(const frame_grid& grid, size_t cell) const
{
    return d_shape[tile_of(grid.frequency_of(static_cast<double>(cell)))] *
           static_cast<double>(d_grid.length) / static_cast<double>(grid.length);
}

double noise_floor::gain_for(const frame_grid& grid, size_t frame) const
{
    return d_gains[d_grid.frame_at(grid.time_of(frame))];
}

std::vector<lane> find_lanes(const noise_floor& floor)
{
    const std::vector<double> spectrum = plain_spectrum(floor);
    std::vector<basin> basins;
    for (const auto& [first, end] : humps_of(spectrum)) {
        basin next(floor, first, end);
        // What lies between two sidebands is theirs, even if it is steady.
        for (size_t back = 1; back <= std::min<size_t>(basins.size(), 2); ++back)
            if (belong_together(
                    basins.end()[-static_cast<ptrdiff_t>(back)], next, spectrum)) {
                next =
                    basin(floor, basins.end()[-static_cast<ptrdiff_t>(back)].first, end);
                basins.erase(basins.end() -
                                 static_cast<ptrdiff_t>(std::exchange(back, 0)),
                             basins.end());
            }
        basins.push_back(std::move(next));
    }
    std::vector<lane> lanes;
    const auto frequency = [&](double tile) {
        return floor.grid().frequency_of(tile * noise_floor::tile - 0.5);
    };
    for (size_t i = 0; i < basins.size(); ++i) {
        basin& b = basins[i];
        regression middle;
        for (size_t j = b.first; j < b.end; ++j)
            middle.add(static_cast<double>(j) + 0.5, 0, spectrum[j] + 1e-300);
        // Its skirts go on under the threshold.
        const auto first = static_cast<double>(b.first);
        const auto end = static_cast<double>(b.end);
        const double skirt = (end - first) / 8 + 1;
        const double below =
            i > 0 ? (first + static_cast<double>(basins[i - 1].end)) / 2 : 0;
        const double above = i + 1 < basins.size()
                                 ? (end + static_cast<double>(basins[i + 1].first)) / 2
                                 : static_cast<double>(floor.tiles());
        lanes.push_back({ frequency(std::max(first - skirt, below)),
                          frequency(std::min(end + skirt, above)),
                          frequency(middle.mean_x),
                          std::move(b.powers) });
    }
    return lanes;
}

} // namespace gr::mnn
