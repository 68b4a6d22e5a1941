// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/noise_profile.h"
#include "signals/box_finder.h"
#include "signals/tuning.h"

namespace gr::mnn
{

//! What the spectrogram of a segment and its past shows.
struct survey {
    //! Whether a frequency, in cycles per sample, lies in a filter's stopband.
    bool in_stopband(double frequency) const
    {
        const auto bin = static_cast<size_t>(std::lround(grid.cell_of(frequency)));
        return bin < floor.stopband.size() && floor.stopband[bin];
    }

    //! Where the floor is far over its usual level, in the segment's own time.
    noise_profile profile() const
    {
        std::vector<double> ratios;
        ratios.reserve(floor.gains.size());
        for (const float gain : floor.gains)
            ratios.push_back(gain / (tuning::valley * floor.usual_gain));
        return { ratios,
                 grid.time_of(0) - grid.hop / 2 - static_cast<double>(past),
                 grid.hop };
    }

    std::vector<box> boxes;
    frame_grid grid{ 2, false, 2 };
    noise_floor floor{};
    size_t past = 0; //!< the samples before the segment, from which times count
};

//! Finds the boxes of one segment after another, with a floor for each tuning.
class box_search
{
public:
    //! In the units of the \p samples. \param reported the part of them that is new
    survey find(const std::vector<kernels::planes>& samples,
                size_t frame,
                extent reported,
                const placement& where);

private:
    spectrogram d_cells;
    //! By centre, rate and frame length.
    std::map<std::tuple<double, double, size_t>, floor_tracker> d_floors;
};

} // namespace gr::mnn
