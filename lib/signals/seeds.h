// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/baseband.h"
#include "dsp/spectrogram.h"

namespace gr::mnn
{

//! Some cells of a spectrogram.
struct rectangle {
    extent frames;
    extent core;    //!< the bins in which it is timed
    extent skirt{}; //!< the bins that it takes
    bool shoulder = false;
};

struct seed {
    float ratio;
    rectangle place;
};

//! The tiles of several shapes that noise does not explain, the loudest first.
//! \param ratios of the cells to the floor
std::vector<seed> seeds_of(const spectrogram& ratios);

} // namespace gr::mnn
