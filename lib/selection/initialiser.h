// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/noise_estimate.h"
#include "selection/thresholds.h"

namespace gr::mnn
{

//! The paper's start: a node at each peak of the FFT that is plainly a line.
class initialiser
{
public:
    //! \returns whether the residual's last measurement has peaks that stand out
    bool find(noise_estimate& residual, thresholds& limits, bool first);
    /*!
     * Gives a node to those of them that are sharp, the strongest first.
     * \param least, most_nodes where to stop
     * \returns whether there were any
     */
    bool
    place(network& net, const noise_estimate& residual, double least, size_t most_nodes);

private:
    std::vector<std::pair<int, double>> d_peaks; //!< each with the level beside it
};

} // namespace gr::mnn
