// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/trainer.h"
#include "selection/goal.h"
#include "selection/score.h"
#include "selection/screens.h"

namespace gr::mnn
{

//! Trains and scores hypotheses for the sub-band that is open, and holds the best.
class fitter
{
public:
    //! Nodes this near to an open end are left to another sub-band.
    static constexpr int margin = 8;
    //! New nodes stay this far from one, where leakage looks like them.
    static constexpr int birth_margin = 2;

    enum class precision { coarse, fine };

    fitter(network& frame, const goal& wanted, thresholds& limits)
        : net(frame), target(wanted), train(frame.forward), judge(frame, limits)
    {
    }

    //! Trains and scores the network's nodes, from a first guess at the levels.
    void begin(const surroundings& beyond);
    //! Trains the best to full precision, and gives its nodes back to the network.
    void finish();

    /*!
     * Trains and scores, until that is done or cannot bring the score under \p bound.
     * Training on an uneven floor is coarse until it does, unless \p least asks for more.
     */
    void fit(hypothesis& h, double bound = HUGE_VAL, precision least = precision::coarse);
    //! Swaps a fitted \p candidate with \p holder if it scores lower.
    static bool offer(hypothesis& candidate, hypothesis& holder);
    //! Fits \p candidate and offers it.
    bool fit_and_offer(hypothesis& candidate, hypothesis& holder);

    //! Proposes a change to one node of \p h. \returns whether it was kept
    template <typename Change>
    bool try_change(hypothesis& h, size_t index, Change&& change)
    {
        scratch = h;
        // The node will come back much as it was, so its neighbours need no telling.
        train.lift(bins, scratch, scratch.nodes[index]);
        for (size_t i = 0; i < h.nodes.size(); ++i)
            scratch.nodes[i].pending = i == index ? HUGE_VAL : h.nodes[i].pending;
        change(scratch.nodes[index]);
        return fit_and_offer(scratch, h);
    }

    void erase(hypothesis& h, size_t index);
    //! Whether the sub-band has the degrees of freedom for so many more complex ones.
    bool has_room(const hypothesis& h, double degrees) const;
    //! Whether training has made a node stronger than it could be.
    bool ran_away(const hypothesis& h) const;
    //! Whether \p bin is \p distance or more beyond the extent of every node.
    bool clear_of_nodes(const hypothesis& h, double bin, double distance) const;
    //! Whether a node is so strong that its misfit may be the floor under it.
    bool dominates(const hypothesis& h, const node& n) const
    {
        return n.energy() > tuning::dominant * h.floor[bins.index(n.bin)];
    }
    //! Whether lines that are missing from a short frame may have raised all of its
    //! floor.
    bool floor_unknown(const hypothesis& h) const
    {
        const auto strong = [&](const node& n) { return dominates(h, n); };
        return bins.whole() &&
               (h.steps > 0 || std::none_of(h.nodes.begin(), h.nodes.end(), strong));
    }
    //! Whether a better fit of this node might pay.
    bool misfits(const hypothesis& h, const node& n) const;
    bool shapes_allowed() const
    {
        constexpr int least_length = 16; // under which a shape could fit anything
        return target.line_shape == line_shape::automatic && bins.length >= least_length;
    }
    //! The bins that are \p distance or more from the sub-band's open ends.
    region inner(double distance) const
    {
        return { bins.first + (bins.open[0] ? distance : -1),
                 bins.end() - 1 - (bins.open[1] ? distance : -1) };
    }

    network& net;
    const goal& target;
    trainer train;
    scorer judge;
    subband bins;
    hypothesis best;
    hypothesis scratch; //!< for a proposal that is fitted and offered at once
};

//! The index of the nearest node that is not frozen, or the number of nodes.
size_t nearest_node(const hypothesis& h, double bin);

} // namespace gr::mnn
