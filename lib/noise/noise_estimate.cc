// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise/noise_estimate.h"
#include "noise/floor_memory.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

// A floor that is not flat may slope, so a sub-band trusts only this much to each side.
constexpr int trusted_cells = 4;
// More degrees of freedom than this would lower a threshold by under 0.01 dB.
constexpr double most_degrees = 4096;

void index_segments(periodogram& v)
{
    for (size_t s = 0; s < v.segments.size(); ++s)
        std::fill_n(&v.segment_of[v.segments[s].begin],
                    v.segments[s].cells(),
                    static_cast<int>(s));
}

} // namespace

noise_estimate::noise_estimate(network& net, bool white)
    : d_net(net),
      d_white(white),
      d_cells((net.bins() + cell_bins - 1) / cell_bins),
      d_penalty(step_penalty(net.bins()))
{
    const size_t cells = kernels::padded(d_cells);
    for (periodogram* v : { &plain, &tapered }) {
        v->power.resize(cells * cell_bins);
        v->sum.resize(cells);
        v->peak.resize(cells);
        v->segment_of.resize(cells);
    }
    d_between.resize(cells * cell_bins);
    d_logs.resize(cells);
    d_degrees.resize(cells);
    d_scratch.resize(cells);
    d_screened.resize(2 * cells);
}

int noise_estimate::wrap_cell(int cell) const
{
    if (cell >= 0 && cell < d_cells)
        return cell;
    const int period = d_net.real() ? 2 * d_cells : d_cells;
    cell = (cell % period + period) % period;
    return cell < d_cells ? cell : period - 1 - cell;
}

void noise_estimate::measure()
{
    d_net.extend();
    d_rounding = d_net.rounding();
    const int bins = d_net.bins();
    for (size_t l = 0; l < d_net.channels(); ++l)
        kernels::measure_powers(
            d_net.residual(l),
            bins,
            { plain.power.data(), d_between.data(), tapered.power.data() },
            l > 0);
    for (floats* power : { &plain.power, &d_between, &tapered.power }) {
        std::fill_n(power->begin() + bins, kernels::padded(bins) - bins, 0.0F);
        for (const int edge : { 0, bins - 1 })
            (*power)[edge] *= d_net.weight(edge);
    }
    kernels::summarise_cells(tapered.power.data(),
                             d_cells,
                             tapered.sum.data(),
                             tapered.peak.data(),
                             d_logs.data());
    if (bins % cell_bins != 0 && d_cells > 1)
        d_logs[d_cells - 1] = d_logs[d_cells - 2];
}

void noise_estimate::find_prominent(double ratio,
                                    std::vector<std::pair<int, double>>& found)
{
    // The mean logarithm of a gamma variate of order L is close to log(L - 0.44).
    const double order = static_cast<double>(d_net.channels()) - 0.44;
    const auto least = static_cast<float>(std::log(ratio / order));
    kernels::logarithms(tapered.peak.data(), d_cells, d_scratch.data());
    const auto side = [&](int first) {
        const auto log_at = [&](int c) { return d_logs[wrap_cell(c)]; };
        return (log_at(first) + log_at(first + 1) + log_at(first + 2)) / (3 * cell_bins);
    };
    found.clear();
    for (int c = 0; c < d_cells; ++c) {
        const float below = side(c - 3);
        if (d_scratch[c] - below < least)
            continue;
        const double level =
            std::max(std::exp(std::max(below, side(c + 1))) / order, d_rounding);
        const floats& power = tapered.power;
        for (int k = c * cell_bins; k < std::min((c + 1) * cell_bins, d_net.bins()); ++k)
            if (power[k] > ratio * level && power[k] > power[d_net.wrap_bin(k - 1)] &&
                power[k] >= power[d_net.wrap_bin(k + 1)])
                found.emplace_back(k, level);
    }
}

void noise_estimate::find_levels(periodogram& v, double share)
{
    noise_segment all{ 0, d_cells, 0, 0 };
    float* degrees = d_screened.data();
    float* sums = degrees + d_cells;
    for (int c = 0; c < d_cells; ++c) {
        degrees[c] = static_cast<float>(share) * d_degrees[c];
        sums[c] = static_cast<float>(share) * v.sum[c] +
                  static_cast<float>(d_rounding) * degrees[c];
    }
    all.degrees = std::reduce(degrees, degrees + d_cells, 0.0);
    all.sum = std::reduce(sums, sums + d_cells, 0.0);
    v.segments.assign(1, all);
    if (!d_white && !looks_flat(degrees, sums, d_cells, d_penalty)) {
        v.segments.resize(d_cells);
        for (int c = 0; c < d_cells; ++c)
            v.segments[c] = { c,
                              c + 1,
                              share * d_degrees[c],
                              share * (v.sum[c] + d_rounding * d_degrees[c]) };
        join_segments(v.segments, d_penalty);
    }
    index_segments(v);
}

void noise_estimate::keep_steps(periodogram& v,
                                double share,
                                const std::vector<noise_segment>& steps)
{
    v.segments = steps;
    for (noise_segment& s : v.segments) {
        const auto total = [&](const floats& values) {
            return share * std::reduce(values.data() + s.begin, values.data() + s.end);
        };
        s.degrees = total(d_degrees);
        s.sum = total(v.sum) + d_rounding * s.degrees;
    }
    index_segments(v);
}

void noise_estimate::count_degrees()
{
    const auto channels = static_cast<float>(d_net.channels());
    std::fill_n(d_degrees.begin(), d_cells, channels * cell_bins);
    d_degrees[0] -= channels * (1 - d_net.weight(0));
    d_degrees[d_cells - 1] -=
        channels * (static_cast<float>(d_cells * cell_bins - d_net.bins()) + 1 -
                    d_net.weight(d_net.bins() - 1));
    for (const node& n : d_net.nodes) {
        const int reach = 1 + static_cast<int>(n.extent);
        const auto each = static_cast<float>(absorbed(n, d_net.real()) / (2 * reach + 1));
        for (int m = -reach; m <= reach; ++m) {
            float& degrees = d_degrees[cell_at(n.bin + m)];
            degrees = std::max(degrees - each, degrees / 2);
        }
    }
}

void noise_estimate::partition()
{
    kernels::summarise_cells(
        plain.power.data(), d_cells, plain.sum.data(), plain.peak.data(), nullptr);
    kernels::summarise_cells(
        d_between.data(), d_cells, nullptr, d_scratch.data(), nullptr);
    for (int c = 0; c < d_cells; ++c)
        plain.peak[c] = std::max(plain.peak[c], d_scratch[c]);
    count_degrees();
    familiar = past != nullptr && past->known() && past->matches(*this);
    if (familiar)
        keep_steps(plain, 1, past->plain.steps);
    else
        find_levels(plain, 1);
    d_lowest = plain.segments[0].level();
    if (flat())
        return;
    if (familiar)
        keep_steps(tapered, hann_share, past->tapered.steps);
    else
        find_levels(tapered, hann_share);
    find_lowest();
}

void noise_estimate::find_lowest()
{
    d_sorted = tapered.segments;
    std::sort(d_sorted.begin(),
              d_sorted.end(),
              [](const noise_segment& a, const noise_segment& b) {
                  return a.level() < b.level();
              });
    int cells = 0;
    for (size_t s = 0; 16 * cells <= d_cells; ++s) {
        cells += d_sorted[s].cells();
        d_lowest = d_sorted[s].level();
    }
}

double noise_estimate::flicker(double bin) const
{
    constexpr int near = 3; // bins; the first of each ring, and the end of the second
    constexpr int far = 12;
    constexpr int end = 48;
    const double distance = d_net.distance(bin, 0);
    if (4 * end > d_net.length())
        return d_white ? 0 : tilted_level(bin);
    if (flat() || distance > far)
        return 0;
    const auto mean = [&](int from, int to) {
        double sum = 0;
        for (int k = from; k < to; ++k)
            sum += tapered.power[k] + tapered.power[d_net.wrap_bin(-k)];
        return sum / (2 * (to - from)) / static_cast<double>(d_net.channels());
    };
    // The rings differ by 1 in a band of noise, by 4 in 1/f noise and by 16 in a skirt.
    const double level = mean(near, far);
    const double outer = mean(far, end);
    const double beyond = mean(end, std::min(4 * end, d_net.length() / 2));
    // The first ring has few bins, so the outer two may show the law in its place.
    const double expected = outer > 2 * beyond && outer < 8 * beyond ? 4 * outer : 0;
    const double rise = level / outer;
    if (std::max(level, expected) < 4 * d_lowest ||
        ((rise < 1.5 || rise > 10) && expected == 0))
        return 0;
    // The mean of 1/f over the first ring is 1/6, and the main lobe blurs its peak.
    return tuning::slope_margin * 6 * std::max(std::min(level, 10 * outer), expected) /
           std::max(distance + 0.1, 0.4);
}

//! A short frame has too few bins for steps, so its tilt is that of a first-order
//! autoregression. \returns 0 unless the residual shows one
double noise_estimate::tilted_level(double bin) const
{
    const auto length = static_cast<double>(d_net.length());
    const complex step = std::polar(1.0, 2 * M_PI / length);
    complex turn = 1;
    complex lagged;
    double total = 1e-300;
    for (int k = 0; k < d_net.bins(); ++k, turn *= step) {
        lagged +=
            static_cast<double>(plain.power[k]) * (d_net.real() ? turn.real() : turn);
        total += plain.power[k];
    }
    const double shown = std::abs(lagged) / total;
    if (square(shown) * d_net.bins() < tuning::least_tilt)
        return 0;
    // The lines have taken the top of the hump, so the pole lies nearer than it seems.
    const double pole = shown + 0.6 * (1 - shown);
    const double innovation = total / d_net.bins() * (1 - square(shown)) /
                              static_cast<double>(d_net.channels());
    return tuning::slope_margin * innovation /
           std::norm(1.0 - std::polar(pole, std::arg(lagged) - 2 * M_PI * bin / length));
}

//! The first and the last cell that a sub-band touches, not wrapped.
std::pair<int, int> noise_estimate::cells_of(const subband& bins) const
{
    const auto unwrapped = [&](int bin) {
        return bin < 0               ? (bin + d_net.length()) / cell_bins - d_cells
               : bin >= d_net.bins() ? (bin - d_net.length()) / cell_bins + d_cells
                                     : bin / cell_bins;
    };
    return { unwrapped(bins.first), unwrapped(bins.end() - 1) };
}

double noise_estimate::lowest_around(const subband& bins) const
{
    const auto [first, last] = cells_of(bins);
    double level = HUGE_VAL;
    for (int c = first - 1; c <= last + 1; ++c)
        level = std::min(level, clear().level(wrap_cell(c)));
    return level;
}

int noise_estimate::leakage_terms(const subband& bins, double level) const
{
    if (flat() || !(bins.open[0] || bins.open[1]))
        return 0;
    // What lies outside shows in the cells next to the ends, whether as leakage or
    // itself.
    const auto [first, last] = cells_of(bins);
    double outside = 0;
    for (const int c : { first - 2, first - 1, last + 1, last + 2 })
        if (bins.open[c > last])
            outside = std::max(outside, plain.level(wrap_cell(c)));
    // Each term gains 12 dB or more on what is half a sub-band away.
    constexpr double nepers_per_term = 2.8;
    const double excess = outside / level;
    return excess < 2 ? 0
                      : std::min(3 + static_cast<int>(std::log(excess) / nepers_per_term),
                                 whitener::most_terms(bins));
}

surroundings noise_estimate::around(const subband& bins) const
{
    surroundings beyond{};
    const auto [first, last] = cells_of(bins);
    if (flat()) {
        noise_segment rest = plain.segments[0];
        for (int c = first; c <= last; ++c) {
            rest.degrees -= d_degrees[wrap_cell(c)];
            rest.sum -= plain.sum[wrap_cell(c)];
        }
        const double sides = bins.open[0] + bins.open[1];
        for (size_t side = 0; side < 2; ++side)
            if (bins.open[side] && rest.degrees > 0)
                beyond[side] = { std::min(rest.degrees / sides, most_degrees),
                                 std::max(rest.level(), d_rounding) };
        return beyond;
    }
    for (size_t side = 0; side < 2; ++side) {
        const int way = side == 0 ? -1 : 1;
        const int next = (side == 0 ? first : last) + way;
        double degrees = 0;
        double sum = 0;
        for (int c = next; bins.open[side] && c != next + way * trusted_cells; c += way) {
            if ((d_net.real() && c != wrap_cell(c)) ||
                tapered.segment_of[wrap_cell(c)] != tapered.segment_of[wrap_cell(next)])
                break;
            degrees += d_degrees[wrap_cell(c)];
            sum += tapered.sum[wrap_cell(c)];
        }
        if (degrees > 0)
            beyond[side] = { hann_share * degrees, sum / degrees + d_rounding };
    }
    return beyond;
}

} // namespace gr::mnn
