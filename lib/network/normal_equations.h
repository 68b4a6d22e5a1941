// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/gram.h"

#include <vector>

namespace gr::mnn
{

//! How well a group's samples determine one node, per unit of noise level.
struct node_bound {
    double bin_variance;
    double magnitude_variance;
    double significance; //!< the cost that the node removes, all other weights being free
};

/*!
 * The Gauss-Newton system of one group: the back-propagated gradient and the curvature,
 * by all of its real weights. Amplitudes come first, so the leading block of the Cholesky
 * factor solves their least-squares problem alone.
 */
class normal_equations
{
public:
    normal_equations();

    //! Forms the curvature, which needs no pass over the samples.
    void set_curvature(network& net, const group& nodes);
    //! Forms the gradient, and notes each node's misfit.
    void set_gradient(network& net, group& nodes);

    /*!
     * \param ridge the cost of a unit of squared amplitude
     * \param damping the cost of a squared radian of change in any other weight
     * \returns false if the system is singular
     */
    bool factor(const group& nodes, double ridge, double damping);

    //! The cost that refitting the amplitudes alone would remove.
    double linear_gain() const { return d_linear_gain; }
    //! What the other weights would remove beyond that.
    double nonlinear_gain() const { return d_nonlinear_gain; }
    //! The energy of the nodes' sum.
    double fitted_energy(const group& nodes) const;

    //! Moves the nodes by a step in which no frequency or shape weight changes by more
    //! than \p limit radians. \returns the largest such change before that limit
    double step(group& nodes, double limit);

    //! The Cramer-Rao bounds of all nodes, after factor().
    void bounds(const group& nodes, node_bound* out);

    //! Minus half the derivative of the cost by weight \p index.
    double gradient(size_t index) const { return d_gradient[index]; }
    size_t size() const { return d_weights.size(); }
    //! Adds \p change to weight \p index.
    void move(group& nodes, size_t index, double change) const;

private:
    enum class role { amplitude, frequency, shape };
    struct weight {
        size_t node;
        int order;
        complex unit; //!< 1 or j
        role kind;
    };

    void list_weights(const network& net, const group& nodes);
    static complex direction(const group& nodes, const weight& w);
    static double value(const group& nodes, const weight& w);

    gram d_gram;
    std::vector<weight> d_weights;
    size_t d_linear = 0;
    std::vector<double> d_curvature;
    std::vector<double> d_factor;
    std::vector<double> d_gradient;
    std::vector<double> d_whitened;
    std::vector<double> d_scratch;
    double d_linear_gain = 0;
    double d_nonlinear_gain = 0;
};

//! The cost that a sloping level and a curved envelope would remove at a steady node.
double
envelope_misfit(const network& net, complex amplitude, const kernels::moments& sums);

} // namespace gr::mnn
