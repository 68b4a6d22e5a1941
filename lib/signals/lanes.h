// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spectrogram.h"

namespace gr::mnn
{

//! The noise under transmissions: a shape in frequency, times a gain in time.
class noise_floor
{
public:
    //! So many cells share a value.
    static constexpr size_t tile = 16;

    //! \param widest the cycles per sample of the widest steady hump that is no floor
    noise_floor(const std::vector<kernels::planes>& samples,
                const frame_grid& grid,
                double widest,
                spectrogram& work);

    const frame_grid& grid() const { return d_grid; }
    size_t tiles() const { return d_shape.size(); }
    size_t tile_of(double frequency) const
    {
        return std::min(static_cast<size_t>(std::max(d_grid.cell_of(frequency), 0.0)) /
                            tile,
                        tiles() - 1);
    }
    //! The mean power of a tile's cells.
    double power(size_t frame, size_t index) const
    {
        return d_powers[frame * tiles() + index];
    }
    double at(size_t frame, size_t index) const
    {
        return d_gains[frame] * d_shape[index];
    }

    //! \name The floor of a cell of another \p grid is the product of these two.
    //! \{
    double shape_for(const frame_grid& grid, size_t cell) const;
    double gain_for(const frame_grid& grid, size_t frame) const;
    //! \}

private:
    void find_shape(const std::vector<size_t>& frames, size_t reach);
    void find_gains(const std::vector<size_t>& frames);

    frame_grid d_grid;
    std::vector<float> d_powers;
    std::vector<float> d_shape;
    std::vector<double> d_gains;
};

//! A band that stands over the floor at some time.
struct lane {
    double low = 0;
    double high = 0;
    double centre = 0; //!< of its power
    //! In each frame, its power over the floor, or 0 where that is not plain.
    std::vector<double> powers;
};

//! An energy detector. Neighbouring bands that rise and fall together are one lane.
std::vector<lane> find_lanes(const noise_floor& floor);

} // namespace gr::mnn
