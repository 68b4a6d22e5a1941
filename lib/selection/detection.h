// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/noise_estimate.h"
#include "selection/prominence.h"

namespace gr::mnn
{

/*!
 * The final test, which decides what is reported and so sets the false-alarm rate. It is
 * the paper's F-test, against the local noise (CFAR) and for a search of the whole frame.
 */
class detector
{
public:
    detector(network& net, noise_estimate& noise, thresholds& limits)
        : d_net(net), d_noise(noise), d_limits(limits), d_peaks(net)
    {
    }

    void clear() { d_peaks.clear(); }
    //! Call it before any line is taken out of a frame.
    void note_frame() { d_peaks.note(); }

    /*!
     * Gives the nodes that fail back to the residual. The noise estimate must be up to
     * date, and stays so. \param least_peak the energy from which a prominent peak keeps
     * a line
     */
    void run(double least_peak);
    //! Gives each node the level of the noise around it.
    void assign_noise();

private:
    struct local_noise {
        double level;
        double threshold; //!< that a node's energy has to pass
    };

    double tapered_sum(int first, int count) const;
    local_noise noise_at(const node& n) const;
    bool release_hidden();

    network& d_net;
    noise_estimate& d_noise;
    thresholds& d_limits;
    prominent_peaks d_peaks;
};

} // namespace gr::mnn
