// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/selector.h"

#include <gnuradio/mnn/spectrum.h>

#include <memory>

namespace gr::mnn
{

//! A way to turn a loaded network's frame into trained nodes.
class fitter
{
public:
    fitter() = default;
    fitter(const fitter&) = delete;
    fitter& operator=(const fitter&) = delete;
    virtual ~fitter() = default;

    //! \param history if set, receives the cost as training goes on
    virtual status fit(std::vector<double>* history) = 0;
};

std::unique_ptr<fitter> make_fast_fitter(selector& s);
std::unique_ptr<fitter> make_paper_fitter(selector& s);

} // namespace gr::mnn
