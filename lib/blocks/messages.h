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
    pmt::pmt_t message; //!< the encoded report, if that was done ahead
};

pmt::pmt_t encode(const frame_report& report);

//! \throws std::invalid_argument naming what is missing or wrong
frame_report decode(const pmt::pmt_t& message);

//! The message for the port `strongest`. There must be a line.
pmt::pmt_t strongest_of(const spectrum& result);

//! Adds a key that the dict does not have yet, without the search of pmt::dict_add.
inline pmt::pmt_t
with_key(const pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return pmt::dcons(pmt::cons(key, value), dict);
}

} // namespace gr::mnn
