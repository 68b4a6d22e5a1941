// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/baseband.h"
#include "tones/detect/path.h"

namespace gr::mnn
{

//! Where a line runs in a segment, and the frame lengths that suit measuring it.
struct trajectory {
    oscillator carrier;
    extent span;           //!< with room for the line to start and stop in
    double found_frame;    //!< of the path
    double keying_frame;   //!< the shortest in which it is prominent
    double envelope_frame; //!< the shortest of those that also keep its neighbours out
    double noise = 0;      //!< its density, in amplitude squared times samples
    bool faint = false;    //!< too much so for its phase to be followed
};

//! A smooth curve through a path's points, in a segment of \p size samples.
trajectory trajectory_of(const path& found, size_t size);

/*!
 * Shortens the frames toward the \p usual ones, as far as noise and neighbours allow.
 */
void shorten_frames(trajectory& line,
                    const kernels::planes& samples,
                    const path& found,
                    double usual,
                    spectrogram& work);

} // namespace gr::mnn
