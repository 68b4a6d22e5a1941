// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/goal.h"
#include "selection/noise_floor.h"
#include "selection/skirts.h"
#include "selection/thresholds.h"

namespace gr::mnn
{

//! What a look at the residual's spectrum says: the noise at each place, and the prices.
class survey
{
public:
    //! Growth is hopeful, since lines without nodes still look like noise. Judging is
    //! exact.
    enum class mood { growing, judging };

    survey(network& net, const goal& target);

    //! Transforms the residual and measures it.
    void update(mood purpose);
    //! Measures the last transform for another purpose.
    void reconsider(mood purpose);

    const periodogram& spectrum() const { return d_spectrum; }
    const noise_floor& floor() const { return d_floor; }
    mnn::skirts& skirts() { return d_skirts; }

    //! The noise level at \p bin, without skirts.
    double base(double bin) const;
    //! The level that a line of \p energy must stand out from.
    double level(double bin, double energy);
    /*!
     * The level for a \p misfit between bins \p low and \p high, whose own leakage may be
     * what lifts the floor there. Skirts count at \p bin.
     */
    double level_under(double misfit, double bin, double low, double high);
    //! The level under which detail lies beyond the dynamic range.
    double least_level() const { return d_least_level; }
    prices price();

private:
    network& d_net;
    const goal& d_goal;
    periodogram d_spectrum;
    noise_floor d_floor;
    mnn::skirts d_skirts;
    std::vector<price_list> d_prices;
    mood d_mood = mood::growing;
    bool d_full = false; //!< lines may be left that will never get nodes
    double d_depth;
    double d_least_level = 0;
};

} // namespace gr::mnn
