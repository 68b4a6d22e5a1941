// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"
#include "network/node.h"

#include <cmath>
#include <vector>

namespace gr::mnn
{

/*!
 * The hidden nodes, and the residual that they leave of a frame.
 *
 * The cost is the residual's energy. Noise levels, thresholds and the strengths of lines
 * are all stated as costs: a noise level is the cost that one complex weight removes on
 * average. That makes the tests the same for complex and for real frames.
 */
class network
{
public:
    explicit network(size_t length);

    /*!
     * Takes a frame, scaled so that its largest part lies near one, and drops all nodes.
     * \returns false if it holds NaN or infinity
     */
    bool load(const float* values, bool real);
    bool load(const double* values, bool real);

    double length() const { return d_length; }
    bool real() const { return d_residual.real; }
    const kernels::planes& residual() const { return d_residual; }
    //! What the frame was divided by.
    double scale() const { return d_scale; }
    //! No scaled sample has a larger magnitude.
    double peak() const { return d_peak; }

    double initial_cost() const { return d_initial_cost; }
    double cost() const { return d_cost; }
    //! The complex degrees of freedom of the frame: half its length if it is real.
    double capacity() const { return real() ? d_length / 2 : d_length; }
    //! Those of the residual; a node takes three real ones.
    double degrees() const
    {
        return std::max(0.5, capacity() - 1.5 * static_cast<double>(nodes.size()));
    }
    //! Whether \p more nodes would leave the residual a degree of freedom.
    bool can_take(size_t more) const
    {
        return capacity() - 1.5 * static_cast<double>(nodes.size() + more) >= 0.5;
    }
    //! The level of single-precision rounding, below which nothing is signal.
    double rounding() const { return 1e-13 * d_initial_cost; }
    //! The noise level, if the residual is white.
    double white_noise() const { return std::max(d_cost / degrees(), rounding()); }
    //! The energy of a node that overlaps no other.
    double energy(const node& n) const
    {
        return n.power() * (n.pinned ? d_length : capacity());
    }

    //! Bins between two frequencies, round the circle.
    double distance(double a, double b) const
    {
        const double gap = std::abs(a - b);
        if (2 * gap <= d_length)
            return gap;
        return gap <= d_length ? d_length - gap : std::abs(std::remainder(gap, d_length));
    }
    //! Bins to zero or half the rate, where a real line meets its mirror image.
    double edge_distance(double bin) const
    {
        return real() ? std::min(bin, d_length / 2 - bin)
                      : std::numeric_limits<double>::max();
    }

    //! A silent node, pinned to the edge of a real frame that lies nearer to \p bin.
    node edge_node(double bin) const
    {
        node n(4 * bin > d_length ? d_length / 2 : 0, 0);
        n.pinned = true;
        return n;
    }

    //! The forward pass: puts nodes back into the residual and takes others out of it.
    //! \returns the change in cost
    double
    exchange(const node* old, size_t old_count, const node* fresh, size_t fresh_count);
    double exchange(const group& old, const group& fresh)
    {
        return exchange(old.data(), old.size(), fresh.data(), fresh.size());
    }
    //! The backward pass: the residual's moments against a node. The gradient by any of
    //! its weights is a multiple of one of them.
    void correlate(const node& n, kernels::moments& sums);

    //! Adds a node and takes it out of the residual.
    void add(const node& n);
    //! Recomputes the residual from the frame, after nodes were changed directly.
    void rebuild(const kernels::planes& frame);
    //! Moves a node into [0, length), or [0, length / 2] if real, keeping its samples.
    void wrap(node& n) const;

    //! Sorts the nodes and divides them into groups.
    void regroup();
    //! Group i is nodes[bounds()[i]] up to nodes[bounds()[i + 1]].
    const std::vector<size_t>& bounds() const { return d_bounds; }
    size_t group_count() const { return d_bounds.size() - 1; }
    group group_at(size_t i) const
    {
        return { nodes.data() + d_bounds[i], nodes.data() + d_bounds[i + 1] };
    }

    //! Lets \p revise change each group, which it must also exchange() in the residual.
    //! \returns whether any call returned true
    template <typename Revise>
    bool revise_groups(Revise&& revise)
    {
        bool changed = false;
        d_revised.clear();
        for (size_t i = 0; i < group_count(); ++i) {
            group members = group_at(i);
            changed = revise(members) || changed;
            d_revised.insert(d_revised.end(), members.begin(), members.end());
        }
        nodes.swap(d_revised);
        if (changed)
            regroup();
        return changed;
    }

    //! The work done on this frame, in passes of one steady node over the samples.
    double work() const { return d_work; }
    //! The work at which growth stops. Pruning may take half as much again before it is
    //! hurried.
    double allowance() const
    {
        constexpr double passes_per_node = 250;
        constexpr double least_nodes = 24;
        return passes_per_node *
               std::min(d_most_nodes,
                        least_nodes + std::min(d_length / 3,
                                               4 * static_cast<double>(nodes.size())));
    }
    bool hurried() const { return d_work > 1.5 * allowance(); }
    void allow_work_for(size_t most_nodes)
    {
        d_most_nodes = static_cast<double>(most_nodes);
    }
    void charge(double passes) { d_work += passes; }
    //! For work that does not grow with the frame. A short pass is mostly overhead.
    void charge_samples(double updates)
    {
        d_work += updates / std::max(d_length, 1024.0);
    }

    std::vector<node> nodes;

private:
    void begin(double scale, double largest, double cost);
    void split_group(size_t begin, size_t end);
    double gap_before(size_t i) const;

    double d_length;
    kernels::planes d_residual;
    double d_scale = 1;
    double d_peak = 0;
    double d_initial_cost = 0;
    double d_cost = 0;
    double d_work = 0;
    double d_most_nodes = HUGE_VAL;
    std::vector<size_t> d_bounds;
    std::vector<node> d_revised;
};

} // namespace gr::mnn
