// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"
#include "noise/partition.h"
#include "noise/subband_noise.h"

namespace gr::mnn
{

class floor_memory;

//! One periodogram of the residual, in cells, and the noise levels that it shows.
struct periodogram {
    const noise_segment& segment_at(int cell) const { return segments[segment_of[cell]]; }
    double level(int cell) const { return segment_at(cell).level(); }

    floats power; //!< of each bin, summed over the channels
    floats sum;
    floats peak;
    std::vector<noise_segment> segments;
    std::vector<int> segment_of;
};

/*!
 * The whole residual at a glance. It tells the search where to look, and each sub-band
 * about the noise beyond its ends. Levels are those of one channel.
 */
class noise_estimate
{
public:
    static constexpr int cell_bins = kernels::cell_bins;
    //! A Hann window leaves each bin this share of a degree of freedom.
    static constexpr double hann_share = 18.0 / 35;

    //! \param white whether the noise is known to have one level
    noise_estimate(network& net, bool white);

    //! Measures the powers, and the tapered cells' peaks and logarithms.
    void measure();
    //! Finds the levels too.
    void partition();
    void update()
    {
        measure();
        partition();
    }

    int cells() const { return d_cells; }
    //! Of freedom, in each cell.
    const floats& degrees() const { return d_degrees; }
    double rounding() const { return d_rounding; }
    //! For a step in the level.
    double penalty() const { return d_penalty; }
    //! A cell's index round the circle or, for a real frame, reflected at the edges.
    int wrap_cell(int cell) const;
    int cell_at(double bin) const { return d_net.wrap_bin(nearest(bin)) / cell_bins; }

    bool flat() const { return plain.segments.size() == 1; }
    //! The levels without leakage. In a flat residual there is none to take out.
    const periodogram& clear() const { return flat() ? plain : tapered; }
    //! The lowest level that more than a few cells have.
    double lowest() const { return d_lowest; }
    //! The tapered peaks that are \p ratio times the level on each side, and that level.
    //! It is a geometric mean, which other peaks barely lift.
    void find_prominent(double ratio, std::vector<std::pair<int, double>>& found);
    //! The height of a line at or just above a bin, to within 0.9 dB.
    float height(int bin) const { return std::max(plain.power[bin], d_between[bin]); }

    //! The level at \p bin if the noise rises as 1/f towards zero, or is tilted in a
    //! short frame. Otherwise 0.
    double flicker(double bin) const;

    //! How many terms will absorb the leakage into a sub-band, down to \p level.
    int leakage_terms(const subband& bins, double level) const;
    //! The lowest level in and beside a sub-band.
    double lowest_around(const subband& bins) const;
    surroundings around(const subband& bins) const;

    periodogram plain; //!< its peaks are those of height()
    periodogram tapered;
    //! If set, a residual that matches it has its steps, which saves finding them.
    floor_memory* past = nullptr;
    bool familiar = false; //!< whether it does

private:
    void find_levels(periodogram& v, double share);
    void
    keep_steps(periodogram& v, double share, const std::vector<noise_segment>& steps);
    double tilted_level(double bin) const;
    void count_degrees();
    void find_lowest();
    std::pair<int, int> cells_of(const subband& bins) const;

    network& d_net;
    bool d_white;
    int d_cells;
    double d_penalty;
    double d_lowest = 0;
    double d_rounding = 0;
    floats d_between;
    floats d_logs;
    floats d_degrees;
    floats d_scratch;
    floats d_screened;
    std::vector<noise_segment> d_sorted;
};

} // namespace gr::mnn
