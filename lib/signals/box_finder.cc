// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/box_finder.h"
#include "dsp/statistics.h"
#include "signals/edges.h"
#include "signals/seeds.h"
#include "signals/tuning.h"

namespace gr::mnn
{
namespace
{

// The ratio of a cell that has its owner.
constexpr float owned = -1;
// A box with less has no energy.
constexpr double least_power = 1e-200;
// A box's spectrum is estimated from at most so many frames.
constexpr ptrdiff_t most_frames = 128;

ptrdiff_t count_of(extent span) { return span.to - span.from; }

class box_finder
{
public:
    box_finder(spectrogram& cells, const noise_floor& floor, double shortest_pause);

    //! From a seed, in turn: the band in which its frames are loud, and the frames in
    //! which that band is.
    std::optional<box> grow(rectangle place, extent reported);
    void add_steady_lines(std::vector<box>& boxes, extent reported) const;

private:
    //! The mean ratio of a frame's free cells, or `owned`.
    float level(ptrdiff_t frame, extent bins) const;
    std::vector<float> spectrum_of(const std::vector<ptrdiff_t>& frames,
                                   ptrdiff_t reach) const;
    std::vector<float> outside(const rectangle& place, ptrdiff_t reach) const;
    bool find_band(rectangle& place, bool timed) const;
    float find_frames(rectangle& place) const;
    box claim(const rectangle& place, extent reported);
    box outline(extent frames, extent bins) const;

    spectrogram& d_ratios;
    const noise_floor& d_floor;
    const frame_grid& d_grid;
    ptrdiff_t d_frames;
    ptrdiff_t d_bins;
    double d_pause_frames;
    std::vector<extent> d_lines; //!< the runs of bins that hold steady lines
    //! The energy that those lines lack in the boxes, as a carrier does under FM.
    std::vector<double> d_deficits;
};

box_finder::box_finder(spectrogram& cells,
                       const noise_floor& floor,
                       double shortest_pause)
    : d_ratios(cells),
      d_floor(floor),
      d_grid(cells.grid()),
      d_frames(static_cast<ptrdiff_t>(d_grid.frames)),
      d_bins(static_cast<ptrdiff_t>(d_grid.cells())),
      d_pause_frames(std::max(1.0, std::floor(shortest_pause / d_grid.hop) - 1)),
      d_deficits(d_bins)
{
    for (ptrdiff_t k = 0; k < d_bins; ++k) {
        if (floor.lines[k] == 0)
            continue;
        if (d_lines.empty() || d_lines.back().to != k)
            d_lines.push_back({ k, k });
        ++d_lines.back().to;
    }
    for (ptrdiff_t frame = 0; frame < d_frames; ++frame) {
        float* const row = cells.row(frame);
        const noise_floor::frame_row quiet = floor.row(frame);
        for (ptrdiff_t k = 0; k < d_bins; ++k)
            row[k] /= quiet[k];
    }
}

float box_finder::level(ptrdiff_t frame, extent bins) const
{
    const float* const row = d_ratios.row(frame);
    float sum = 0;
    ptrdiff_t free = 0;
    for (ptrdiff_t k = bins.from; k < bins.to; ++k) {
        sum += std::max(row[k], 0.0F);
        free += row[k] >= 0 ? 1 : 0;
    }
    return 4 * free > count_of(bins) ? sum / static_cast<float>(free) : owned;
}

//! The mean ratio of the free cells within \p reach bins; `owned` where a bin has few.
std::vector<float> box_finder::spectrum_of(const std::vector<ptrdiff_t>& frames,
                                           ptrdiff_t reach) const
{
    std::vector<float> sums(d_bins);
    std::vector<float> counts(d_bins);
    for (const ptrdiff_t frame : frames) {
        const float* const row = d_ratios.row(frame);
        for (ptrdiff_t k = 0; k < d_bins; ++k) {
            sums[k] += std::max(row[k], 0.0F);
            counts[k] += static_cast<float>(row[k] >= 0);
        }
    }
    std::vector<double> sum(d_bins + 1);
    std::vector<double> count(d_bins + 1);
    for (ptrdiff_t k = 0; k < d_bins; ++k) {
        sum[k + 1] = sum[k] + sums[k];
        count[k + 1] = count[k] + counts[k];
    }
    for (ptrdiff_t k = 0; k < d_bins; ++k) {
        const ptrdiff_t from = std::max<ptrdiff_t>(k - reach, 0);
        const ptrdiff_t to = std::min(k + reach + 1, d_bins);
        sums[k] =
            4 * counts[k] > static_cast<float>(frames.size())
                ? static_cast<float>((sum[to] - sum[from]) / (count[to] - count[from]))
                : owned;
    }
    // A steady line masks what lies under it, which is taken to be as high as its sides.
    for (const extent bins : d_lines)
        if (bins.from > 0 && bins.to < d_bins)
            for (ptrdiff_t k = bins.from; k < bins.to; ++k)
                if (sums[k] != owned)
                    sums[k] =
                        std::max(sums[k], std::min(sums[bins.from - 1], sums[bins.to]));
    return sums;
}

//! What is on just before a box and just after it, and so is not its own.
std::vector<float> box_finder::outside(const rectangle& place, ptrdiff_t reach) const
{
    std::vector<float> lower;
    for (const ptrdiff_t first :
         { place.frames.from - blur - tuning::outside_frames, place.frames.to + blur }) {
        std::vector<ptrdiff_t> frames;
        for (ptrdiff_t frame = std::max<ptrdiff_t>(first, 0);
             frame < std::min(first + tuning::outside_frames, d_frames);
             ++frame)
            if (level(frame, place.core) < tuning::least_box_ratio)
                frames.push_back(frame);
        if (2 * static_cast<ptrdiff_t>(frames.size()) < tuning::outside_frames)
            continue;
        std::vector<float> side = spectrum_of(frames, reach);
        for (size_t k = 0; k < lower.size(); ++k)
            side[k] = std::min(side[k], lower[k]);
        lower = std::move(side);
    }
    lower.resize(d_bins);
    return lower;
}

bool box_finder::find_band(rectangle& place, bool timed) const
{
    const ptrdiff_t length = count_of(place.frames);
    std::vector<ptrdiff_t> frames;
    for (ptrdiff_t i = 0; i < std::min(length, most_frames); ++i)
        frames.push_back(place.frames.from + i * length / std::min(length, most_frames));
    const ptrdiff_t reach =
        std::max(
            { count_of(place.core) / 8, tuning::smooth_cells / length, ptrdiff_t{ 2 } }) /
        2;
    const std::vector<float> ratios = spectrum_of(frames, reach);
    const std::vector<float> others =
        timed ? outside(place, reach) : std::vector<float>(d_bins);
    const ptrdiff_t middle = std::max_element(ratios.begin() + place.core.from,
                                              ratios.begin() + place.core.to) -
                             ratios.begin();
    if (ratios[middle] <= tuning::skirt_ratio)
        return false;
    // Downhill, to the floor, another box, a station that outlasts it, or a valley.
    const auto last_bin = [&](ptrdiff_t way) {
        ptrdiff_t top = middle;
        ptrdiff_t lowest = middle;
        ptrdiff_t k = middle + way;
        for (; k >= 0 && k < d_bins &&
               ratios[k] > tuning::skirt_ratio * std::max(others[k], 1.0F);
             k += way) {
            if (std::min(ratios[k], ratios[top]) > tuning::valley * ratios[lowest])
                return lowest;
            top = ratios[k] > ratios[top] ? k : top;
            lowest = k == top || ratios[k] < ratios[lowest] ? k : lowest;
        }
        return k - way;
    };
    place.core = place.skirt = { last_bin(-1), last_bin(1) + 1 };
    const float top = *std::max_element(ratios.begin() + place.skirt.from,
                                        ratios.begin() + place.skirt.to);
    const float least = 1 + tuning::core_share * (top - 1);
    while (ratios[place.core.from] < least)
        ++place.core.from;
    while (ratios[place.core.to - 1] < least)
        --place.core.to;
    const auto meets_another = [&](ptrdiff_t last, ptrdiff_t next) {
        return next >= 0 && next < d_bins && ratios[next] == owned &&
               tuning::valley * ratios[last] > top;
    };
    place.shoulder = meets_another(place.skirt.from, place.skirt.from - 1) ||
                     meets_another(place.skirt.to - 1, place.skirt.to);
    return true;
}

//! \returns its usual level
float box_finder::find_frames(rectangle& place) const
{
    std::vector<float> levels;
    for (ptrdiff_t frame = place.frames.from; frame < place.frames.to; ++frame)
        levels.push_back(level(frame, place.core));
    const float usual = quantile(levels, 0.75);
    if (usual <= tuning::skirt_ratio)
        return 0;
    // The logarithm of a level is nearly Gaussian, with a variance of one over its
    // independent cells. The threshold lies halfway between the floor's and the usual.
    const double threshold = std::log(std::max(std::sqrt(usual), tuning::skirt_ratio));
    const double weight = threshold * static_cast<double>(count_of(place.core)) / 2;
    const double most = tuning::pause_penalty / d_pause_frames;
    const ptrdiff_t loudest =
        place.frames.from +
        (std::max_element(levels.begin(), levels.end()) - levels.begin());
    // Page's cumulative sum, outward from the loudest frame.
    const auto last_frame = [&](ptrdiff_t way) {
        ptrdiff_t last = loudest;
        double loss = 0;
        for (ptrdiff_t frame = loudest + way;
             frame >= 0 && frame < d_frames && loss < 0.99 * tuning::pause_penalty;
             frame += way) {
            const float now = level(frame, place.core);
            if (now == owned)
                continue;
            loss -= std::clamp(weight * (std::log(now + 1e-9) - threshold),
                               -most,
                               tuning::pause_penalty);
            if (loss <= 0) {
                last = frame;
                loss = 0;
            }
        }
        return last;
    };
    place.frames = { last_frame(-1), last_frame(1) + 1 };
    return usual;
}

std::optional<box> box_finder::grow(rectangle place, extent reported)
{
    for (ptrdiff_t frame = place.frames.from; frame < place.frames.to; ++frame) {
        const float* const row = d_ratios.row(frame);
        if (std::count(row + place.core.from, row + place.core.to, owned) > 0)
            return std::nullopt;
    }
    float usual = 0;
    for (int round = 0; round < 3; ++round)
        if (!find_band(place, round > 0) || (usual = find_frames(place)) == 0)
            return std::nullopt;
    box found = claim(place, reported);
    const auto cells = static_cast<double>(count_of(place.frames) * count_of(place.core));
    const bool prominent =
        usual > std::max<double>(tuning::least_box_ratio,
                                 chance_ratio(cells, tuning::box_birth_penalty));
    return prominent && found.power > least_power ? std::optional(std::move(found))
                                                  : std::nullopt;
}

//! A box with no energy yet.
box box_finder::outline(extent frames, extent bins) const
{
    box part;
    part.bin = 1 / static_cast<double>(d_grid.points);
    part.precision = d_grid.hop;
    part.skirt_low = d_grid.frequency_of(static_cast<double>(bins.from) - 0.5);
    part.skirt_high = d_grid.frequency_of(static_cast<double>(bins.to) - 0.5);
    for (ptrdiff_t k = bins.from; k < bins.to; ++k)
        part.spectrum.emplace_back(d_grid.frequency_of(static_cast<double>(k)), 0);
    const auto gains = d_floor.quiet_gains.begin();
    part.noise = quantile<float>({ gains + frames.from, gains + frames.to }, 0.5) *
                 d_floor.shape[(bins.from + bins.to) / 2] / (hann_bins * part.bin);
    return part;
}

box box_finder::claim(const rectangle& place, extent reported)
{
    box part = outline(place.frames, place.skirt);
    part.shoulder = place.shoulder;
    std::vector<double> powers(count_of(place.frames) + 2);
    for (ptrdiff_t frame = std::max<ptrdiff_t>(place.frames.from - 1, 0);
         frame < std::min(place.frames.to + 1, d_frames);
         ++frame) {
        // A frame at an end of the samples stands for more than a hop.
        const double time = d_grid.hop * (frame == 0 || frame == d_frames - 1 ? 1.5 : 1);
        float* const row = d_ratios.row(frame);
        const noise_floor::frame_row quiet = d_floor.row(frame);
        for (ptrdiff_t k = place.skirt.from; k < place.skirt.to; ++k)
            if (const float ratio = std::exchange(row[k], owned); ratio != owned) {
                const double power = (ratio - 1.0) * quiet[k] / hann_bins;
                part.spectrum[k - place.skirt.from].second += power * time;
                // A strong line beats with the box, so it counts little in its edges.
                const double noise = quiet.gain * quiet.shape[k];
                const double most = tuning::valley * quiet[k];
                powers[frame - place.frames.from + 1] +=
                    power > most ? power : power * noise / quiet[k];
            }
    }
    for (ptrdiff_t k = place.skirt.from; k < place.skirt.to; ++k)
        if (double& energy = part.spectrum[k - place.skirt.from].second; energy < 0)
            d_deficits[k] -= std::exchange(energy, 0);
    find_edges(part, d_grid, place.frames, powers, d_pause_frames);
    part.reported = share_in(reported, d_grid, place.frames, powers);
    part.measure();
    return part;
}

void box_finder::add_steady_lines(std::vector<box>& boxes, extent reported) const
{
    const std::vector<float>& lines = d_floor.lines;
    for (extent bins{ 0, 1 }; bins.from < d_bins; bins = { bins.to, bins.to + 1 }) {
        if (lines[bins.from] == 0)
            continue;
        const auto is_valley = [&](ptrdiff_t k) {
            return k + 1 < d_bins && lines[k] < lines[k - 1] && lines[k] < lines[k + 1];
        };
        while (bins.to < d_bins && lines[bins.to] > 0 && !is_valley(bins.to))
            ++bins.to;
        const ptrdiff_t top =
            std::max_element(lines.begin() + bins.from, lines.begin() + bins.to) -
            lines.begin();
        // It may have begun or ended within the first or last few blocks.
        const auto power_at = [&](ptrdiff_t frame) {
            const float ratio =
                frame < 0 || frame >= d_frames ? 0 : d_ratios.row(frame)[top];
            return ratio == owned ? 1.0 : std::min<double>(ratio, 1);
        };
        const auto is_on = [&](ptrdiff_t frame) {
            return power_at(frame) * tuning::skirt_ratio > 1;
        };
        extent frames{ 0, d_frames };
        while (frames.from + 1 < d_frames && !is_on(frames.from))
            ++frames.from;
        while (frames.to > frames.from + 1 && !is_on(frames.to - 1))
            --frames.to;
        std::vector<double> powers;
        for (ptrdiff_t frame = frames.from - 1; frame <= frames.to; ++frame)
            powers.push_back(power_at(frame));
        box& part = boxes.emplace_back(outline(frames, bins));
        part.steady = true;
        find_edges(part, d_grid, frames, powers, d_pause_frames);
        part.reported = share_in(reported, d_grid, frames, powers);
        for (ptrdiff_t k = bins.from; k < bins.to; ++k)
            part.spectrum[k - bins.from].second =
                std::max(lines[k] / hann_bins * part.duration() - d_deficits[k], 0.0);
        part.measure();
        if (part.power < least_power)
            boxes.pop_back();
    }
}

} // namespace

std::vector<box> find_boxes(spectrogram& cells,
                            const noise_floor& floor,
                            extent reported,
                            double shortest_pause)
{
    box_finder finder(cells, floor, shortest_pause);
    std::vector<box> boxes;
    for (const seed& each : seeds_of(cells))
        if (std::optional<box> found = finder.grow(each.place, reported))
            boxes.push_back(std::move(*found));
    finder.add_steady_lines(boxes, reported);
    return boxes;
}

} // namespace gr::mnn
