// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <vector>

namespace gr::mnn
{

//! One stage of low-pass filtering and decimation, with a Kaiser window.
class decimator
{
public:
    //! The most samples that one call of take() may bring.
    static constexpr size_t portion = 1024;

    //! \param pass, stop the ends of the transition, in cycles per input sample
    decimator(size_t factor, double pass, double stop);

    //! Where the next samples go.
    kernels::parts input() { return kernels::parts{ d_re.data(), d_im.data() } + d_end; }
    //! Takes \p count samples from input(). \returns how many it wrote to \p output
    size_t take(size_t count, kernels::parts output);
    void reset() { d_begin = d_end = 0; }

    size_t factor() const { return d_factor; }
    size_t delay() const { return d_length / 2; }

private:
    size_t d_factor;
    size_t d_length;
    size_t d_capacity;
    kernels::buffer d_taps;
    kernels::buffer d_re;
    kernels::buffer d_im;
    size_t d_begin = 0; //!< of the next output's samples
    size_t d_end = 0;
};

//! The stages that leave \p span cycles per sample flat, and let nothing alias.
std::vector<decimator> stages_for(double span);

} // namespace gr::mnn
