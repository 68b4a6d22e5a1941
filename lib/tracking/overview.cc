// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/overview.h"

namespace gr::mnn
{
namespace
{

constexpr size_t most_cells = 1 << 22;
constexpr size_t most_rows = 2048;
constexpr size_t most_tiles = 64;

} // namespace

void overview::add(const spectrogram& picture,
                   const placement& where,
                   double from,
                   double to)
{
    const size_t columns = picture.bins();
    const double low = where.center + picture.frequency_of(0) * where.rate;
    const double high =
        where.center +
        picture.frequency_of(static_cast<double>(columns - 1)) * where.rate;
    const double start = where.time + from / where.rate;
    if (d_tiles.empty() || d_tiles.back().shown.low != low ||
        d_tiles.back().shown.high != high || d_tiles.back().shown.columns != columns ||
        start < d_tiles.back().shown.start) {
        if (d_tiles.size() == most_tiles)
            return;
        d_tiles.push_back({ { start, start, low, high, columns, {} },
                            picture.hop() / where.rate,
                            {},
                            {} });
    }
    tile& t = d_tiles.back();
    const double gain = where.gain * where.gain;
    for (size_t frame = 0; frame < picture.frames(); ++frame) {
        const double middle = picture.time_of(frame);
        if (middle < from || middle >= to)
            continue;
        const double elapsed = where.time + middle / where.rate - t.shown.start;
        while (elapsed / t.row_time >= most_rows ||
               (d_cells > most_cells && elapsed / t.row_time >= 2))
            halve_rows();
        const auto row = static_cast<size_t>(elapsed / t.row_time);
        if (row >= t.counts.size()) {
            d_cells += (row + 1 - t.counts.size()) * columns;
            t.counts.resize(row + 1);
            t.sums.resize((row + 1) * columns);
        }
        ++t.counts[row];
        const float* power = picture.row(frame);
        for (size_t k = 0; k < columns; ++k)
            t.sums[row * columns + k] += gain * power[k];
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
        for (size_t i = 0; i < t.sums.size(); ++i) {
            const size_t row = std::max(i / columns, first);
            const double power = t.sums[row * columns + i % columns] / t.counts[row];
            t.shown.levels_db.push_back(
                t.counts[row] > 0 ? static_cast<float>(10 * std::log10(power + 1e-300))
                                  : NAN);
        }
        t.sums = {};
        tiles.push_back(std::move(t.shown));
    }
    return tiles;
}

} // namespace gr::mnn
