// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/selector.h"

#include <gnuradio/mnn/spectrum.h>

namespace gr::mnn
{

//! Turns trained nodes into the lines that the user asked for, in the user's units.
class reporter
{
public:
    explicit reporter(selector& s)
        : d_s(s), d_range(std::pow(10, -s.target.dynamic_range_db / 10))
    {
    }

    void fill(spectrum& result);

private:
    struct line {
        double offset;
        complex amplitude;
        double frequency_std;
        double amplitude_std;
        double snr_db;
        double drift;
        double decay;
        double power;
    };

    line line_of(node n, const node_bound& bound);
    //! \returns whether any line was left out for max_lines
    bool keep_strongest();

    selector& d_s;
    double d_range;
    std::vector<line> d_lines;
};

} // namespace gr::mnn
