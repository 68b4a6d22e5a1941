// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"

namespace gr::mnn
{

//! Scales the channels so that each has the same noise level. Strong lines can lift that
//! level, so it is measured again once they are fitted.
class channel_balancer
{
public:
    //! \returns whether any channel's weight changed enough to alter a decision
    bool balance(network& net);

private:
    double log_level(network& net, size_t channel);

    floats d_powers;
    floats d_logs;
    std::vector<double> d_levels;
    std::vector<double> d_sorted;
};

} // namespace gr::mnn
