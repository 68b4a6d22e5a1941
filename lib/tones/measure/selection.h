// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/measure/line_limit.h"
#include "tones/measure/line_set.h"

namespace gr::mnn
{

//! The evidence that a path needs.
struct birth_penalty {
    //! \param pfa the probability of a false line in so many \p samples
    //! \param alone whether the segment is all of the recording
    birth_penalty(double pfa, double samples, bool alone);

    //! The least that a segment hands on.
    double least(path::kind how) const;
    //! A path's share of the evidence that a tone needs.
    double share(const path& found) const;

private:
    double d_birth;
    double d_slack;
};

/*!
 * Accepts paths in the order of their merit, each only where it stands over what the
 * lines before it put in its cells. That removes the same line at other frame lengths,
 * and its sidelobes and splatter.
 * \param masked whether other lines than those of the set are explained already
 */
void select_lines(std::vector<path> paths,
                  const birth_penalty& birth,
                  bool masked,
                  line_limit& limit,
                  spectrogram& work,
                  line_set& lines);

} // namespace gr::mnn
