// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/trainer.h"
#include "selection/envelope.h"
#include "selection/goal.h"
#include "selection/score.h"
#include "selection/screens.h"

namespace gr::mnn
{

//! Some bins of a sub-band, and the nodes in them.
struct region {
    bool holds(const node& n) const { return !n.frozen && n.bin >= low && n.bin <= high; }

    double low;
    double high;
};

//! The best hypothesis for one sub-band so far, and the judge of its rivals.
class trials
{
public:
    //! Nodes this near to an open end are left to another sub-band.
    static constexpr int margin = 8;

    trials(network& frame, const goal& wanted, thresholds& limits)
        : net(frame),
          target(wanted),
          train(frame.forward),
          judge(frame, limits),
          signal(frame.forward.grids)
    {
    }

    //! Trains and scores the network's nodes, from a first guess at the levels.
    void begin(const surroundings& beyond);

    //! Trains and scores, until that is done or cannot bring the score under \p aim.
    void settle(hypothesis& h, double aim);
    //! Prunes the nodes that are not admissible.
    void enforce(hypothesis& h);
    //! Makes a settled hypothesis the best, if it is so once pruned. It is left as it
    //! was.
    bool offer(const hypothesis& h, hypothesis& against);
    //! Settles \p rival and offers it.
    bool contend(hypothesis& rival, hypothesis& against);

    void erase(hypothesis& h, size_t index);
    //! Erases a node, or merges it into a close neighbour.
    void prune(hypothesis& h, size_t index);
    //! Whether the sub-band has the degrees of freedom for so many more real weights.
    bool has_room(const hypothesis& h, double weights) const;
    //! The level that the noise may turn out to have.
    double lowest_floor(const hypothesis& h) const
    {
        return bins.open[0] || bins.open[1] ? std::min(frame_floor, judge.noise.lowest(h))
                                            : 0;
    }
    //! Above 1 if a better fit of this node might pay.
    double misfit(const hypothesis& h, const node& n) const;
    bool shapes_allowed() const
    {
        constexpr int least_length = 16; // under which a shape could fit anything
        return target.line_shape == line_shape::automatic && bins.length >= least_length;
    }
    //! The bins that are \p margin or more from the sub-band's open ends.
    region inner(double margin) const
    {
        return { bins.first + (bins.open[0] ? margin : -1),
                 bins.end() - 1 - (bins.open[1] ? margin : -1) };
    }

    network& net;
    const goal& target;
    trainer train;
    scorer judge;
    envelope signal;
    subband bins;
    hypothesis best;
    double frame_floor = HUGE_VAL; //!< the level that a raised sub-band may fall to
    region focus{};                //!< where the skirts are refitted

private:
    using per_node = boost::container::small_vector<double, 64>;
    bool prune_under(hypothesis& h, const per_node& margins, double least);

    hypothesis d_pruned;
};

} // namespace gr::mnn
