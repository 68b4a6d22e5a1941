// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/curvature_trainer.h"
#include "selection/survey.h"

namespace gr::mnn
{

//! What the default method's rules work on.
struct selector {
    selector(network& hidden, const goal& wanted)
        : net(hidden), target(wanted), trainer(hidden), view(hidden, wanted)
    {
        net.allow_work_for(target.node_budget());
    }

    bool exhausted() const { return net.work() > net.allowance(); }

    //! Whether a node may have this shape: the user allows it and the frame can show it.
    bool may_shape(const node& n, freedom form) const
    {
        return target.line_shape == line_shape::automatic && !n.pinned &&
               net.edge_distance(n.bin) > 1 + n.extent() &&
               net.degrees() > 4 * form.extra_weights();
    }

    /*!
     * Whether a group packs its nodes so tightly that it could fit anything. Then it
     * stands for a band of noise or data.
     */
    bool crowded(const group& nodes) const
    {
        constexpr size_t crowd = 8;
        constexpr double bins_per_node = 1.5; // as many weights as the bins have
        for (size_t i = 0;
             i + crowd <= nodes.size() && target.noise == noise_model::automatic;
             ++i)
            if (nodes[i + crowd - 1].bin - nodes[i].bin < bins_per_node * (crowd - 1))
                return true;
        return false;
    }

    network& net;
    const goal& target;
    curvature_trainer trainer;
    survey view;
};

} // namespace gr::mnn
