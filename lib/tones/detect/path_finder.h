// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/detect/path.h"

#include <functional>

namespace gr::mnn
{

//! The usual frames come first, and the shorter ones next.
std::vector<frame_grid>
grids_for(const kernels::planes& samples, size_t usual, size_t ratio);

//! Searches the spectrograms of all frame lengths, and keeps its storage for the next
//! time.
class path_finder
{
public:
    /*!
     * \param least gives the nats that a path of each kind must gain
     * \param show is given each spectrogram
     */
    std::vector<path> find(const std::vector<kernels::planes>& samples,
                           const std::vector<frame_grid>& grids,
                           const std::function<double(path::kind)>& least,
                           const std::function<void(const spectrogram&)>& show);

    //! A spectrogram in its storage, which is valid until the next call.
    const spectrogram& look(const std::vector<kernels::planes>& samples,
                            const frame_grid& grid)
    {
        // The search ends with one frame of all samples, which needs the most room.
        d_cells.reserve(3 * frame_grid::whole(samples[0].size, false, 1).points);
        d_cells.compute(samples, grid);
        return d_cells;
    }

private:
    spectrogram d_cells;
    cfar_floor d_floor;
    cfar_floor d_usual_floor;
    std::vector<uint8_t> d_traceback;
};

} // namespace gr::mnn
