// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/activity.h"
#include "tracking/spline.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

constexpr size_t cell_bins = 8;
// A cell is active so far over the floor. Noise has one such cell in ten million.
constexpr double least_rise = 6;
constexpr size_t least_cells = 3;
// A band's floor is what this share of its cells lie under, which for noise is 0.6 of the
// mean.
constexpr double quiet_share = 0.2;
constexpr double quiet_over_mean = 0.6;
// Patches are one across a silence of so many frames.
constexpr size_t held_frames = 4;
// A band's edges leave this share of its energy outside, to each side.
constexpr double edge_share = 0.005;
// What a line leaves, in its power one bin away: where it is switched, and elsewhere.
constexpr double splatter = 1;
constexpr double misfit = 3e-3;

constexpr size_t most_bands = 200;
constexpr size_t most_intervals = 4096;

//! Frames and cells, both ends included.
struct box {
    //! Across a gap in frequency no wider than either, as between a voice's harmonics.
    bool touches(const box& other) const
    {
        const size_t reach = 1 + std::min(high - low, other.high - other.low);
        return first <= other.last + held_frames && other.first <= last + held_frames &&
               low <= other.high + reach + 1 && other.low <= high + reach + 1;
    }
    void absorb(const box& other)
    {
        *this = { std::min(first, other.first),
                  std::max(last, other.last),
                  std::min(low, other.low),
                  std::max(high, other.high),
                  cells + other.cells };
    }

    size_t first, last, low, high, cells;
};

class cell_map
{
public:
    cell_map(const spectrogram& picture, const std::vector<traced_line>& lines);

    std::vector<box> boxes() const;
    patch patch_of(const box& b) const;

private:
    float& at(size_t frame, size_t cell) { return d_excess[frame * d_cells + cell]; }
    float at(size_t frame, size_t cell) const { return d_excess[frame * d_cells + cell]; }
    double frequency_of(double cell) const
    {
        return d_picture.frequency_of(cell * cell_bins - 0.5);
    }
    void take_floor_away();
    void mask(const traced_line& line, const envelope& piece);

    const spectrogram& d_picture;
    size_t d_cells;
    std::vector<float>
        d_excess; //!< the mean power of a cell's bins; 0 unless it is active
    std::vector<float> d_quiet; //!< each cell's own floor
    std::vector<bool> d_active; //!< for each frame, whether any cell is
};

cell_map::cell_map(const spectrogram& picture, const std::vector<traced_line>& lines)
    : d_picture(picture),
      d_cells(picture.bins() / cell_bins),
      d_excess(d_cells * picture.frames()),
      d_active(picture.frames())
{
    for (size_t frame = 0; frame < picture.frames(); ++frame)
        for (size_t cell = 0; cell < d_cells; ++cell) {
            const float* bins = picture.row(frame) + cell * cell_bins;
            at(frame, cell) = std::accumulate(bins, bins + cell_bins, 0.0F) / cell_bins;
        }
    take_floor_away();
    for (const traced_line& line : lines)
        for (const envelope& piece : line.pieces)
            if (piece.clarity > envelope::clear)
                mask(line, piece);
}

//! What fills over half of the band all the time, as a receiver's passband does, is
//! floor.
void cell_map::take_floor_away()
{
    constexpr size_t enough_frames = 64;
    const size_t stride = 1 + d_picture.frames() / enough_frames;
    const size_t reach = d_cells / 4;
    std::vector<float> quiet(d_cells + 2 * reach);
    for (size_t cell = 0; cell < d_cells; ++cell) {
        std::vector<double> levels;
        for (size_t frame = 0; frame < d_picture.frames(); frame += stride)
            levels.push_back(at(frame, cell));
        quiet[reach + cell] = static_cast<float>(
            quantile(std::move(levels), quiet_share) / quiet_over_mean);
    }
    // Cell by cell that is uneven, and its lowest would set the floor.
    constexpr size_t evened = 2;
    for (float& level : quiet)
        level = -level;
    quiet = without_peaks(quiet, evened);
    for (float& level : quiet)
        level = -level;
    d_quiet.assign(&quiet[reach], &quiet[reach] + d_cells);
    std::fill_n(quiet.begin(), reach, quiet[reach]);
    std::fill_n(quiet.rbegin(), reach, quiet[reach + d_cells - 1]);
    const std::vector<float> floor = without_peaks(quiet, reach);
    for (size_t frame = 0; frame < d_picture.frames(); ++frame)
        for (size_t cell = 0; cell < d_cells; ++cell) {
            float& power = at(frame, cell);
            const float under = floor[reach + cell];
            power = power > least_rise * under ? power - under : 0;
            if (power > 0)
                d_active[frame] = true;
        }
}

void cell_map::mask(const traced_line& line, const envelope& piece)
{
    const auto length = static_cast<double>(d_picture.length());
    const stroke& s = piece.measured;
    for (size_t frame = 0; frame < d_picture.frames(); ++frame) {
        const double time = d_picture.time_of(frame);
        if (!d_active[frame] || time < s.start - length || time > s.stop + length)
            continue;
        const bool switched = time < s.start + length || time > s.stop - length;
        const auto [low, high] =
            line.course.carrier.range(time - length / 2, time + length / 2);
        const double left = square(piece.top) * (switched ? splatter : misfit);
        for (size_t cell = 0; cell < d_cells; ++cell) {
            if (at(frame, cell) == 0)
                continue;
            const auto place = static_cast<double>(cell);
            const double away = std::max(
                { frequency_of(place) - high, low - frequency_of(place + 1), 0.0 });
            if (at(frame, cell) * (1 + square(away * std::min(length, s.frame))) < left)
                at(frame, cell) = 0;
        }
    }
}

std::vector<box> cell_map::boxes() const
{
    std::vector<box> done;
    std::vector<box> open;
    for (size_t frame = 0; frame < d_picture.frames(); ++frame) {
        for (size_t cell = 0; d_active[frame] && cell < d_cells; ++cell) {
            if (at(frame, cell) == 0)
                continue;
            box grown{ frame, frame, cell, cell, 1 };
            for (; cell + 1 < d_cells && at(frame, cell + 1) > 0; ++cell)
                grown.absorb({ frame, frame, cell + 1, cell + 1, 1 });
            for (size_t i = open.size(); i-- > 0;) {
                if (open[i].touches(grown)) {
                    grown.absorb(open[i]);
                    open.erase(open.begin() + static_cast<ptrdiff_t>(i));
                    i = open.size();
                }
            }
            open.push_back(grown);
        }
        const auto ended = std::partition(open.begin(), open.end(), [&](const box& b) {
            return b.last + held_frames > frame && frame + 1 < d_picture.frames();
        });
        std::copy_if(ended, open.end(), std::back_inserter(done), [](const box& b) {
            return b.cells >= least_cells;
        });
        open.erase(ended, open.end());
    }
    return done;
}

patch cell_map::patch_of(const box& b) const
{
    std::vector<double> sums(b.high - b.low + 1);
    for (size_t frame = b.first; frame <= b.last; ++frame)
        for (size_t cell = b.low; cell <= b.high; ++cell)
            sums[cell - b.low] += at(frame, cell);
    std::partial_sum(sums.begin(), sums.end(), sums.begin());
    const auto edge = [&](double share) {
        return static_cast<double>(
            b.low + (std::lower_bound(sums.begin(), sums.end(), share * sums.back()) -
                     sums.begin()));
    };
    // Hann's window is 1.5 bins wide, and a real line has half of its peak's square.
    const double power = sums.back() * cell_bins / (d_picture.real() ? 3 : 1.5) /
                         static_cast<double>(b.last - b.first + 1);
    const double half = static_cast<double>(d_picture.length()) / 2;
    return {
        d_picture.time_of(b.first) - (b.first == 0 ? half : half / 2),
        d_picture.time_of(b.last) + (b.last + 1 == d_picture.frames() ? half : half / 2),
        frequency_of(edge(edge_share)),
        frequency_of(edge(1 - edge_share) + 1),
        power,
        sums.back() < least_rise * static_cast<double>(b.last - b.first + 1) *
                          std::accumulate(&d_quiet[b.low], &d_quiet[b.high] + 1, 0.0)
    };
}

} // namespace

std::vector<patch> find_patches(const spectrogram& picture,
                                const std::vector<traced_line>& lines)
{
    const cell_map cells(picture, lines);
    std::vector<patch> patches;
    for (const box& b : cells.boxes())
        patches.push_back(cells.patch_of(b));
    std::sort(patches.begin(), patches.end(), [](const patch& a, const patch& b) {
        return a.start < b.start;
    });
    return patches;
}

void activity_log::add(const patch& found, double hold)
{
    constexpr double least_overlap = 1 / 3.0;
    const auto overlap = [&](const entry& e) {
        return (std::min(found.high, e.band.high) - std::max(found.low, e.band.low)) /
               (std::max(found.high, e.band.high) - std::min(found.low, e.band.low));
    };
    const double energy = found.power * (found.stop - found.start);
    if (!(energy > 0 && found.low < found.high))
        return;
    const auto nearest = std::max_element(
        d_entries.begin(), d_entries.end(), [&](const entry& a, const entry& b) {
            return overlap(a) < overlap(b);
        });
    if (nearest == d_entries.end() || overlap(*nearest) < least_overlap) {
        d_entries.push_back(
            { { found.low, found.high, 0, { { found.start, found.stop } } }, energy });
        if (d_entries.size() > most_bands)
            keep_strongest(most_bands / 2);
        return;
    }
    wideband_activity& band = nearest->band;
    nearest->energy += energy;
    band.low += (found.low - band.low) * energy / nearest->energy;
    band.high += (found.high - band.high) * energy / nearest->energy;
    if (found.start > band.intervals.back().second + hold &&
        band.intervals.size() < most_intervals)
        band.intervals.emplace_back(found.start, found.stop);
    else
        band.intervals.back().second = std::max(band.intervals.back().second, found.stop);
}

void activity_log::keep_strongest(size_t count)
{
    std::stable_sort(d_entries.begin(),
                     d_entries.end(),
                     [](const entry& a, const entry& b) { return a.energy > b.energy; });
    d_entries.resize(std::min(count, d_entries.size()));
}

std::vector<wideband_activity> activity_log::finish()
{
    keep_strongest(most_bands);
    std::vector<wideband_activity> bands;
    for (entry& e : d_entries) {
        double seconds = 0;
        for (const auto& [start, stop] : e.band.intervals)
            seconds += stop - start;
        e.band.power = e.energy / seconds;
        bands.push_back(std::move(e.band));
    }
    return bands;
}

} // namespace gr::mnn
