// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"

namespace gr::mnn
{

//! Refits the amplitudes of all nodes, which must be steady, as one system.
void fit_amplitudes(network& net);

} // namespace gr::mnn
