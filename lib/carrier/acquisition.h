// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier/discriminator.h"

#include <optional>
#include <string>

namespace gr::mnn
{

struct acquired_carrier {
    carrier_band band;
    size_t first; //!< the sample from which it is on
    std::vector<std::string> notes;
    bool has_artifacts = false; //!< the receiver's offset or image lies beside it
};

/*!
 * Finds a carrier in the first samples of a recording, and the widest band in which its
 * phase can be followed.
 * \param channels each interleaved if complex
 * \throws std::invalid_argument if there is none, and says why
 */
acquired_carrier acquire(const std::vector<std::vector<float>>& channels,
                         bool real,
                         double samp_rate,
                         double center_freq,
                         std::optional<double> wanted);

} // namespace gr::mnn
