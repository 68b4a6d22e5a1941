// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/periodogram.h"

#include <vector>

namespace gr::mnn
{

/*!
 * The level of the noise across the band, from the residual's periodogram.
 *
 * A local level is the greater of those in a window to each side, so that the edge of a
 * wideband signal is not taken for a line. The geometric mean ignores lines that have no
 * node yet; the arithmetic mean is the right one once they all have.
 */
class noise_floor
{
public:
    noise_floor(const network& net, const periodogram& spectrum);

    //! \param follow whether the floor may be other than flat
    void update(bool follow);

    //! Whether the residual passes for white noise.
    bool flat() const { return d_flat; }
    //! The degrees of freedom behind a local level.
    double local_degrees() const
    {
        return 2 * static_cast<double>(d_window) * d_cell_bins;
    }

    //! The local level at a cell by the geometric mean, in octaves.
    double log2_geometric(ptrdiff_t cell) const
    {
        const totals* at = &d_totals[cell + d_margin];
        const double below = at[0].logs - at[-d_window].logs;
        const double above = at[1 + d_window].logs - at[1].logs;
        return std::max(below, above) * d_log_scale + log2_offset;
    }
    //! That level, lowered by up to comb_allowance where many lines have no node yet.
    double hopeful(double bin) const;
    static constexpr double comb_allowance = 2;
    //! The overall level, lowered likewise.
    double hopeful() const;
    double arithmetic(double bin) const;

private:
    //! In noise, the level is this many octaves above the geometric mean of a pair's sum.
    static constexpr double log2_offset = 0.348 / M_LN2 - 1;

    //! Sums over all cells before one.
    struct totals {
        double power;
        double logs;
    };

    double geometric(double bin) const { return std::exp2(log2_geometric(cell_at(bin))); }
    void accumulate();
    bool looks_flat() const;
    double flicker(double bin) const;
    ptrdiff_t cell_at(double bin) const;
    double absorbed(ptrdiff_t first, ptrdiff_t count) const;
    double mean(ptrdiff_t first, ptrdiff_t count) const;

    const network& d_net;
    const periodogram& d_spectrum;
    ptrdiff_t d_cells;
    double d_cell_bins;
    ptrdiff_t d_window;
    ptrdiff_t d_margin;
    double d_log_scale;
    std::vector<totals> d_totals;
    std::vector<ptrdiff_t> d_node_cells;
    double d_overall = 0;
    bool d_flat = true;
};

} // namespace gr::mnn
