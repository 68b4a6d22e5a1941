// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/measure/line_set.h"

namespace gr::mnn
{

/*!
 * Marks what is transient, and of that what is speech: all that lies near two or more
 * syllables, and what is brief and weaker beside it. A syllable is a comb of transient
 * marks whose pitch changes.
 */
void mark_speech(line_set& found, double samp_rate);

} // namespace gr::mnn
