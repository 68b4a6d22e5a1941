// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/noise_estimate.h"

namespace gr::mnn
{

//! Bins that stand clearly above the floor. The ends may lie outside the frame's range.
struct raised_band {
    double low;
    double high;
    double energy; //!< in one channel, above the floor
};

//! Finds the raised bands among a noise estimate's levels.
class band_finder
{
public:
    //! Leaves out what is only the misfit of a stronger line.
    const std::vector<raised_band>& find(const network& net,
                                         const noise_estimate& residual);

private:
    void search(const network& net,
                const noise_estimate& residual,
                const periodogram& v,
                bool tops_only);

    std::vector<raised_band> d_bands;
    std::vector<size_t> d_order;
    std::vector<char> d_taken; //!< for each cell
};

} // namespace gr::mnn
