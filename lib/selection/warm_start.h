// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/floor_memory.h"
#include "selection/candidates.h"
#include "selection/subband_search.h"

namespace gr::mnn
{

/*!
 * What the frames before held: the warm start. It decides only what is tried, so each
 * frame's lines, levels and errors still come from its own samples.
 *
 * What the search left in those frames was noise. A residual that is like it is taken for
 * noise too, and is not searched again, unless a search has lately found lines there.
 * Noise differs from frame to frame, so a residual that repeats itself is searched again,
 * and so is one that stays high beside a line.
 */
class frame_memory
{
public:
    void clear();
    //! Lends the floor to a frame's noise estimate. Another kind of frame starts afresh.
    void begin(const network& net, noise_estimate& residual);
    void remember(const network& net, const noise_estimate& residual);

    //! Whether the residual at a place is like that of the frames before.
    bool expects(const candidate& place,
                 const network& net,
                 const noise_estimate& residual) const;
    //! As subband_search::run, but first with the last frame's shapes, which may be
    //! enough.
    std::optional<region> search(fitter& f,
                                 subband_search& models,
                                 double bin,
                                 double floor,
                                 const noise_estimate& residual);

private:
    std::optional<int> repeating_group(const noise_estimate& residual);
    void doubt_skirts(const network& net, const noise_estimate& residual);
    void recall(fitter& f, subband_search& search, double bin) const;
    //! Whether the best hypothesis leaves around \p bin what the frames before did.
    bool explains(const fitter& f, double bin, const noise_estimate& residual) const;

    floor_memory d_floor;
    floor_memory d_doubted_floor;  //!< set aside for one frame
    std::optional<int> d_repeated; //!< the group of cells that it was set aside for
    std::vector<node> d_nodes;
    std::vector<node> d_before;
    std::vector<int> d_trials_due; //!< for each cell, before its past is trusted again
    floats d_last_power;           //!< the tapered residual's
    std::vector<int> d_rests; //!< for each group of cells, before it may repeat again
    int d_frames = 0;
    std::pair<int, size_t> d_kind; //!< bins and channels
};

} // namespace gr::mnn
