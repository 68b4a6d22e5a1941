// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/curvature_trainer.h"
#include "selection/thresholds.h"

namespace gr::mnn
{

//! Whether the samples can support these amplitudes: none is huge, and no two cancel.
bool supported(const network& net, const group& nodes);

/*!
 * Trains rivals to a group, one after another, and keeps the best. A rival's score is the
 * change in cost, in noise levels, plus the change in the price of its weights; the
 * holder scores zero, and lower is better.
 */
class contest
{
public:
    struct outcome {
        group nodes;
        double change; //!< in cost
        double score;
    };

    //! \param holder must be out of the residual, and not change before settle()
    contest(network& net, curvature_trainer& trainer, group& holder, prices price);

    //! Trains a rival without entering it.
    outcome train(const group& start, double noise);
    void enter(const outcome& rival);
    void enter(const group& start, double noise) { enter(train(start, noise)); }
    //! Sets the score to beat; at infinity, any rival wins.
    void set_bar(double score) { d_best.score = score; }

    //! Leaves the winner in the holder and out of the residual. \returns if a rival won
    bool settle();

private:
    double price_of(const group& nodes) const;

    network& d_net;
    curvature_trainer& d_trainer;
    group& d_holder;
    prices d_price;
    double d_initial_cost;
    double d_holder_penalty = -1; //!< in noise levels; negative until known
    group d_subtracted;
    double d_change = 0;
    double d_swing = 0;
    outcome d_best;
    bool d_won = false;
    bool d_touched = false;
};

} // namespace gr::mnn
