// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/extraction.h"

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{

//! A patch of time and frequency that stands over the floor.
struct patch {
    double start;
    double stop;
    double low;
    double high;
    double power;        //!< per sample
    bool steady = false; //!< about as strong as its band is at its quietest
};

//! The patches of a spectrogram that are not the splatter of the \p lines taken out of
//! it.
std::vector<patch> find_patches(const spectrogram& picture,
                                const std::vector<traced_line>& lines);

//! Gathers the patches of one band, in bounded memory.
class activity_log
{
public:
    //! \param hold the longest silence within one interval
    void add(const patch& found, double hold);
    //! The most energy first.
    std::vector<wideband_activity> finish();

private:
    struct entry {
        wideband_activity band;
        double energy;
    };
    void keep_strongest(size_t count);

    std::vector<entry> d_entries;
};

} // namespace gr::mnn
