// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/detect/path_finder.h"
#include "tones/tuning.h"

namespace gr::mnn
{

std::vector<frame_grid>
grids_for(const kernels::planes& samples, size_t usual, size_t ratio)
{
    const size_t shortest = std::max<size_t>(usual / tuning::shortest_share, 32);
    std::vector<frame_grid> grids{ { samples.size, samples.real, usual } };
    for (size_t length = usual / ratio; length >= shortest; length /= ratio)
        grids.emplace_back(samples.size, samples.real, length);
    for (size_t length = usual * ratio; 2 * length <= samples.size; length *= ratio)
        grids.emplace_back(samples.size, samples.real, length);
    if (usual < samples.size)
        grids.push_back(
            frame_grid::whole(samples.size, samples.real, tuning::whole_frame_taper));
    return grids;
}

std::vector<path> path_finder::find(const std::vector<kernels::planes>& samples,
                                    const std::vector<frame_grid>& grids,
                                    const std::function<double(path::kind)>& least,
                                    const std::function<void(const spectrogram&)>& show)
{
    std::vector<path> paths;
    for (const frame_grid& grid : grids) {
        const bool usual = grid.length == grids[0].length;
        cfar_floor& floor = usual ? d_usual_floor : d_floor;
        d_cells.compute(samples, grid);
        floor.compute(d_cells);
        show(d_cells);
        const auto take = [&](const std::vector<path>& found) {
            for (const path& whole : found)
                for (path& part : whole.stretches(least(whole.how))) {
                    part.compare_with_sides(d_cells, floor);
                    paths.push_back(std::move(part));
                }
        };
        take(find_ridges(d_cells, floor, d_usual_floor, least(path::kind::peaks)));
        if (grid.length >= grids[0].length)
            take(find_drifts(d_cells, floor, least(path::kind::cells), d_traceback));
    }
    return paths;
}

} // namespace gr::mnn
