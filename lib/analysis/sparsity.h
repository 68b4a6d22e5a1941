// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::mnn
{

/*!
 * The power of two at which the samples' spectrogram has the shortest code: about the
 * duration of their events. It is \p longest if nothing shorter is clearly better.
 * A Sample is float or std::complex<float>.
 */
template <typename Sample>
size_t sparsest_length(const std::vector<Sample>& samples, size_t longest);

} // namespace gr::mnn
