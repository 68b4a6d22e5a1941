// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/rivals.h"

namespace gr::mnn
{

//! Looks for the best hypothesis for one sub-band.
class subband_search
{
public:
    explicit subband_search(trials& judge)
        : d_t(judge), d_moves(judge), d_rivals(judge, d_moves)
    {
    }

    //! \param raised a bin that stands above the frame's floor, if the sub-band is for
    //! one
    void run(const surroundings& beyond, std::optional<double> raised);

    //! After run() on a whole frame: a crowd of lines may be a band of noise that leaks.
    void compare_with_band();

    //! Trains to the full precision, and notes the noise at each node.
    void finish();

    moves& small_moves() { return d_moves; }

    //! Where rivals have been compared. The caller may list some before run().
    std::vector<region> tried_regions;

private:
    std::optional<double> next_focus(std::optional<double> raised) const;
    std::array<double, 2> state_of(const node& n) const;
    bool unsettled(const node& n) const;
    bool tried(double bin) const;
    bool explain(double bin);

    trials& d_t;
    moves d_moves;
    rivals d_rivals;
    hypothesis d_lines;
    std::vector<std::pair<double, double>> d_misfits;
};

} // namespace gr::mnn
