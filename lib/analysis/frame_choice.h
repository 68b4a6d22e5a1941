// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/estimator.h>

namespace gr::mnn
{

//! The frame lengths that a recording's content asks for. Not part of the public API.
struct frame_choice {
    size_t frame_len = 0;
    //! "events", "weak", "slow" or "close"; empty if the usual length serves.
    std::string reason;
};

/*!
 * Shortens frames to the length at which a spectrogram of \p excerpt is sparsest, and
 * lengthens them where most of its power is in lines that only a long frame shows.
 *
 * \param usual the length for steady signals, at most that of the excerpt
 * \param settings only pfa and band are read
 */
template <typename Sample>
MNN_API frame_choice choose_frame(const std::vector<Sample>& excerpt,
                                  size_t usual,
                                  double samp_rate,
                                  double center_freq,
                                  const options& settings);

} // namespace gr::mnn
