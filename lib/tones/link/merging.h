// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/link/likelihood.h"

#include <optional>

namespace gr::mnn
{

//! Track segments that are taken for one source, in order of time.
struct linked_track {
    struct end {
        double frequency;
        double drift;
        double level;
    };
    //! What linking needs to know of a track segment.
    struct part {
        double start;
        double stop;
        double frame;
        double level; //!< the logarithm of its greatest amplitude
        end first;
        end last;
        size_t path;
        std::optional<size_t> index; //!< among those that are new
    };

    linked_track(const track_segment& only, size_t index, double origin);

    //! Keeps only what a later track segment is compared with.
    void keep_end();

    std::vector<part> parts;
    std::vector<frequency_sample> measurements;
    //! The tone that it continues. Two tones that were handed on stay two.
    std::optional<size_t> tone;
};

//! Cuts from each track segment what lies on a stronger one, since that is the same line.
void drop_duplicates(std::vector<track_segment>& parts);

/*!
 * Merges tracks, the best pair first, for as long as one track is a shorter description
 * than two.
 * \param usual the length of the usual frames, in seconds
 */
void merge_tracks(std::vector<linked_track>& tracks, double usual);

} // namespace gr::mnn
