// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/numbers.h"

namespace gr::mnn
{

/*!
 * Replaces samples that are not finite. A zero in place of one would be a click, so the
 * first few of each run are predicted from the samples before, and only the rest are
 * zero.
 */
class concealer
{
public:
    /*!
     * \param samples interleaved, unless \p real
     * \param lost is set for each sample that was not finite, if there are any
     * \returns the samples, or a mended copy that is valid until the next call
     */
    const float*
    mend(const float* samples, size_t count, bool real, std::vector<bool>& lost);

private:
    complex predicted(const float* next, size_t known, size_t width);

    std::vector<float> d_past; //!< the latest samples
    std::vector<float> d_mended;
    std::vector<complex> d_predictor;
    size_t d_run = 0; //!< the samples in a row that have been lost
};

} // namespace gr::mnn
