// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/link/linked_track.h"

namespace gr::mnn
{

/*!
 * Merges tracks, the best pair first, for as long as one track is a shorter description
 * than two.
 * \param usual the length of the usual frames, in seconds
 */
void merge_tracks(std::vector<linked_track>& tracks, double usual);

} // namespace gr::mnn
