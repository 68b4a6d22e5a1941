// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/response.h"
#include "network/whitener.h"

namespace gr::mnn
{

//! Neighbouring nodes that are trained as one system.
using group = std::vector<node>;

/*!
 * The Gauss-Newton system of one group: the back-propagated gradient and the curvature.
 * Each channel's amplitudes are eliminated first, which leaves a system in the weights
 * that the channels share (variable projection).
 */
class normal_equations
{
public:
    static constexpr size_t max_columns = 72;
    //! The columns that a node adds to a system.
    static size_t columns_of(const node& n);

    //! The forward pass, with its derivatives. \returns the work that it took
    double set_columns(const subband& bins,
                       const group& nodes,
                       response& forward,
                       const whitener& white);

    //! Adds the placed nodes to whitened residuals.
    void put_back(const group& nodes, float* residuals);

    //! The backward pass. \returns the energy of the target less the nodes
    double set_gradient(const group& nodes, const float* target);

    /*!
     * \param ridge the cost of a unit of a node's energy
     * \param damping the cost of a squared radian of change in a shared weight
     * \returns false if the system is singular
     */
    bool factor(const group& nodes, double ridge, double damping);

    //! The cost that refitting the amplitudes alone would remove.
    double linear_gain() const { return d_linear_gain; }
    //! What the shared weights would remove beyond that.
    double nonlinear_gain() const { return d_nonlinear_gain; }
    //! The largest change that they ask for, in radians.
    double reach() const { return d_reach; }
    //! The energy of the nodes' sum.
    double fitted_energy(const group& nodes);

    /*!
     * Refits the amplitudes and makes \p share of the shared weights' step.
     * \param residuals if set, receives them as they are after it; share must be 0
     */
    void step(group& nodes, double share, float* residuals = nullptr);

    //! Fills in the Cramer-Rao bounds and the evidence of each node, after factor().
    void set_evidence(group& nodes);

    size_t shared_count() const { return d_weights.size(); }
    //! Minus half the cost's derivative by a shared weight, with the amplitudes held.
    double gradient(const group& nodes, size_t index) const;
    void move(group& nodes, size_t index, double change) const;

private:
    struct shared {
        size_t node;
        weight what;
    };

    //! What a shared weight's columns are multiplied by in a channel.
    double factor_of(const group& nodes, size_t column, size_t channel) const;
    void load_amplitudes(const group& nodes, size_t channel, double sign);
    void eliminate_amplitudes(const group& nodes, double ridge);
    void form_shared(const group& nodes, double damping);

    size_t d_size = 0; //!< of a column
    size_t d_channels = 1;
    size_t d_parts = 1;  //!< columns for each shared weight
    size_t d_linear = 0; //!< columns of amplitudes, which come first
    size_t d_count = 0;
    size_t d_stride = 0;
    size_t d_shared_stride = 0;
    std::vector<shared> d_weights;
    floats d_columns;
    floats d_residuals;
    std::array<float, max_columns> d_mix{};
    std::vector<double> d_gram;
    std::vector<double> d_factor;
    std::vector<double> d_sums;     //!< of each column with each channel's residual
    std::vector<double> d_whitened; //!< the same after forward substitution
    std::vector<double> d_shared_factor;
    std::array<double, max_columns> d_step{};
    double d_linear_gain = 0;
    double d_nonlinear_gain = 0;
    double d_reach = 0;
};

} // namespace gr::mnn
