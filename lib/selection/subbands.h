// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/noise_estimate.h"
#include "selection/fitter.h"

namespace gr::mnn
{

//! Chooses the bins that the fitter works on, and tells it of the noise around them.
class subbands
{
public:
    subbands(fitter& f, const noise_estimate& noise)
        : d_f(f), d_net(f.net), d_noise(noise)
    {
    }

    /*!
     * Opens the sub-band around \p bin, with all of a raised band there if it can, and
     * fits it as it is.
     * \param raised whether the floor there might fall to the frame's lowest
     * \returns the alias of \p bin that lies in the sub-band
     */
    double open(double bin, bool raised);

    /*!
     * Trains the nodes that have over \p share of their noise level to gain.
     * \param estimated whether the noise estimate is up to date
     * \returns whether any had
     */
    bool train_all(double share, bool estimated);
    //! Fills in the evidence and the noise of all nodes, and leaves them as they are.
    void assess_all();

private:
    int size_at(double bin) const;
    std::array<int, 2> band_around(double bin) const;
    int quietest_cut();
    void guess_levels(double level, bool estimated);

    fitter& d_f;
    network& d_net;
    const noise_estimate& d_noise;
    std::vector<double> d_places;
};

} // namespace gr::mnn
