// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/spectrogram.h"
#include "tracking/stroke.h"

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{

//! The spectrogram of a whole recording, with ever fewer rows as that goes on.
class overview
{
public:
    //! Takes the frames whose middles lie between two times of a segment.
    void add(const spectrogram& picture, const placement& where, double from, double to);
    std::vector<spectrogram_tile> finish();

private:
    struct tile {
        spectrogram_tile shown;
        double row_time;
        std::vector<double> sums; //!< of power, row by row
        std::vector<double> counts;
    };
    void halve_rows();

    std::vector<tile> d_tiles;
    size_t d_cells = 0;
};

} // namespace gr::mnn
