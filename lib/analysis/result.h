// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/associator.h"

namespace gr::mnn
{

/*!
 * Sums up the events of the \p signals in a result, and gives each of them its tones.
 * \param result with the linker's tones
 */
void complete(analysis& result, associator& signals, const options& settings);

} // namespace gr::mnn
