// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/node.h"

#include <gnuradio/mnn/options.h>

namespace gr::mnn
{

//! The options, with the frame's units, as selection reads them.
struct goal : options {
    goal(const options& settings, size_t frame_len, double rate, double center)
        : options(settings),
          length(static_cast<double>(frame_len)),
          samp_rate(rate),
          center_freq(center),
          range(std::pow(10, -dynamic_range_db / 10))
    {
    }

    double bin_width() const { return samp_rate / length; }
    double bin_at(double frequency) const
    {
        return (frequency - center_freq) / bin_width();
    }
    //! Hz from the centre. A real line at half the rate stays positive.
    double offset_at(double bin, bool real) const
    {
        return (bin - (real ? 0 : length * std::floor(bin / length + 0.5))) / length *
               samp_rate;
    }

    //! Whether this is the node that absorbs the offset for ignore_dc.
    bool holds_dc(const node& n) const
    {
        return ignore_dc && n.pinned && (n.bin == 0 || std::abs(n.bin) == length);
    }
    //! Whether a node is one that the user asked to hear of.
    bool wants(const node& n, bool real) const
    {
        if (n.hidden || holds_dc(n))
            return false;
        const double frequency = center_freq + offset_at(n.bin, real);
        return !band || (frequency >= band->first && frequency <= band->second);
    }

    //! Nodes beyond max_lines are fitted too, so that the strongest can be told.
    size_t node_budget() const
    {
        return std::max(16, max_lines + std::max(8, max_lines / 4));
    }

    double length;
    double samp_rate;
    double center_freq;
    double range; //!< dynamic_range_db as a share of power
};

} // namespace gr::mnn
