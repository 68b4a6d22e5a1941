// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/box_search.h"
#include "tones/measure/resolve.h"

namespace gr::mnn
{

//! The samples from a sudden onset on. The estimator passes over the silence before one,
//! and so fits the rings that begin there badly.
struct strike {
    //! At or before the start of the strongest box, if that is in the first half.
    static std::optional<strike> find(const std::vector<kernels::planes>& channels,
                                      const survey& seen);

    //! Adds its clusters of rings to some \p lines, in place of those that lie there.
    void replace_rings(std::vector<resolved_line>& lines,
                       size_t usual_frame,
                       spectrogram& work) const;

    ptrdiff_t onset;
    std::vector<kernels::planes> samples;
    spectrum found{}; //!< the estimator's lines in those
};

} // namespace gr::mnn
