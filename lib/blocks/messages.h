// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/stream_clock.h"

#include <gnuradio/mnn/spectrum.h>

namespace gr::mnn
{

//! What a message on `lines` says. docs/blocks.md lists its keys.
struct frame_report {
    spectrum result;
    uint64_t frame = 0;
    uint64_t offset = 0;
    std::optional<timestamp> time;
    uint64_t skipped = 0;       //!< frames since the last message
    pmt::pmt_t filter_shifts{}; //!< as tag_reader gives them; may be null
};

pmt::pmt_t encode(const frame_report& report);

//! \throws std::invalid_argument naming what is missing or wrong
frame_report decode(const pmt::pmt_t& message);

//! Adds the keys that encode() gives only to a result of several channels.
pmt::pmt_t with_channels(const pmt::pmt_t& dict, const spectrum& result);

//! Adds the keys that make lines tracks.
pmt::pmt_t with_tracks(pmt::pmt_t dict,
                       const std::vector<uint64_t>& ids,
                       const std::vector<uint64_t>& ages,
                       const std::vector<uint64_t>& missed);

pmt::pmt_t f64vector(const std::vector<double>& values);

//! The message for the port `strongest`. There must be a line.
pmt::pmt_t strongest_of(const spectrum& result);

//! A PMT vector, which may be empty, unlike a tuple.
template <typename Make>
pmt::pmt_t vector_of(size_t count, Make&& make)
{
    pmt::pmt_t all = pmt::make_vector(count, pmt::PMT_NIL);
    for (size_t i = 0; i < count; ++i)
        pmt::vector_set(all, i, make(i));
    return all;
}

//! Adds a key that the dict does not have yet, without the search of pmt::dict_add.
inline pmt::pmt_t
with_key(const pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return pmt::dcons(pmt::cons(key, value), dict);
}

} // namespace gr::mnn
