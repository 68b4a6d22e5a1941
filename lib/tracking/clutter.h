// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/activity.h"

namespace gr::mnn
{

/*!
 * For each piece of each line, whether it is no tone but a fragment of speech or of a
 * transmission.
 *
 * \param patches of what is left without the lines
 * \param brief the length under which a piece may be a syllable
 * \param frame the length of the frames that a person would look at
 */
std::vector<bool> find_clutter(const std::vector<traced_line>& lines,
                               const std::vector<patch>& patches,
                               double brief,
                               double frame);

} // namespace gr::mnn
