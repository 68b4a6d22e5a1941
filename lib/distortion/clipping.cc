// SPDX-License-Identifier: GPL-3.0-or-later
#include "distortion/clipping.h"

namespace gr::mnn
{
namespace
{

// Noise leaves fewer samples at the last code than at the one before, bar chance.
constexpr size_t least_pile = 5;

//! The fitted tones alone, at one sample.
complex tones_at(const tied_fit& fit, Eigen::Index sample)
{
    const double time =
        (static_cast<double>(sample) + 0.5) / static_cast<double>(fit.length) - 0.5;
    complex sum;
    for (const component& c : fit.components)
        if (c.fixed == 0 && c.orders[0] + c.orders[1] == 1 &&
            c.orders[0] * c.orders[1] == 0)
            sum += c.amplitude * std::polar(1.0, 2 * M_PI * fit.bin_of(c) * time);
    return sum;
}

//! \param direction a power of j, which turns one rail into the top of the real part
bool piles_up(const tied_fit& fit, complex direction)
{
    const auto value = [&](Eigen::Index n) {
        return (fit.samples[n] * direction).real();
    };
    std::array<double, 2> codes{ -HUGE_VAL, -HUGE_VAL };
    std::array<size_t, 2> counts{};
    for (Eigen::Index n = 0; n < fit.samples.size(); ++n) {
        const double v = value(n);
        if (v < codes[1])
            continue;
        if (v > codes[0]) {
            codes = { v, codes[0] };
            counts = { 0, counts[0] };
        } else if (v < codes[0] && v > codes[1]) {
            codes[1] = v;
            counts[1] = 0;
        }
        ++counts[v < codes[0]];
    }
    if (counts[0] < least_pile + 2 * counts[1] || counts[1] == 0)
        return false;
    // A sine dwells at its peak, but the last code takes only one step's worth of it.
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (Eigen::Index n = 0; n < fit.samples.size(); ++n) {
        if (value(n) == codes[0]) {
            const double tone = (tones_at(fit, n) * direction).real();
            low = std::min(low, tone);
            high = std::max(high, tone);
        }
    }
    return high - low > 2 * (codes[0] - codes[1]);
}

} // namespace

bool is_clipped(const tied_fit& fit)
{
    return piles_up(fit, 1) || piles_up(fit, -1) ||
           (!fit.real && (piles_up(fit, { 0, 1 }) || piles_up(fit, { 0, -1 })));
}

} // namespace gr::mnn
