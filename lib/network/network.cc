// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/network.h"
#include "kernels/scans.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

// Nodes further apart couple by under 0.4, so training them in turn converges quickly.
constexpr double group_gap = 2.4;

// A shaped node needs a sine, a cosine and an exponential for every sample.
constexpr double shaped_pass_work = 6;

template <typename T>
bool scale_slowly(
    const T* values, kernels::planes& frame, double& largest, int& exponent, double& cost)
{
    const size_t width = frame.real ? 1 : 2;
    largest = 0;
    for (size_t i = 0; i < width * frame.size; ++i) {
        if (!std::isfinite(values[i]))
            return false;
        largest = std::max<double>(largest, std::abs(values[i]));
    }
    exponent = largest > 0 ? std::max(std::ilogb(largest), -1022) : 0;
    const double factor = std::ldexp(1.0, -exponent);
    cost = 0;
    for (size_t i = 0; i < frame.size; ++i) {
        frame.re[i] = static_cast<float>(values[width * i] * factor);
        frame.im[i] = frame.real ? 0 : static_cast<float>(values[width * i + 1] * factor);
        cost += square(frame.re[i]) + square(frame.im[i]);
    }
    return true;
}

} // namespace

network::network(size_t length)
    : d_length(static_cast<double>(length)), d_residual(length), d_bounds{ 0 }
{
}

void network::begin(double scale, double largest, double cost)
{
    d_scale = scale;
    d_peak = largest / scale * (real() ? 1 : M_SQRT2);
    d_initial_cost = d_cost = cost;
    d_work = 0;
    nodes.clear();
    d_bounds.assign(1, 0);
}

bool network::load(const float* values, bool real)
{
    d_residual.real = real;
    double largest = kernels::largest_magnitude(values, (real ? 1 : 2) * d_residual.size);
    if (!std::isfinite(largest))
        return false;
    int exponent = largest > 0 ? std::ilogb(largest) : 0;
    double cost = 0;
    if (std::abs(exponent) < 120) // else the scale's reciprocal is no normal float
        cost = kernels::split(values, std::ldexp(1.0F, -exponent), d_residual);
    else
        scale_slowly(values, d_residual, largest, exponent, cost);
    begin(std::ldexp(1.0, exponent), largest, cost);
    return true;
}

bool network::load(const double* values, bool real)
{
    d_residual.real = real;
    double largest = 0;
    int exponent = 0;
    double cost = 0;
    if (!scale_slowly(values, d_residual, largest, exponent, cost))
        return false;
    begin(std::ldexp(1.0, exponent), largest, cost);
    return true;
}

double network::exchange(const node* old,
                         size_t old_count,
                         const node* fresh,
                         size_t fresh_count)
{
    std::array<kernels::wave, 2> pair;
    const size_t count = old_count + fresh_count;
    const auto run = [&](kernels::wave* waves, size_t first, size_t size) {
        for (size_t i = first; i < first + size; ++i) {
            waves[i - first] = i < old_count ? old[i].wave(d_length)
                                             : fresh[i - old_count].wave(d_length, -1);
            d_work += waves[i - first].order == 0 ? 1 : shaped_pass_work;
        }
        const auto outcome = kernels::add_waves(d_residual, waves, size);
        d_cost = outcome.energy;
        return outcome.change;
    };
    if (count <= pair.size())
        return run(pair.data(), 0, count);

    std::array<kernels::wave, kernels::max_waves> waves;
    double change = 0;
    for (size_t first = 0; first < count; first += waves.size())
        change += run(waves.data(), first, std::min(waves.size(), count - first));
    return change;
}

void network::correlate(const node& n, kernels::moments& sums)
{
    d_work += n.steady() ? 1 : shaped_pass_work;
    kernels::correlate(d_residual, n.wave(d_length), sums);
}

void network::add(const node& n)
{
    exchange(nullptr, 0, &n, 1);
    nodes.push_back(n);
}

void network::rebuild(const kernels::planes& frame)
{
    d_residual.assign(frame);
    exchange(nullptr, 0, nodes.data(), nodes.size());
}

void network::wrap(node& n) const
{
    if (n.bin < 0 || n.bin >= d_length) {
        const double turns = std::floor(n.bin / d_length);
        n.bin -= turns * d_length;
        // In a frame of even length the centred times are halves, so a turn flips the
        // sign.
        if (d_residual.size % 2 == 0 && std::fmod(turns, 2) != 0)
            n.amplitude = -n.amplitude;
    }
    if (real() && 2 * n.bin > d_length) {
        n.bin = d_length - n.bin;
        n.amplitude = std::conj(d_residual.size % 2 == 0 ? -n.amplitude : n.amplitude);
        for (complex& weight : n.shape)
            weight = std::conj(weight);
    }
}

double network::gap_before(size_t i) const
{
    return nodes[i].bin - nodes[i].extent() - nodes[i - 1].bin - nodes[i - 1].extent();
}

void network::regroup()
{
    d_bounds.assign(1, 0);
    if (nodes.empty())
        return;
    for (node& n : nodes)
        wrap(n);
    const auto lower = [](const node& a, const node& b) { return a.bin < b.bin; };
    if (!std::is_sorted(nodes.begin(), nodes.end(), lower))
        std::sort(nodes.begin(), nodes.end(), lower);

    // If a group lies across zero, cut the circle at its widest gap instead.
    const double around = nodes.front().bin + d_length - nodes.back().bin -
                          nodes.front().extent() - nodes.back().extent();
    if (!real() && around < group_gap) {
        size_t cut = 0;
        for (size_t i = 1; i < nodes.size(); ++i)
            if (gap_before(i) > (cut == 0 ? around : gap_before(cut)))
                cut = i;
        for (size_t i = 0; i < cut; ++i) {
            nodes[i].bin += d_length;
            nodes[i].amplitude *= d_residual.size % 2 == 0 ? -1 : 1;
        }
        std::rotate(
            nodes.begin(), nodes.begin() + static_cast<ptrdiff_t>(cut), nodes.end());
    }

    for (size_t i = 1; i <= nodes.size(); ++i)
        if (i == nodes.size() || gap_before(i) > group_gap)
            split_group(d_bounds.back(), i);
}

//! Ends groups up to \p end, cutting a run that is too long where it is loosest.
void network::split_group(size_t begin, size_t end)
{
    while (end - begin > max_group) {
        size_t cut = begin + max_group / 2;
        for (size_t i = cut + 1; i <= begin + max_group; ++i)
            if (gap_before(i) > gap_before(cut))
                cut = i;
        d_bounds.push_back(cut);
        begin = cut;
    }
    d_bounds.push_back(end);
}

} // namespace gr::mnn
