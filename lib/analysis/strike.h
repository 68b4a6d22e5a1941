// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/box_search.h"
#include "tones/measure/selection.h"

namespace gr::mnn
{

//! The samples from a sudden onset on. The estimator passes over the silence before one,
//! and so fits the rings that begin there badly.
struct strike {
    //! At or before the start of the strongest box, if that is in the first half.
    static std::optional<strike> find(const std::vector<kernels::planes>& channels,
                                      const survey& seen);

    //! A knock lifts the floor of all frames that hold it, which hides a short ring. So
    //! what the \p strong lines leave is searched again with the knock turned down.
    void add_hidden_rings(const line_set& strong,
                          const survey& seen,
                          const birth_penalty& birth,
                          line_limit& limit,
                          std::vector<track_segment>& tracks) const;

    //! Adds its clusters of rings to some \p lines, in place of those that lie there.
    void replace_rings(std::vector<resolved_line>& lines,
                       size_t usual_frame,
                       spectrogram& work) const;

    ptrdiff_t onset;
    std::vector<kernels::planes> samples;
    spectrum found{}; //!< the estimator's lines in those
};

} // namespace gr::mnn
