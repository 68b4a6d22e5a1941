// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/seeds.h"
#include "signals/floor.h"
#include "signals/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

//! The means of tiles of cells.
struct tiling {
    //! With tiles that are so many times as long and as wide.
    tiling coarser(ptrdiff_t longer, ptrdiff_t wider) const
    {
        tiling next{ frames * longer, bins * wider, rows / longer, columns / wider, {} };
        next.means.resize(next.rows * next.columns);
        const float weight = 1 / static_cast<float>(longer * wider);
        for (ptrdiff_t row = 0; row < next.rows * longer; ++row)
            for (ptrdiff_t column = 0; column < next.columns; ++column) {
                const float* first = &means[row * columns + column * wider];
                next.means[row / longer * next.columns + column] +=
                    weight * std::accumulate(first, first + wider, 0.0F);
            }
        return next;
    }

    //! Adds the tiles that noise does not explain.
    void add_seeds(std::vector<seed>& seeds) const
    {
        const double least = std::max<double>(
            tuning::least_box_ratio,
            chance_ratio(static_cast<double>(frames * bins), tuning::box_birth_penalty));
        for (ptrdiff_t row = 0; row < rows; ++row)
            for (ptrdiff_t column = 0; column < columns; ++column)
                if (const float mean = means[row * columns + column]; mean > least)
                    seeds.push_back({ mean,
                                      { { row * frames, (row + 1) * frames },
                                        { column * bins, (column + 1) * bins } } });
    }

    ptrdiff_t frames, bins, rows, columns;
    std::vector<float> means;
};

} // namespace

std::vector<seed> seeds_of(const spectrogram& ratios)
{
    const auto frames = static_cast<ptrdiff_t>(ratios.grid().frames);
    const auto bins = static_cast<ptrdiff_t>(ratios.grid().cells());
    tiling small{ 2, 4, frames / 2, bins / 4, {} };
    small.means.resize(small.rows * small.columns);
    for (ptrdiff_t row = 0; row < small.rows; ++row) {
        const float* a = ratios.row(2 * row);
        const float* b = ratios.row(2 * row + 1);
        float* const out = &small.means[row * small.columns];
        for (ptrdiff_t i = 0; i < small.columns; ++i, a += 4, b += 4)
            out[i] = (a[0] + b[0] + a[1] + b[1] + (a[2] + b[2] + a[3] + b[3])) / 8;
    }
    const tiling lasting = small.coarser(8, 1);
    std::vector<seed> found;
    small.add_seeds(found);
    small.coarser(1, 8).add_seeds(found);
    lasting.add_seeds(found);
    lasting.coarser(1, 4).add_seeds(found);
    std::stable_sort(found.begin(), found.end(), [](const seed& a, const seed& b) {
        return a.ratio > b.ratio;
    });
    return found;
}

} // namespace gr::mnn
