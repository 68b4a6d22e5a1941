// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/survey.h"

namespace gr::mnn
{
namespace
{

// Growth admits nodes at this share of their price, and pruning has the last word.
constexpr double hopeful_share = 0.85;

// Growth assumes that the noise will in the end be known this well.
constexpr double hopeful_degrees = 32;

// Lines are fitted at least this deep, whatever is reported, so that they do not disturb.
constexpr double least_depth_db = 90;
constexpr double depth_margin_db = 3;

// Leakage lifts the floor by a share of what leaks, so a smaller misfit cannot be its
// cause.
constexpr double least_leaking_misfit = 3;
// A ring holds few bins; its level counts only where it is clearly the lower.
constexpr double ring_margin = 2;

enum price_kind : size_t { hopeful, white, local, price_kinds };

} // namespace

survey::survey(network& net, const goal& target)
    : d_net(net),
      d_goal(target),
      d_spectrum(net),
      d_floor(net, d_spectrum),
      d_skirts(net, d_spectrum),
      d_depth(std::pow(
          10,
          -(std::max(target.dynamic_range_db, least_depth_db) + depth_margin_db) / 10))
{
    for (const double capacity : { net.length(), net.length() / 2 })
        d_prices.insert(d_prices.end(),
                        price_kinds,
                        price_list(capacity, target.pfa, 4 * target.node_budget()));
}

void survey::update(mood purpose)
{
    d_net.charge(std::log2(d_net.length()) * 2);
    d_spectrum.update();
    d_floor.update(d_goal.noise == noise_model::automatic);
    reconsider(purpose);
}

void survey::reconsider(mood purpose)
{
    d_mood = purpose;
    if (d_floor.flat())
        d_skirts.clear();
    else
        d_skirts.update(purpose == mood::growing);

    d_full = d_goal.method == method::fast && d_net.nodes.size() >= d_goal.node_budget();
    double strongest = 0;
    for (const node& n : d_net.nodes)
        if (d_goal.wants(n, d_net.real()))
            strongest = std::max(strongest, d_net.energy(n));

    d_least_level = std::max(d_net.rounding(),
                             strongest * d_depth / std::max(typical_price, price().far));
}

double survey::base(double bin) const
{
    if (d_mood == mood::growing || (d_full && d_goal.noise == noise_model::automatic))
        return std::max(d_floor.flat() ? d_floor.hopeful() : d_floor.hopeful(bin),
                        d_net.rounding());
    return d_floor.flat() ? d_net.white_noise()
                          : std::max(d_floor.arithmetic(bin), d_net.rounding());
}

double survey::level(double bin, double energy)
{
    // The factor keeps a line clear of its own skirt although its energy has changed.
    const double own_margin = 1.5;
    return std::max(d_least_level, base(bin) + d_skirts.level(bin, own_margin * energy));
}

double survey::level_under(double misfit, double bin, double low, double high)
{
    double floor = base(bin);
    if (!d_floor.flat() && misfit > least_leaking_misfit * floor)
        floor = std::min(floor, ring_margin * d_skirts.level_beside(low, high));
    return std::max(d_least_level, floor + d_skirts.level(bin, 0));
}

prices survey::price()
{
    price_list* lists = &d_prices[d_net.real() ? price_kinds : size_t{ 0 }];
    const size_t nodes = d_net.nodes.size();
    if (d_mood == mood::growing)
        return lists[hopeful]
            .at(nodes + 1, std::max(d_net.degrees(), hopeful_degrees))
            .times(hopeful_share);
    if (d_floor.flat())
        return lists[white].at(nodes, d_net.degrees());
    return lists[local].at(nodes, std::min(d_net.degrees(), d_floor.local_degrees()));
}

} // namespace gr::mnn
