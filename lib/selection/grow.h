// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/survey.h"

namespace gr::mnn
{

//! Within this many bins of a node, a peak is the business of that node's group.
constexpr double group_reach = 2;

//! Whether a peak could be a sidelobe of the stronger ones in \p shades.
bool shaded(const network& net, const peak& found, const std::vector<peak>& shades);

//! Whether \p bin lies within the reach of a node.
bool beside_node(const network& net, double bin);

//! Gives nodes to the residual's peaks that lie clear of all present nodes.
class grower
{
public:
    grower(network& net, survey& view, const goal& target)
        : d_net(net), d_view(view), d_goal(target)
    {
    }

    //! Picks peaks from the current survey. \returns the strongest's strength, or 0
    double choose();
    //! Adds the chosen nodes to the network.
    void plant();

    //! The energy that a wanted line needs to be among the max_lines strongest, or 0.
    double cutoff() const { return d_cutoff; }

private:
    size_t cell_count() const;
    void collect();
    void choose_highest();
    void choose_node(const peak& found, const node& n);
    void collect_in(size_t cell, double threshold);
    double level_after_strongest(double level, double price) const;
    void count_nodes();
    bool has_room(const node& n, double strength);

    network& d_net;
    survey& d_view;
    const goal& d_goal;
    std::vector<peak> d_peaks;
    std::vector<peak> d_shades;
    std::vector<node> d_chosen;
    std::vector<double> d_energies;
    std::array<size_t, 2> d_counts{}; //!< of unwanted and wanted nodes
    double d_cutoff = 0;
};

} // namespace gr::mnn
