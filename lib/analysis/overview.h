// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spectrogram.h"
#include "tones/measure/track_segment.h"

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{

//! A segment's spectrogram with a cell for each bin, and no more rows than a plot has.
struct coarse_spectrogram {
    //! \param share of the rows that a plot can use
    void assign(const spectrogram& cells, double share = 1);

    size_t columns = 0;
    double low = 0; //!< the frequency of the first column
    double high = 0;
    double row_time = 0; //!< between rows
    std::vector<double> times;
    std::vector<float> powers; //!< row by row
};

//! The spectrogram of a whole recording, with ever fewer rows as that goes on.
class overview
{
public:
    //! Takes the rows whose middles lie between two times of a segment.
    void
    add(const coarse_spectrogram& part, const placement& where, double from, double to);
    std::vector<spectrogram_tile> finish();

private:
    struct tile {
        spectrogram_tile shown;
        double row_time;
        double unit;             //!< of power
        std::vector<float> sums; //!< in that, row by row
        std::vector<double> counts;
    };
    void halve_rows();

    std::vector<tile> d_tiles;
    size_t d_cells = 0;
};

} // namespace gr::mnn
