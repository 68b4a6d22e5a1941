// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/overview.h"
#include "kernels/powers.h"

#include <cfloat>

namespace gr::mnn
{
namespace
{

constexpr size_t most_cells = 1 << 22;
constexpr size_t most_rows = 2048;
constexpr size_t most_tiles = 64;

} // namespace

void coarse_spectrogram::assign(const spectrogram& cells, double share)
{
    const frame_grid& grid = cells.grid();
    columns = grid.cells();
    const size_t rows = std::max<size_t>(
        1,
        std::lround(share *
                    static_cast<double>(std::min(most_cells / columns, most_rows))));
    const size_t joined = (grid.frames + rows - 1) / rows;
    times.clear();
    powers.clear();
    powers.reserve((grid.frames / joined + 1) * columns);
    low = grid.frequency_of(0);
    high = grid.frequency_of(static_cast<double>(columns - 1));
    row_time = grid.hop * static_cast<double>(joined);
    for (size_t first = 0; first < grid.frames; first += joined) {
        const size_t end = std::min(first + joined, grid.frames);
        times.push_back((grid.time_of(first) + grid.time_of(end - 1)) / 2);
        powers.resize(powers.size() + columns);
        float* const row = &powers[powers.size() - columns];
        const float weight = 1 / static_cast<float>(end - first);
        for (size_t frame = first; frame < end; ++frame)
            for (size_t k = 0; k < columns; ++k)
                row[k] += weight * cells.row(frame)[k];
    }
}

void overview::add(const coarse_spectrogram& part,
                   const placement& where,
                   double from,
                   double to)
{
    const size_t columns = part.columns;
    const double low = where.center + part.low * where.rate;
    const double high = where.center + part.high * where.rate;
    const double start = where.time + from / where.rate;
    if (d_tiles.empty() || d_tiles.back().shown.low != low ||
        d_tiles.back().shown.high != high || d_tiles.back().shown.columns != columns ||
        start < d_tiles.back().shown.start) {
        if (d_tiles.size() == most_tiles)
            return;
        d_tiles.push_back({ { start, start, low, high, columns, {} },
                            part.row_time / where.rate,
                            where.gain * where.gain,
                            {},
                            {} });
    }
    tile& t = d_tiles.back();
    const auto gain =
        static_cast<float>(std::min(where.gain * where.gain / t.unit, 1e30));
    for (size_t i = 0; i < part.times.size(); ++i) {
        if (part.times[i] < from || part.times[i] >= to)
            continue;
        const double elapsed = where.time + part.times[i] / where.rate - t.shown.start;
        while (elapsed / t.row_time >= most_rows ||
               (d_cells > most_cells && elapsed / t.row_time >= 2))
            halve_rows();
        // It goes into every row that it touches, so that rounding leaves none empty.
        const double half = part.row_time / where.rate / 2;
        const auto row_at = [&](double time) {
            return static_cast<size_t>(std::max(time, 0.0) / t.row_time);
        };
        const size_t last = row_at(elapsed + 0.99 * half);
        if (last >= t.counts.size()) {
            d_cells += (last + 1 - t.counts.size()) * columns;
            t.counts.resize(last + 1);
            t.sums.reserve(d_tiles.size() == 1 ? most_cells + 4 * columns : 0);
            t.sums.resize((last + 1) * columns);
        }
        for (size_t row = row_at(elapsed - 0.99 * half); row <= last; ++row) {
            ++t.counts[row];
            for (size_t k = 0; k < columns; ++k)
                t.sums[row * columns + k] += gain * part.powers[i * columns + k];
        }
    }
}

void overview::halve_rows()
{
    d_cells = 0;
    for (tile& t : d_tiles) {
        const size_t columns = t.shown.columns;
        const size_t rows = (t.counts.size() + 1) / 2;
        t.counts.resize(2 * rows);
        t.sums.resize(2 * rows * columns);
        for (size_t row = 0; row < rows; ++row) {
            t.counts[row] = t.counts[2 * row] + t.counts[2 * row + 1];
            for (size_t k = 0; k < columns; ++k)
                t.sums[row * columns + k] =
                    t.sums[2 * row * columns + k] + t.sums[(2 * row + 1) * columns + k];
        }
        t.counts.resize(rows);
        t.sums.resize(rows * columns);
        t.row_time *= 2;
        d_cells += t.sums.size();
    }
}

std::vector<spectrogram_tile> overview::finish()
{
    std::vector<spectrogram_tile> tiles;
    for (tile& t : d_tiles) {
        if (t.counts.empty())
            continue;
        // Rows before the first frame's middle show that frame; later ones that are empty
        // are gaps.
        const size_t columns = t.shown.columns;
        size_t first = 0;
        while (t.counts[first] == 0)
            ++first;
        t.shown.stop = t.shown.start + t.row_time * static_cast<double>(t.counts.size());
        const double unit_db = 10 * std::log10(t.unit);
        t.shown.levels_db.reserve(t.sums.size());
        kernels::buffer logs(columns);
        for (size_t row = 0; row < t.counts.size(); ++row) {
            const size_t shown = std::max(row, first);
            for (size_t k = 0; k < columns; ++k)
                logs[k] = t.sums[shown * columns + k] + FLT_MIN;
            kernels::logarithms(logs.data(), columns, logs.data());
            const auto row_db = static_cast<float>(
                t.counts[shown] > 0 ? unit_db - 10 * std::log10(t.counts[shown]) : NAN);
            for (size_t k = 0; k < columns; ++k)
                logs[k] = static_cast<float>(10 / M_LN10) * logs[k] + row_db;
            t.shown.levels_db.insert(
                t.shown.levels_db.end(), logs.data(), logs.data() + columns);
        }
        t.sums = {};
        tiles.push_back(std::move(t.shown));
    }
    return tiles;
}

} // namespace gr::mnn
