// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise/subband_noise.h"
#include "kernels/scans.h"
#include "noise/partition.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

using tuning::least_band;

constexpr int cell_bins = 4;
constexpr double most_pole = 0.9; // one nearer to the unit circle is a line

//! A skirt is flat across the bins that the node itself takes up.
double core_of(const node& n) { return 0.25 + square(n.extent); }

//! The lowest and the highest level. Only a skirt changes it much within a cell.
std::pair<float, float> range_of(const subband& bins, const hypothesis& h)
{
    std::pair range(h.level[bins.size - 1], h.level[bins.size - 1]);
    for (int i = 0; i < bins.size; i += cell_bins)
        range = { std::min(range.first, h.level[i]), std::max(range.second, h.level[i]) };
    return range;
}

} // namespace

double skirt_at(const node& n, double bins)
{
    return n.skirt / (square(bins) + core_of(n));
}

double level_beside(const subband& bins, const hypothesis& h, const node& n)
{
    const double reach = tuning::least_band / 2.0 + 0.5 + n.extent;
    const int own = bins.index(n.bin);
    double skirts = 1 + skirt_at(n, reach);
    if (h.level[own] != h.floor[own])
        for (const node& other : h.nodes)
            skirts += other.skirt > 0 && other.bin != n.bin
                          ? skirt_at(other, other.bin - n.bin)
                          : 0;
    float floor = h.floor[own];
    for (const double offset : { -2 * reach, -reach, reach, 2 * reach })
        floor = std::min(floor, h.floor[bins.index(n.bin + offset)]);
    return floor * skirts;
}

double tilt_degrees(const subband& bins, const hypothesis& h, double bin)
{
    if (h.pole == 0)
        return 0;
    // The variance of the log level has a part from the mean, one from the pole, and as
    // much as the first for a slope that is not quite one pole's.
    const double cosine = std::cos(2 * M_PI * bin / bins.length);
    const double slope = 2 * (cosine - h.pole) / (1 + h.pole * (h.pole - 2 * cosine));
    return h.degrees[0] / (2 + square(slope) * (1 - square(h.pole)) / 2);
}

void subband_noise::begin(const subband& bins, const surroundings& beyond, bool white)
{
    d_bins = &bins;
    d_beyond = beyond;
    d_white = white;
    d_step_penalty = step_penalty(bins.size);
    kernels::scale_values(bins.weight.data(),
                          static_cast<float>(bins.channels),
                          bins.padded,
                          d_counts.data());
    if (!bins.whole())
        return;
    const complex turn = std::polar(1.0, 2 * M_PI / bins.length);
    complex phasor = std::polar(1.0, 2 * M_PI * bins.first / bins.length);
    for (int i = 0; i < bins.size; ++i, phasor *= turn)
        d_cosines[i] = static_cast<float>(phasor.real());
}

double subband_noise::lowest(const hypothesis& h) const
{
    double level = range_of(*d_bins, h).first;
    for (const noise_sample& side : d_beyond)
        level = side.degrees > 0 && h.steps > 0 ? std::min(level, side.level) : level;
    return level;
}

//! Also measures the power. \returns what the polynomial adds to the cost
double subband_noise::remove_leakage(hypothesis& h)
{
    const subband& bins = *d_bins;
    double cost = 0;
    if (bins.leakage_terms > 0) {
        // Single precision cannot follow weights that differ by more than this.
        constexpr float depth = 1e-9F;
        const auto [low, high] = range_of(bins, h);
        const double reference = std::max(low, high * depth);
        d_whitener.set(bins, h.level, reference);
        for (size_t l = 0; l < bins.channels; ++l) {
            d_whitener.apply(h.channel(bins, l), d_column.data());
            d_whitener.undo(d_column.data(), h.channel(bins, l));
        }
        d_whitener.leverage(h.leverage);
        cost = static_cast<double>(bins.channels) * d_whitener.log_determinant(reference);
    }
    for (size_t l = 0; l < bins.channels; ++l)
        kernels::measure_power(h.channel(bins, l), bins.padded, h.power.data(), l > 0);
    kernels::multiply(h.power.data(), bins.weight.data(), bins.padded, h.power.data());
    return cost;
}

double subband_noise::leakage_penalty(const hypothesis& h)
{
    // Each of its weights may be as large as a bin of the band that it comes from.
    subband::per_bin prior;
    prior.fill(*std::max_element(&h.floor[0], &h.floor[0] + d_bins->size));
    d_whitener.set(*d_bins, prior, prior[0]);
    return -static_cast<double>(d_bins->channels) * d_whitener.log_determinant(prior[0]);
}

void subband_noise::count_degrees(const hypothesis& h)
{
    const subband& bins = *d_bins;
    const auto channels = static_cast<float>(bins.channels);
    const float leakage = bins.leakage_terms > 0 ? channels : 0;
    for (size_t i = 0; i < bins.padded; ++i)
        d_degrees[i] = d_counts[i] - leakage * h.leverage[i];
    for (const node& n : h.nodes) {
        const double taken = absorbed(n, bins.real);
        const int reach = std::max(1, nearest(std::max(n.extent, taken / channels / 2)));
        const auto each = static_cast<float>(taken / (2 * reach + 1));
        for (int k = nearest(n.bin) - reach, last = k + 2 * reach; k <= last; ++k)
            d_degrees[bins.index(k)] -= each;
    }
}

//! \returns whether there are any
bool subband_noise::shape_skirts(const hypothesis& h)
{
    std::fill_n(d_skirts.begin(), d_bins->padded, 1.0F);
    bool any = false;
    for (const node& n : h.nodes) {
        if (n.skirt == 0)
            continue;
        any = true;
        kernels::add_lorentzian(static_cast<float>(n.bin - d_bins->first),
                                static_cast<float>(core_of(n)),
                                static_cast<float>(n.skirt),
                                d_bins->padded,
                                d_skirts.data());
    }
    return any;
}

double subband_noise::first_skirt(const hypothesis& h, const node& n) const
{
    const int reach = tuning::least_band / 2 + static_cast<int>(n.extent);
    double sum = 0;
    for (int m = -reach; m <= reach; ++m)
        sum += h.power[d_bins->index(n.bin + m)] * (square(m) + core_of(n));
    return sum / (2 * reach) / static_cast<double>(d_bins->channels) / lowest(h);
}

//! A step of Fisher scoring in the logarithm of the height, with the floor's scale free.
void subband_noise::improve_skirt(const hypothesis& h, node& n)
{
    const subband& bins = *d_bins;
    subband::per_bin own{};
    kernels::add_lorentzian(static_cast<float>(n.bin - bins.first),
                            static_cast<float>(core_of(n)),
                            static_cast<float>(n.skirt),
                            bins.padded,
                            own.data());
    alignas(64) std::array<float, 2 * subband::max_bins> shares; // and their squares
    subband::per_bin ratio;
    subband::per_bin degrees;
    for (size_t i = 0; i < bins.padded; ++i) {
        shares[i] = own[i] / d_skirts[i];
        shares[bins.padded + i] = shares[i] * shares[i];
        ratio[i] = h.power[i] / (h.floor[i] * d_skirts[i]);
        degrees[i] = std::max(d_degrees[i], 0.0F);
    }
    std::array<double, 4> by_ratio{};
    std::array<double, 4> by_degrees{};
    std::array<double, 4> ratios{};
    std::array<double, 4> count{};
    kernels::inner_products(shares.data(), 1, bins.padded, ratio.data(), by_ratio.data());
    kernels::inner_products(
        shares.data(), 2, bins.padded, degrees.data(), by_degrees.data());
    kernels::inner_products(
        bins.weight.data(), 1, bins.padded, ratio.data(), ratios.data());
    kernels::inner_products(
        bins.weight.data(), 1, bins.padded, degrees.data(), count.data());
    const double gradient = by_ratio[0] * count[0] / (ratios[0] + 1e-30) - by_degrees[0];
    const double information = by_degrees[1] - square(by_degrees[0]) / (count[0] + 1e-30);
    const double step = gradient / (information + 0.5);
    // Beyond this the floor under a skirt no longer matters.
    constexpr double highest = 1e5;
    n.skirt =
        std::clamp(n.skirt * (step > 0 ? 1 + step : 1 / (1 - 2 * step)), 1e-2, highest);
}

//! \returns the cost of the steps and of the surroundings
double subband_noise::fit_floor(hypothesis& h)
{
    const subband& bins = *d_bins;
    constexpr size_t room = subband::max_bins / cell_bins + 2;
    constexpr float far = 1e4;
    std::array<float, room> degrees;
    std::array<float, room> sums;
    std::array<float, room + 1> edges;
    std::array<size_t, room> ends;
    subband::per_bin flattened;
    for (size_t i = 0; i < bins.padded; ++i)
        flattened[i] = h.power[i] / d_skirts[i];

    size_t count = 0;
    const auto put = [&](double d, double sum, float begin, float end) {
        degrees[count] = static_cast<float>(d);
        sums[count] = static_cast<float>(sum + bins.rounding * d);
        edges[count] = begin;
        edges[++count] = end;
    };
    const auto size = static_cast<float>(bins.size);
    const std::array<double, 2> outer{ d_beyond[0].level / d_skirts[0],
                                       d_beyond[1].level / d_skirts[bins.size - 1] };
    if (d_beyond[0].degrees > 0)
        put(d_beyond[0].degrees, d_beyond[0].degrees * outer[0], -far, 0);
    const size_t first = count;
    double wanted = 0;
    double given = 0;
    for (int i = 0; i < bins.size; i += cell_bins) {
        const auto cell = [i](const subband::per_bin& v) {
            return (v[i] + v[i + 1]) + (v[i + 2] + v[i + 3]);
        };
        // Nodes may take more than their own cell has; the others then give the rest.
        const float d = std::max(cell(d_degrees), cell(d_counts) / 8);
        wanted += cell(d_degrees);
        given += d;
        put(d,
            cell(flattened),
            static_cast<float>(i),
            std::min(size, static_cast<float>(i + cell_bins)));
    }
    const auto share = static_cast<float>(std::max(wanted, 0.5) / given);
    for (size_t c = first; c < count; ++c)
        degrees[c] *= share;
    if (d_beyond[1].degrees > 0)
        put(d_beyond[1].degrees, d_beyond[1].degrees * outer[1], size, far);

    ends[0] = count;
    std::array screened{ degrees, sums };
    const bool flat =
        d_white ||
        (h.steps == 0 &&
         looks_flat(screened[0].data(), screened[1].data(), count, d_step_penalty));
    const size_t segments =
        flat ? 1
             : kernels::best_partition(degrees.data(),
                                       sums.data(),
                                       edges.data(),
                                       count,
                                       least_band,
                                       static_cast<float>(d_step_penalty),
                                       ends.data());
    h.steps = static_cast<int>(segments) - 1;
    h.pole = 0;
    double cost = h.steps * d_step_penalty;
    for (size_t s = 0, begin = 0; s < segments; begin = ends[s++]) {
        double d = 0;
        double sum = 0;
        for (size_t c = begin; c < ends[s]; ++c) {
            d += degrees[c];
            sum += sums[c];
        }
        const double level = sum / d;
        const auto from = static_cast<size_t>(std::clamp(edges[begin], 0.0F, size));
        const size_t to =
            edges[ends[s]] >= size ? bins.padded : static_cast<size_t>(edges[ends[s]]);
        if (from < static_cast<size_t>(bins.size)) {
            std::fill(&h.floor[0] + from, &h.floor[0] + to, static_cast<float>(level));
            std::fill(&h.degrees[0] + from, &h.degrees[0] + to, static_cast<float>(d));
        }
        for (size_t side = 0; side < 2; ++side)
            if (d_beyond[side].degrees > 0 && s == (side == 0 ? 0 : segments - 1))
                cost += d_beyond[side].degrees *
                        (outer[side] / level - std::log(outer[side] / level) - 1);
    }
    kernels::multiply(h.floor.data(), d_skirts.data(), bins.padded, h.level.data());
    return cost;
}

/*!
 * A short frame has too few bins for steps to follow a gentle slope, so its floor may be
 * that of white noise through one real pole. \returns the lower of its cost and \p bound
 */
double subband_noise::fit_tilt(hypothesis& h, double bound) const
{
    const size_t size = d_bins->padded;
    const auto sum = [&](const subband::per_bin& a, const subband::per_bin& b) {
        return std::transform_reduce(a.begin(), a.begin() + size, b.begin(), 0.0F);
    };
    // The Yule-Walker equation.
    const double total = std::reduce(h.power.begin(), h.power.begin() + size) +
                         d_bins->rounding * d_bins->size;
    const double pole =
        std::clamp<double>(sum(h.power, d_cosines) / total, -most_pole, most_pole);
    const double degrees =
        std::max(std::reduce(d_degrees.begin(), d_degrees.begin() + size), 0.5F);
    if (2 * degrees * square(pole) < tuning::tilt_penalty)
        return bound;
    subband::per_bin level{};
    subband::per_bin whitening;
    for (size_t i = 0; i < size; ++i)
        whitening[i] = static_cast<float>(1 + square(pole) - 2 * pole * d_cosines[i]);
    const auto white =
        static_cast<float>(sum(h.power, whitening) / degrees + d_bins->rounding);
    for (size_t i = 0; i < size; ++i)
        level[i] = white / whitening[i];
    const double cost =
        tuning::tilt_penalty * std::max(static_cast<double>(h.nodes.size()), 1.0) +
        kernels::whittle_cost(d_counts.data(), h.power.data(), level.data(), size);
    if (cost >= bound)
        return bound;
    h.floor = h.level = level;
    h.degrees.fill(static_cast<float>(degrees));
    h.steps = 1;
    h.pole = pole;
    return cost;
}

double subband_noise::fit(hypothesis& h)
{
    const bool was_flat = h.steps == 0;
    double leakage = remove_leakage(h);
    count_degrees(h);
    const bool skirted = shape_skirts(h);
    for (node& n : h.nodes) {
        for (int i = 0; i < 2 && n.skirt > 0 && !n.frozen && h.floor[0] > 0; ++i) {
            improve_skirt(h, n);
            shape_skirts(h);
        }
    }
    const double before = h.level[0];
    const bool was_plain = was_flat && h.level[d_bins->size / 2] == before;
    const double steps = fit_floor(h);
    if (d_bins->leakage_terms > 0)
        leakage = was_plain && h.steps == 0 && !skirted
                      ? leakage + static_cast<double>(d_bins->channels) *
                                      (d_whitener.log_determinant(h.level[0]) -
                                       d_whitener.log_determinant(before))
                      : remove_leakage(h);
    const double cost =
        steps + leakage +
        kernels::whittle_cost(
            d_counts.data(), h.power.data(), h.level.data(), d_bins->padded);
    return d_bins->whole() && d_bins->size > least_band && !d_white && !skirted &&
                   d_bins->leakage_terms == 0
               ? fit_tilt(h, cost)
               : cost;
}

} // namespace gr::mnn
