// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/box_search.h"
#include "signals/dependence.h"

namespace gr::mnn
{

survey box_search::find(const std::vector<kernels::planes>& samples,
                        size_t frame,
                        extent reported,
                        const placement& where)
{
    constexpr size_t most_tunings = 64;
    const std::tuple tuning(where.center, where.rate, frame);
    if (d_floors.size() == most_tunings && d_floors.count(tuning) == 0)
        d_floors.erase(d_floors.begin());
    const size_t size = samples[0].size;
    d_cells.compute(samples, frame_grid::unpadded(size, samples[0].real, frame));
    noise_floor floor =
        d_floors[tuning].update(d_cells,
                                where.rate,
                                square(where.gain),
                                reported.length() / static_cast<double>(size));
    std::vector<box> boxes =
        find_boxes(d_cells,
                   floor,
                   reported,
                   where.rate * shortest_pause_for(d_cells.grid().hop / where.rate));
    find_dependence(boxes, samples[0]);
    return { std::move(boxes), d_cells.grid(), std::move(floor) };
}

} // namespace gr::mnn
