// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/link/likelihood.h"

#include <algorithm>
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

//! The part of a track that starts last before \p time, or else its first.
const linked_track::part& part_at(const linked_track& t, double time);

//! The time for which two parts are both on, unless their vague ends account for it.
double overlap_of(const linked_track::part& a, const linked_track::part& b);

//! Adds \p more to a list that is in order of \p key.
template <typename Item, typename Key>
void interleave(std::vector<Item>& into, const std::vector<Item>& more, Key Item::*key)
{
    const auto middle = into.insert(into.end(), more.begin(), more.end());
    std::inplace_merge(into.begin(),
                       middle,
                       into.end(),
                       [&](const Item& a, const Item& b) { return a.*key < b.*key; });
}

} // namespace gr::mnn
