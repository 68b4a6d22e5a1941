// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/noise_estimate.h"
#include "selection/trials.h"

namespace gr::mnn
{

//! A place that is worth a search: a peak, a node that may misfit, or a raised floor.
struct site {
    double strength;
    double bin;
    bool raised;
};

//! Lists where to search, and remembers what has been searched and has not changed since.
class agenda
{
public:
    agenda(network& net, const noise_estimate& residual, thresholds& limits)
        : d_net(net), d_residual(residual), d_limits(limits)
    {
    }

    //! For a new frame.
    void clear();
    //! Makes every peak and node due again.
    void reopen();

    //! The sites of a partitioned noise estimate down to \p least, strongest first.
    const std::vector<site>& list(double least);
    //! Whether a listed site still needs a visit, which must then follow.
    bool due(const site& where);

    //! Adds the regions of a sub-band whose rivals need no second comparison.
    void recall(const subband& bins, std::vector<region>& regions) const;
    void note_compared(const region& where);
    void note_visited(double bin);

private:
    struct compared {
        region where;
        double energy; //!< of the tapered residual afterwards
    };

    double signature(int cell);
    bool visited(double bin);
    double tapered_energy(const region& where) const;
    bool unchanged(const compared& old) const;
    bool fresh_hill(const site& where);
    bool plain(node& n);
    void list_peaks();
    void list_hills(const periodogram& v);

    network& d_net;
    const noise_estimate& d_residual;
    thresholds& d_limits;
    double d_flat_level = HUGE_VAL; //!< when all was last due
    std::vector<site> d_sites;
    std::vector<compared> d_compared;
    std::vector<site> d_hills;       //!< those that have been searched
    std::vector<float> d_signatures; //!< each cell's energy after its last visit
    std::vector<float> d_listed;     //!< the same, when the sites were listed
};

} // namespace gr::mnn
