// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/link/linked_track.h"

namespace gr::mnn
{

/*!
 * A line that keeps stepping within a narrow band, as slow FSK does, is one tone however
 * its parts were found. This moves such parts to the strongest of their tracks.
 * \param usual the length of the usual frames, in seconds
 */
void merge_steps(std::vector<linked_track>& tracks, double usual);

} // namespace gr::mnn
