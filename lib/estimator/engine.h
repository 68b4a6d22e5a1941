// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimator/report.h"
#include "paper/algorithm.h"

namespace gr::mnn
{

//! All that one thread needs to estimate real frames, or complex ones.
class engine
{
public:
    engine(const goal& target, bool real);

    //! \param stride values from one channel's first sample to the next one's
    //! \param past if set, what the frames before this one held; it is updated
    template <typename Value>
    spectrum estimate(const Value* values,
                      size_t channels,
                      size_t stride,
                      frame_memory* past = nullptr);

private:
    status fit(std::vector<double>* history, frame_memory* past);
    status fit_by_paper(std::vector<double>* history);

    network d_net;
    frame_search d_search;
    reporter d_reporter;
    std::optional<paper::algorithm> d_paper;
};

} // namespace gr::mnn
