// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/waves.h"

#include <boost/container/static_vector.hpp>

#include <array>
#include <complex>
#include <limits>

namespace gr::mnn
{

using complex = std::complex<double>;

constexpr double square(double x) { return x * x; }

//! The degrees of the polynomials in a node's phase and in the logarithm of its level.
struct freedom {
    int phase = 1;
    int level = 0;

    int extra_weights() const { return phase - 1 + level; }
};

constexpr freedom steady_shape{ 1, 0 };
constexpr freedom drifting_shape{ 2, 1 };

/*!
 * A hidden node: amplitude * exp(j pi bin u) * exp(sum of shape[k - 1] u^k), where u runs
 * from -1 to 1 over the frame. Frequencies are in bins, cycles per frame, and the
 * amplitude belongs to the middle of the frame.
 */
struct node {
    node() = default;
    node(double at, complex weight) : bin(at), amplitude(weight) {}

    bool steady() const { return form.level == 0; }
    bool wanders() const { return form.phase > drifting_shape.phase; }
    int order() const { return steady() ? 0 : std::max(form.phase, form.level); }

    //! The sum of shape[k - 1] u^k.
    complex log_envelope(double u) const;
    //! The mean of the squared magnitude over the frame.
    double power() const { return steady() ? std::norm(amplitude) : shaped_power(); }
    //! How many bins the node sweeps or spreads to either side of \p bin.
    double extent() const { return steady() ? 0 : shaped_extent(); }
    //! The node as \p sign times a wave in a frame of \p length samples.
    kernels::wave wave(double length, double sign = 1) const;

    double bin = 0;
    complex amplitude;
    bool pinned = false; //!< the frequency is fixed, at zero or half the sample rate
    bool hidden = false; //!< fitted so that it disturbs nothing, but not reported
    freedom form;
    std::array<complex, kernels::max_shape_order> shape{};

    // What training and selection know of the node. Each is a cost, as network explains.
    double noise = std::numeric_limits<double>::max();   //!< the floor where it lies
    double pending = std::numeric_limits<double>::max(); //!< what training may yet gain
    double moved = 0;  //!< the size of a change that its neighbours have not yet seen
    double misfit = 0; //!< what a sloping or curved envelope would gain
    double tried = 0;  //!< the misfit, over the noise, that nothing could explain

private:
    double shaped_power() const;
    double shaped_extent() const;
};

inline bool weaker(const node& a, const node& b) { return a.power() < b.power(); }

//! The most nodes that are trained as one system; two more fit in while one is on trial.
constexpr size_t max_group = 12;

//! Neighbouring nodes that interact strongly.
using group = boost::container::static_vector<node, max_group + 2>;

bool has_pinned(const group& nodes);

//! The index of the node with the most power.
size_t leader_of(const group& nodes);

/*!
 * The drifting, decaying node that comes closest to a wandering one.
 * \param[out] remainder the share of the power that it leaves out
 */
node without_wander(const node& source, double& remainder);

} // namespace gr::mnn
