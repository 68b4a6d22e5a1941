// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise/balance.h"
#include "kernels/powers.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

// Of each bin's degree of freedom, a taper and a geometric mean leave this share.
constexpr double efficiency = 0.35;
// Alike channels are taken for unlike in about one frame of a thousand.
constexpr double own_level_penalty = 5;
constexpr double notable_gain = 0.2; // nepers

} // namespace

//! The mean logarithm of the tapered power, which lines and narrow bands barely lift.
double channel_balancer::log_level(network& net, size_t channel)
{
    const size_t size = kernels::padded(net.bins());
    d_powers.resize(3 * size);
    d_logs.resize(size);
    float* tapered = &d_powers[2 * size];
    kernels::measure_powers(net.residual(channel),
                            size,
                            { d_powers.data(), &d_powers[size], tapered },
                            false);
    const auto least = static_cast<float>(net.rounding(channel));
    std::for_each(tapered, tapered + size, [least](float& power) { power += least; });
    kernels::logarithms(tapered, size, d_logs.data());
    return std::reduce(d_logs.begin(), d_logs.begin() + net.bins(), 0.0) / net.bins();
}

bool channel_balancer::balance(network& net)
{
    const size_t count = net.channels();
    if (count < 2)
        return false;
    net.extend();
    d_levels.resize(count);
    for (size_t l = 0; l < count; ++l)
        d_levels[l] = log_level(net, l) + 2 * std::log(net.scale(l));
    d_sorted = d_levels;
    const auto middle = d_sorted.begin() + static_cast<ptrdiff_t>(count / 2);
    std::nth_element(d_sorted.begin(), middle, d_sorted.end());

    // A short frame tells little of its noise, so a channel has the usual level unless
    // its own pays.
    const double penalty = own_level_penalty + std::log(static_cast<double>(count));
    for (size_t l = 0; l < count; ++l) {
        const double excess = d_levels[l] - *middle;
        const bool own =
            efficiency * net.capacity() * (std::expm1(excess) - excess) > penalty;
        d_levels[l] = std::log(net.scale(l)) - (own ? d_levels[l] : *middle) / 2;
    }
    const auto [least, most] = std::minmax_element(d_levels.begin(), d_levels.end());
    for (size_t l = 0; l < count; ++l)
        if (d_levels[l] != *most)
            net.amplify(l, std::exp(d_levels[l] - *most));
    net.update_rounding();
    return *most - *least > notable_gain;
}

} // namespace gr::mnn
