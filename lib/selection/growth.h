// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/births.h"

namespace gr::mnn
{

/*!
 * Builds a candidate model for a region, by adding nodes of one kind at the residual's
 * highest peaks. If such a peak lies beside a node, its cluster starts afresh with one
 * more line, by Prony's method. Drifting lines start as one model, but each has its own
 * drift.
 */
class growth
{
public:
    growth(fitter& f, births& additions) : d_f(f), d_births(additions) {}

    /*!
     * \param from a scored hypothesis to start from
     * \param floor the level that a raised band there might fall to, or else infinity
     * \returns the best model on the way, or null if no step was taken
     */
    hypothesis*
    run(const hypothesis& from, const region& core, const node& pattern, double floor);

    //! The core, and the nodes that the last run added around it.
    region covered{};

private:
    int patience(const node& pattern) const;
    region reach(const node& pattern, double floor) const;
    bool explained() const;
    bool step(const region& core, const region& near, const node& pattern, double floor);
    double energy(const hypothesis& h, const region& where) const
    {
        return energy_between(d_f.bins, h, where.low, where.high);
    }

    fitter& d_f;
    births& d_births;
    std::vector<residual_peak> d_peaks;
    hypothesis d_path;
    hypothesis d_kept;
};

} // namespace gr::mnn
