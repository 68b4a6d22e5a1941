// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <algorithm>

namespace gr::mnn
{

//! Items of a stream in a row, of which only the first may have tags.
struct tag_run {
    std::vector<tag_t> tags;
    size_t items;
};

/*!
 * The run from item \p first on, of at most \p available items.
 * \param fetch is a block's get_tags_in_range() for one of its inputs
 */
template <typename Fetch>
tag_run run_from(uint64_t first, size_t available, Fetch&& fetch)
{
    tag_run run{ {}, available };
    // It looks no further than it must, or dense tags would be read again and again.
    for (size_t reach = 0; reach < run.items;) {
        reach = std::min(std::max<size_t>(16 * reach, 2), available);
        fetch(run.tags, first, first + reach);
        for (const tag_t& tag : run.tags)
            if (tag.offset > first)
                run.items = std::min<size_t>(run.items, tag.offset - first);
    }
    const auto is_later = [&](const tag_t& tag) { return tag.offset > first; };
    run.tags.erase(std::remove_if(run.tags.begin(), run.tags.end(), is_later),
                   run.tags.end());
    return run;
}

} // namespace gr::mnn
