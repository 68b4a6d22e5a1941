// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <map>

namespace gr::mnn
{

//! What the blocks between a source and a reader do to the samples that its tags
//! describe.
struct upstream {
    bool pass_through = true; //!< they only pass the samples on, so the tags hold
    double rate_ratio = 1;    //!< the sample rate within a frame, over the source's
    double kept = 1;  //!< the share of the samples that is not thrown away in runs
    double shift = 0; //!< Hz; what translating filters add to the centre
    std::map<std::string, double> filters; //!< the shift of each, by its alias
    //! The block that hides the rate, and the one that hides the centre, if there is any.
    std::string hides_rate;
    std::string hides_center;
    bool counting = false;    //!< a block has passed on too little yet to show its ratio
    bool demodulated = false; //!< the radio's centre no longer means anything
    bool direct = true;       //!< no block has rounded the tags' places
    bool throttled = false;
    bool recorded = false; //!< the source reads a file
    int channel = 0;       //!< the source's output
    bool zoomed = false;   //!< the tags are those of a zoom block
};

/*!
 * Walks up a running flowgraph.
 * \param origin a tag's srcid; the walk ends at a block of that name
 * \param shifts what translating filters have said in their own tags, by their names
 */
upstream look_upstream(const gr::block& reader,
                       bool real_input,
                       const pmt::pmt_t& origin,
                       const std::map<std::string, double>& shifts);

} // namespace gr::mnn
