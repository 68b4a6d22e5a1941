// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/normal_equations.h"

#include <optional>

namespace gr::mnn
{

using group_bounds = std::array<node_bound, group::static_capacity>;

//! What training a group achieved.
struct fit {
    double change = 0;  //!< in cost
    double penalty = 0; //!< for amplitudes that cancel, as a cost
};

//! Trains by Levenberg-Marquardt, a group at a time, and only where there is a gain to
//! have.
class curvature_trainer
{
public:
    explicit curvature_trainer(network& net) : d_net(net) {}

    //! Trains until no group has a hundredth of its noise level left to gain.
    void train();

    /*!
     * Trains one group, which must be out of the residual, until it is clear whether the
     * cost changes by more or less than \p aim.
     */
    fit train(group& nodes, double noise, double aim);

    //! The penalty that train() would give the nodes as they are.
    double penalty(const group& nodes, double noise);

    //! The Cramer-Rao bounds with every weight of the group unknown.
    group_bounds bounds(const group& nodes, double noise);

    //! Whether a node is steady and clear of its mirror image, so that closed forms
    //! apply.
    bool simple(const node& n) const;

    //! If set, receives the cost after each sweep over the groups.
    std::vector<double>* history = nullptr;

private:
    double step_alone(node& n);
    fit
    descend(group& nodes, double noise, int iterations, std::optional<double> aim = {});
    double
    ridge_for(const group& nodes, const normal_equations& system, double noise) const;
    bool admissible(const group& nodes) const;
    void disturb(size_t begin, size_t end, double moved);

    network& d_net;
    std::array<normal_equations, 2> d_systems;
};

} // namespace gr::mnn
