// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/growth.h"
#include "selection/refinement.h"

#include <functional>

namespace gr::mnn
{

/*!
 * Looks for the best hypothesis for the region around one candidate.
 *
 * The region is explained afresh in each of several ways: as keyed, damped, steady or
 * drifting lines, one modulated line, or an offset with a trend. Small moves cannot get
 * from one of these to another, since all that lies between scores worse.
 */
class subband_search
{
public:
    explicit subband_search(fitter& f)
        : d_f(f),
          d_signal(f.net.forward.grids),
          d_births(f, d_signal),
          d_growth(f, d_births),
          d_refinement(f, d_signal)
    {
    }

    /*!
     * Improves the fitter's best around \p bin.
     * \param floor the level that a raised band there might fall to, or else infinity
     * \param settled whether the best needs no comparison, once the peaks have nodes
     * \returns the bins in which it compared models, if that seemed worth while
     */
    std::optional<region>
    run(double bin, double floor, const std::function<bool()>& settled = {});

    //! Tries only one modulated line for the region around \p bin.
    void try_modulated(double bin);

    births& additions() { return d_births; }

private:
    //! What a look at a region's bins suggests.
    struct starts {
        double top = 0; //!< its highest bin
        std::optional<node> keyed;
        std::optional<node> modulated;
        std::optional<node> damped;
        std::optional<node> trend;
    };

    bool worth_search(double bin) const;
    region region_around(double bin) const;
    starts suggest(const region& where);
    starts try_shapes(const region& where);
    bool try_line_alone(const region& where);
    void compare_models(const region& where);
    void clear(const region& where);
    void try_single(const node& start);
    void try_lines(const hypothesis& from, const region& where, const node& pattern);
    void try_band();
    void offer(hypothesis& candidate, const region& where);

    fitter& d_f;
    demodulator d_signal;
    births d_births;
    growth d_growth;
    refinement d_refinement;
    double d_floor = HUGE_VAL;
    hypothesis d_start;
    hypothesis d_cleared;
    hypothesis d_single;
};

} // namespace gr::mnn
