// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/demodulator.h"
#include "selection/fitter.h"

namespace gr::mnn
{

//! Proposes more weights for a node that misfits: a richer envelope, or a skirt.
class refinement
{
public:
    refinement(fitter& f, demodulator& signal) : d_f(f), d_signal(signal) {}

    //! Refines the node nearest to \p bin while that pays.
    void refine(hypothesis& h, double bin);
    //! The same for each node of a region, the strongest first.
    void refine_all(hypothesis& h, const region& where);
    void add_skirt(hypothesis& h, size_t index);

private:
    std::pair<int, int> promising_degrees(const hypothesis& h, const node& n);
    bool add_shape(hypothesis& h, size_t index);

    fitter& d_f;
    demodulator& d_signal;
};

} // namespace gr::mnn
