// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/noise_estimate.h"
#include "selection/screens.h"
#include "selection/thresholds.h"

#include <optional>

namespace gr::mnn
{

//! A place that is worth a search: a peak, a node that may misfit, or a raised band.
struct candidate {
    enum class reason { peak, band, node };

    bool raised() const { return why == reason::band; }

    double strength;
    double bin;
    reason why;
    bool tapered = false; //!< which periodogram shows it
    double ratio = 0;     //!< to its level, that a peak needs
};

//! Lists the candidates of a noise estimate, strongest first.
void list_candidates(const network& net,
                     const noise_estimate& residual,
                     thresholds& limits,
                     std::vector<candidate>& found);

//! Whether the residual at a place has halved since the noise estimate was made.
bool outdated(const network& net, const noise_estimate& residual, const candidate& place);

//! The regions of a frame that have been searched.
class search_log
{
public:
    explicit search_log(const network& net) : d_net(net) {}

    void clear() { d_entries.clear(); }
    bool empty() const { return d_entries.empty(); }
    //! \param compared the bins in which models were compared, if they were
    void add(const candidate& place, const std::optional<region>& compared);
    //! Lets the regions that begin among these bins be searched again.
    void forget(const subband& bins);
    bool covers(const candidate& place) const;

private:
    struct entry {
        region where;
        bool thorough; //!< enough for a raised band
    };

    const network& d_net;
    std::vector<entry> d_entries;
};

} // namespace gr::mnn
