// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/segment.h"

namespace gr::mnn
{

//! The estimator's result on all of the samples, at a rate of 1.
spectrum estimate_whole(const std::vector<kernels::planes>& channels,
                        const options& settings);

/*!
 * Close or strong neighbours lift a spectrogram's floor, but not the estimator's. So its
 * steady lines in the whole recording are paths too.
 */
std::vector<path> steady_paths(const spectrum& found, const spectrogram& whole);

//! For a segment that is too short for a spectrogram.
segment_report as_one_frame(const std::vector<kernels::planes>& channels,
                            const options& settings);

} // namespace gr::mnn
