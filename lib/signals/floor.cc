// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/floor.h"
#include "dsp/statistics.h"
#include "network/numbers.h"
#include "signals/tuning.h"
#include "tones/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

using spectrum_row = std::vector<float>;
using response = floor_tracker::response;

// The noise is estimated in tiles of so many bins, and in blocks of so many frames.
constexpr size_t tile = 4;
constexpr size_t least_block = 8;
constexpr size_t most_blocks = 64;
// A frame's gain is estimated from so many parts of the passband.
constexpr size_t gain_bands = 32;
constexpr size_t most_remembered = 256;
// Hann's window makes so many cells, in time or in frequency, one independent value.
constexpr double cells_per_value = 1.94;
// A line's main lobe and first sidelobes reach so many bins.
constexpr size_t line_reach = 5;
// Single precision resolves no more than this share of the highest power.
constexpr float precision = 1e-13F;

//! A spectrogram, summed over bins and over frames. Frames of zeros are in no block.
struct sums {
    explicit sums(const spectrogram& cells);
    const float* row(size_t frame) const { return &tiles[frame * width]; }

    size_t width;
    std::vector<float> tiles;
    std::vector<std::vector<size_t>> blocks;
    std::vector<spectrum_row> spectra; //!< the mean of each block
};

sums::sums(const spectrogram& cells)
    : width(cells.grid().cells() / tile), tiles(cells.grid().frames * width)
{
    const frame_grid& grid = cells.grid();
    std::vector<size_t> frames;
    for (size_t frame = 0; frame < grid.frames; ++frame) {
        const float* in = cells.row(frame);
        float* out = &tiles[frame * width];
        for (size_t i = 0; i < width; ++i, in += tile)
            out[i] = (in[0] + in[1] + in[2] + in[3]) / tile;
        if (std::any_of(out, out + width, [](float x) { return std::isnormal(x); }))
            frames.push_back(frame);
    }
    // The first frames of a stream make shorter blocks, or keying would pass for a line.
    const size_t count = std::clamp(frames.size() / least_block,
                                    std::clamp<size_t>(frames.size() / 2, 1, least_block),
                                    most_blocks);
    for (size_t b = 0; b < count && !frames.empty(); ++b) {
        blocks.emplace_back(frames.data() + b * frames.size() / count,
                            frames.data() + (b + 1) * frames.size() / count);
        spectrum_row& mean = spectra.emplace_back(grid.cells());
        const float weight = 1 / static_cast<float>(blocks[b].size());
        for (const size_t frame : blocks[b])
            std::transform(mean.begin(),
                           mean.end(),
                           cells.row(frame),
                           mean.begin(),
                           [&](float sum, float x) { return sum + weight * x; });
    }
}

template <typename Rows>
spectrum_row quantiles_of(const Rows& rows, double share)
{
    spectrum_row result(rows[0].size());
    spectrum_row column(rows.size());
    for (size_t k = 0; k < result.size(); ++k) {
        for (size_t i = 0; i < rows.size(); ++i)
            column[i] = rows[i][k];
        result[k] = quantile(column, share);
    }
    return result;
}

spectrum_row running_median(const spectrum_row& values, size_t reach)
{
    spectrum_row result(values.size());
    for (size_t i = 0; i < values.size(); ++i) {
        const size_t near = std::min({ reach, i, values.size() - 1 - i });
        result[i] = quantile(spectrum_row(&values[i - near], &values[i + near] + 1), 0.5);
    }
    return result;
}

//! What each tile has when it is quiet, at a gain of 1.
spectrum_row quiet_spectrum(const sums& power, const std::vector<float>& gains)
{
    std::vector<spectrum_row> means;
    for (const std::vector<size_t>& block : power.blocks) {
        spectrum_row mean(power.width);
        float total = 0;
        for (const size_t frame : block) {
            std::transform(
                mean.begin(), mean.end(), power.row(frame), mean.begin(), std::plus<>());
            total += gains[frame];
        }
        for (float& each : mean)
            each /= total;
        means.push_back(std::move(mean));
    }
    spectrum_row quiet = running_median(quantiles_of(means, tuning::quiet_share), 2);
    const float least =
        precision * *std::max_element(quiet.begin(), quiet.end()) + 1e-30F;
    for (float& each : quiet)
        each += least;
    return quiet;
}

//! Without the humps that are narrower than \p width, also where they touch an end.
spectrum_row without_humps(spectrum_row values, size_t width)
{
    const auto size = static_cast<ptrdiff_t>(values.size());
    const float lowest = *std::min_element(values.begin(), values.end());
    values.insert(values.begin(), lowest);
    values.push_back(lowest);
    values = without_peaks(values, std::min<size_t>(width, size - 1) / 2);
    return { values.begin() + 1, values.begin() + 1 + size };
}

std::vector<size_t> top_of(const spectrum_row& levels)
{
    const float top = *std::max_element(levels.begin(), levels.end());
    std::vector<size_t> tiles;
    for (size_t i = 0; i < levels.size(); ++i)
        if (levels[i] * tuning::passband_depth >= top)
            tiles.push_back(i);
    return tiles;
}

float median_in(const spectrum_row& levels, const std::vector<size_t>& tiles)
{
    spectrum_row inside(tiles.size());
    std::transform(
        tiles.begin(), tiles.end(), inside.begin(), [&](size_t i) { return levels[i]; });
    return quantile(std::move(inside), 0.5);
}

/*!
 * Whether the power in some tiles is too steady for Gaussian noise of those \p levels.
 * Most modulations put the same energy into each symbol.
 */
bool is_modulated(const sums& power,
                  const std::vector<float>& gains,
                  const spectrum_row& levels,
                  const std::vector<size_t>& tiles,
                  size_t channels)
{
    constexpr size_t least_steps = 32;
    constexpr double median_step = 0.954; // between two Gaussian values, in deviations
    double variance = 0;
    for (const size_t i : tiles)
        variance +=
            square(levels[i]) * cells_per_value / static_cast<double>(tile * channels);
    std::vector<double> steps;
    for (const std::vector<size_t>& block : power.blocks)
        for (size_t n = 2; n < std::min(block.size(), 2 * least_block); ++n) {
            double step = 0;
            for (const size_t i : tiles)
                step += power.row(block[n])[i] - power.row(block[n - 2])[i];
            steps.push_back(std::abs(step) / gains[block[n]]);
        }
    return steps.size() >= least_steps &&
           quantile(steps, 0.5) <
               tuning::modulated_variation * median_step * std::sqrt(variance);
}

//! The passband's steady slope, as a gain for each tile. The edges of signals are steps,
//! which do not move the median slope.
spectrum_row tilt_of(const spectrum_row& levels, const std::vector<size_t>& passband)
{
    const size_t lag = passband.size() / 16 + 1;
    spectrum_row steps{ 1 };
    for (const size_t i : passband)
        if (i + lag <= passband.back())
            steps.push_back(levels[i + lag] / levels[i]);
    const double step = quantile(std::move(steps), 0.5);
    spectrum_row tilt(levels.size());
    for (size_t i = 0; i < tilt.size(); ++i) {
        const size_t tiles = std::clamp(i, passband[0], passband.back()) - passband[0];
        tilt[i] = static_cast<float>(
            std::pow(step, static_cast<double>(tiles) / static_cast<double>(lag)));
    }
    return tilt;
}

//! Takes the signals that are never off out of a \p quiet spectrum.
response response_of(const spectrum_row& quiet,
                     const sums& power,
                     const std::vector<float>& gains,
                     const spectrogram& cells,
                     double samp_rate)
{
    const auto size = static_cast<double>(quiet.size());
    const bool audio = cells.grid().real && samp_rate < tuning::radio_rate;
    const auto broad = static_cast<size_t>(
        size *
        std::min(tuning::broad_share, audio ? 2 * tuning::broad_audio / samp_rate : 1));
    spectrum_row levels = without_humps(quiet, broad);
    if (spectrum_row narrow = without_humps(quiet, broad / tuning::narrow_passband);
        *std::max_element(narrow.begin(), narrow.end()) >
        tuning::filter_depth * median_in(levels, top_of(levels)))
        levels = std::move(narrow);
    response found{ {}, top_of(levels) };
    double widest = tuning::widest_signal;
    if (is_modulated(power, gains, levels, found.passband, cells.channels())) {
        found.passband.resize(quiet.size());
        std::iota(found.passband.begin(), found.passband.end(), 0);
        widest = 1;
    }
    const auto width =
        static_cast<size_t>(widest * static_cast<double>(found.passband.size()));
    const spectrum_row rippled = without_peaks(quiet, found.passband.size() / 16);
    const spectrum_row tilt = tilt_of(quiet, found.passband);
    spectrum_row level(quiet.size());
    std::transform(
        quiet.begin(), quiet.end(), tilt.begin(), level.begin(), std::divides<>());
    found.levels = without_peaks(level, width / 2);
    const spectrum_row flat = without_peaks(quiet, width / 2);
    for (size_t i = 0; i < quiet.size(); ++i) {
        found.levels[i] = std::max(found.levels[i] * tilt[i], flat[i]);
        if (rippled[i] < tuning::ripple * found.levels[i])
            found.levels[i] = rippled[i];
    }
    const float median = median_in(found.levels, found.passband);
    for (float& each : found.levels)
        each /= median;
    const auto on_a_skirt = [&](size_t i) {
        return found.levels[i] < 1 / tuning::valley;
    };
    found.passband.erase(
        std::remove_if(found.passband.begin(), found.passband.end(), on_a_skirt),
        found.passband.end());
    return found;
}

struct frame_gains {
    std::vector<float> values;
    std::vector<bool> flat; //!< most of the passband is at that gain
};

//! A low quantile of the ratios to the response, which stations do not move.
frame_gains gains_of(const sums& power, const response& noise, size_t frames)
{
    const size_t tiles = noise.passband.size();
    const size_t bands = std::min(gain_bands, tiles);
    std::vector<float> ratios(frames * bands);
    for (size_t b = 0; b < bands; ++b) {
        const size_t from = b * tiles / bands;
        const size_t to = (b + 1) * tiles / bands;
        for (size_t n = from; n < to; ++n) {
            const size_t i = noise.passband[n];
            const float weight = 1 / (noise.levels[i] * static_cast<float>(to - from));
            for (size_t frame = 0; frame < frames; ++frame)
                ratios[frame * bands + b] += weight * power.row(frame)[i];
        }
    }
    // Wilson and Hilferty's quantile of a gamma distribution.
    const auto bias = [&](double count) {
        constexpr double deviations = 1.25;
        const double spread = cells_per_value * static_cast<double>(bands) /
                              (9 * count * static_cast<double>(tiles * tile));
        return static_cast<float>(
            std::pow(1 - spread - deviations * std::sqrt(spread), 3));
    };
    const float alone = bias(1);
    const float together = bias(3);
    frame_gains found;
    spectrum_row near(bands);
    for (size_t frame = 0; frame < frames; ++frame) {
        const float* now = &ratios[frame * bands];
        const float* before = frame > 0 ? now - bands : now;
        const float* after = frame + 1 < frames ? now + bands : now;
        for (size_t b = 0; b < bands; ++b)
            near[b] = (before[b] + now[b] + after[b]) / 3;
        const float gain = quantile(near, tuning::free_share) / together;
        // A crash of static is in one frame only.
        const float crash =
            quantile(spectrum_row(now, now + bands), tuning::free_share) / alone;
        found.values.push_back(std::max({ gain, crash / tuning::skirt_ratio, 1e-30F }));
        const auto level = std::count_if(near.begin(), near.end(), [&](float ratio) {
            return ratio < tuning::skirt_ratio * gain;
        });
        found.flat.push_back(3 * static_cast<size_t>(level) > 2 * bands);
    }
    return found;
}

spectrum_row steady_lines(const sums& power, const noise_floor& floor)
{
    const spectrum_row lowest = quantiles_of(power.spectra, tuning::free_share);
    const spectrum_row usual = quantiles_of(power.spectra, 0.5);
    const spectrum_row low_around = without_humps(lowest, 2 * line_reach);
    const spectrum_row around = without_humps(usual, 2 * line_reach);
    const double least = std::max<double>(
        tuning::least_box_ratio,
        chance_ratio(static_cast<double>(power.blocks[0].size() * power.blocks.size()),
                     tuning::box_birth_penalty));
    spectrum_row lines(usual.size());
    for (size_t k = 0; k < lines.size(); ++k)
        if (const float noise = std::max(around[k], floor.shape[k] * floor.usual_gain);
            lowest[k] > tuning::least_box_ratio * low_around[k] &&
            usual[k] > least * noise)
            for (size_t i = k - std::min<size_t>(k, 1); i < std::min(k + 2, lines.size());
                 ++i)
                lines[i] = std::max(usual[i] - noise, 0.0F);
    return lines;
}

} // namespace

double chance_ratio(double cells, double nats)
{
    // Chernoff's bound for a gamma distribution, solved by iteration.
    const double each = nats * cells_per_value / cells;
    double ratio = 1 + each + std::sqrt(2 * each);
    for (int i = 0; i < 3; ++i)
        ratio = 1 + each + std::log(ratio);
    return ratio;
}

//! A station that stays on is no floor while the spectra from before it are remembered.
std::vector<float> floor_tracker::remembered(std::vector<float> quiet, double fresh)
{
    d_quiet_spectra.push_back(quiet);
    const spectrum_row past = quantiles_of(d_quiet_spectra, tuning::quiet_share);
    if ((d_fresh += fresh) < 1)
        d_quiet_spectra.pop_back();
    else
        d_fresh = 0;
    if (d_quiet_spectra.size() > most_remembered)
        d_quiet_spectra.pop_front();
    for (size_t i = 0; i < quiet.size(); ++i)
        quiet[i] = std::min(quiet[i], past[i]);
    return quiet;
}

noise_floor floor_tracker::update(const spectrogram& cells,
                                  double samp_rate,
                                  double unit,
                                  double fresh)
{
    const frame_grid& grid = cells.grid();
    const sums power(cells);
    noise_floor floor{ spectrum_row(grid.cells(), 1),
                       std::vector<float>(grid.frames, 1),
                       std::vector<float>(grid.frames, 1),
                       spectrum_row(grid.cells()) };
    if (power.blocks.empty())
        return floor;
    // The response and the gains are found in turn, each from the other.
    const response first = d_response ? *d_response
                                      : response_of(quiet_spectrum(power, floor.gains),
                                                    power,
                                                    floor.gains,
                                                    cells,
                                                    samp_rate);
    const std::vector<float> rough = gains_of(power, first, grid.frames).values;
    const response& noise = d_response.emplace(response_of(
        remembered(quiet_spectrum(power, rough), fresh), power, rough, cells, samp_rate));
    const frame_gains gains = gains_of(power, noise, grid.frames);

    // What gets through a stopband is no station, so the floor is not lower there.
    for (size_t k = 0; k < grid.cells(); ++k) {
        const float level = noise.levels[std::min(k / tile, power.width - 1)];
        floor.shape[k] = std::max(level, 1.0F);
        floor.stopband.push_back(level * tuning::filter_depth < 1);
    }
    std::vector<float> sounding;
    for (const std::vector<size_t>& block : power.blocks)
        for (const size_t frame : block)
            sounding.push_back(gains.values[frame]);
    floor.usual_gain = quantile(sounding, 0.5);
    for (size_t frame = 0; frame < grid.frames; ++frame) {
        floor.gains[frame] = std::max<float>(gains.values[frame],
                                             floor.usual_gain / tuning::passband_depth);
        if (gains.flat[frame])
            d_quiet_gain = floor.gains[frame] * unit;
        floor.quiet_gains[frame] = static_cast<float>(std::min<double>(
            floor.gains[frame], tuning::skirt_ratio * d_quiet_gain / unit));
    }
    floor.lines = steady_lines(power, floor);
    return floor;
}

} // namespace gr::mnn
