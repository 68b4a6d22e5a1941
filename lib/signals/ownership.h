// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/source.h"
#include "tones/link/linker.h"

namespace gr::mnn
{

/*!
 * Removes the sources that their tones explain, and gives the others the marks that lie
 * in them. \returns for each mark whether it was given away
 */
std::vector<bool> assign_marks(std::vector<source>& sources,
                               const std::vector<linked_mark>& linked,
                               const std::vector<box>& marks,
                               const reception& when);

} // namespace gr::mnn
