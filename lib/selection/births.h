// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/demodulator.h"
#include "selection/fitter.h"

namespace gr::mnn
{

//! The ways to add nodes to a hypothesis.
class births
{
public:
    births(fitter& f, demodulator& signal) : d_f(f), d_signal(signal) {}

    //! Proposes steady nodes at the peaks that are clear of other nodes.
    void try_peaks(hypothesis& h);

    /*!
     * Adds nodes like \p pattern for the highest \p peaks, which are sorted, without a
     * fit. \returns whether there were any
     */
    bool
    add_like(hypothesis& h, const std::vector<residual_peak>& peaks, const node& pattern);
    /*!
     * Many nodes are slow to fit, so this keeps them only if, untrained, they take more
     * of a region's energy than they would of noise. Else a band that stands out keeps
     * two. \returns whether any are left
     */
    bool thin_out(hypothesis& h, const region& where);

    //! Starts the cluster around \p bin afresh, with one more node, and without a fit.
    bool split(hypothesis& h, double bin, bool damped);
    //! Proposes splits of each cluster while they pay, since the misfit of one that is
    //! short of a line is spread too thinly to be seen.
    void resolve(hypothesis& h, const region& where);

private:
    size_t paying_peaks(const hypothesis& h) const;
    void shape_like(const hypothesis& h, const node& pattern, node& n);

    fitter& d_f;
    demodulator& d_signal;
    std::vector<residual_peak> d_peaks;
};

} // namespace gr::mnn
