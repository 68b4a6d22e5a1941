// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/prominence.h"
#include "kernels/powers.h"
#include "tuning.h"

namespace gr::mnn
{
namespace
{

using tuning::prominence;
using tuning::sharpness;

constexpr int main_lobe = 3;
constexpr int ring_bins = 9;
constexpr int side_bins = 40;
// Of each bin's degree of freedom, the window and a median leave this share.
constexpr double median_efficiency = 0.25;
// Fewer bins than this have no two sides to show a level.
constexpr int least_bins = 48;
// A line this near, in bins, stands for the peak.
constexpr double reach = 2;
// A peak that the lines' shapes leave less of than this is theirs.
constexpr double least_left = 1.0 / 12;
// The window's noise bandwidth in bins, and the variance of a frequency read through it,
// in squared bins at an SNR of 1.
constexpr double bandwidth = 35.0 / 18;
constexpr double bin_variance = 0.8;

} // namespace

complex prominent_peaks::windowed(size_t channel, int bin) const
{
    const auto pair = [&](int apart) {
        return d_net.value(channel, bin - apart) + d_net.value(channel, bin + apart);
    };
    return d_net.value(channel, bin) + (pair(2) - 4.0 * pair(1)) / 6.0;
}

double prominent_peaks::windowed_power(int bin) const
{
    double sum = 0;
    for (size_t l = 0; l < d_net.channels(); ++l)
        sum += std::norm(windowed(l, bin));
    return sum;
}

void prominent_peaks::note()
{
    const int bins = d_net.bins();
    if (bins < least_bins || std::exchange(d_noted, true))
        return;
    d_power.resize(kernels::padded(bins / kernels::cell_bins + 1) * kernels::cell_bins +
                   2 * size_t{ margin });
    float* power = &d_power[margin];
    for (size_t l = 0; l < d_net.channels(); ++l)
        kernels::measure_windowed_power(d_net.residual(l), bins, power, l > 0);
    for (const int bin : { 0, 1, bins - 2, bins - 1 })
        power[bin] = static_cast<float>(windowed_power(bin));
}

//! On one side, it is enough that the bins are low once the lines there are taken out.
bool prominent_peaks::sharp(int bin) const
{
    const auto falls = [&](int way, auto&& power) {
        int high = 0;
        for (int m = main_lobe; m < main_lobe + ring_bins; ++m)
            high += sharpness * power(bin + way * m) > noted(bin);
        return 2 * high < ring_bins;
    };
    const auto seen = [&](int k) { return noted(k); };
    const auto unexplained = [&](int k) -> double {
        if (noted(k) > sharpness * noted(bin) && line_near(d_net.wrap_bin(k)) != nullptr)
            return 0; // the main lobe of a far stronger line, however well that is fitted
        return std::min<double>(noted(k), windowed_power(k));
    };
    const bool below = falls(-1, seen);
    const bool above = falls(1, seen);
    return below == above ? below : falls(below ? 1 : -1, unexplained);
}

int prominent_peaks::side_count() const
{
    return std::min(side_bins, d_net.bins() / 2 - main_lobe);
}

//! A quick screen of \p size bins. It passes if any of them could be over its threshold.
bool prominent_peaks::stands_out(int bin, int size, float power) const
{
    const int count = side_count();
    const float most = power / static_cast<float>(prominence);
    const auto low_from = [&](int first) {
        const float* side = &d_power[margin + first];
        int low = 0;
        for (int m = 0; m < count + size - 1; ++m)
            low += side[m] < most;
        return 2 * low > count - 1;
    };
    return low_from(bin + main_lobe + 1) && low_from(bin - main_lobe - count);
}

//! That of one channel on the louder side, from a median, which other peaks barely lift.
double prominent_peaks::level_beside(int bin) const
{
    const int count = side_count();
    std::array<float, side_bins> side{};
    double median = 0;
    for (const int way : { -1, 1 }) {
        for (int m = 0; m < count; ++m)
            side[m] = noted(bin + way * (main_lobe + 1 + m));
        std::nth_element(side.begin(), side.begin() + count / 2, side.begin() + count);
        median = std::max<double>(median, side[count / 2]);
    }
    // The median of a gamma variate of order L is close to L - 0.31.
    const double order = static_cast<double>(d_net.channels()) - 0.31;
    return std::max(median / order / bandwidth, d_net.rounding());
}

double prominent_peaks::threshold(int bin, thresholds& limits) const
{
    // Near an edge of a real frame, one side is a reflection of the other.
    const int count = side_count();
    const int edge = d_net.real() ? std::min(bin, d_net.bins() - 1 - bin) : count;
    const auto channels = static_cast<double>(d_net.channels());
    const double degrees = median_efficiency * (count + std::min(edge, count)) * channels;
    return std::max(prominence * channels, limits.detection(degrees));
}

node* prominent_peaks::line_near(int bin) const
{
    node* found = nullptr;
    const auto gap = [&](const node& n) {
        return d_net.distance(n.bin, bin) + (n.hidden ? 0.5 : 0);
    };
    for (node& n : d_net.nodes)
        if (d_net.distance(n.bin, bin) < reach &&
            (found == nullptr || gap(n) < gap(*found)))
            found = &n;
    return found;
}

//! Reads a steady line from the three bins at a peak of the windowed residual.
void prominent_peaks::add_line(int bin, double level)
{
    const double below = std::sqrt(windowed_power(bin - 1));
    const double middle = std::sqrt(windowed_power(bin));
    const double above = std::sqrt(windowed_power(bin + 1));
    const double offset =
        std::clamp(3 * (above - below) / (below + 2 * middle + above), -0.5, 0.5);
    node n(bin + offset, d_net.channels());
    n.pinned = d_net.real() && (bin == 0 || 2 * bin + 1 >= d_net.length());
    n.bin = !n.pinned ? n.bin : bin == 0 ? 0 : d_net.capacity();
    const double x = M_PI * offset + 1e-9;
    const double loss = x / std::sin(x) * (1 - square(offset)) * (1 - square(offset / 2));
    for (size_t l = 0; l < d_net.channels(); ++l)
        n.amplitudes[l] =
            windowed(l, bin) * (alternating(bin) * loss / (n.pinned ? 2 : 1));
    // Its errors are those of a windowed estimate, in the noise next to the main lobe.
    const double ring =
        square(middle) / bandwidth / prominence / static_cast<double>(d_net.channels());
    n.noise = n.floor = std::max(level, ring);
    n.known = {
        n.energy(), n.energy(), n.pinned ? 0 : bin_variance / n.energy(), bandwidth / 2, 1
    };
    n.pending = 0;
    d_net.place(n);
}

bool prominent_peaks::keep(const noise_estimate& residual,
                           thresholds& limits,
                           double least)
{
    note();
    if (!d_noted || least == HUGE_VAL)
        return false;
    static_assert(margin > main_lobe + side_bins && margin <= least_bins);
    for (int m = 0; m < margin; ++m)
        for (const int bin : { -1 - m, d_net.bins() + m })
            d_power[margin + bin] = noted(d_net.wrap_bin(bin));
    const size_t before = d_net.nodes.size();
    constexpr int cell = noise_estimate::cell_bins;
    d_peaks.resize(kernels::padded(residual.cells()));
    kernels::summarise_cells(
        &d_power[margin], residual.cells(), nullptr, d_peaks.data(), nullptr);
    for (int bin = 0; bin < d_net.bins(); ++bin) {
        if (bin % cell == 0 && bin + cell <= d_net.bins() &&
            !stands_out(bin, cell, d_peaks[bin / cell])) {
            bin += cell - 1;
            continue;
        }
        const float power = noted(bin);
        if (power <= noted(bin - 1) || power < noted(bin + 1) || power < least ||
            !stands_out(bin, 1, power) || !sharp(bin))
            continue;
        node* line = line_near(bin);
        if (line != nullptr && !line->hidden)
            continue;
        const double level = level_beside(bin);
        if (power * d_net.weight(bin) / bandwidth <
            std::max(threshold(bin, limits) * level,
                     limits.resolution(1) * residual.flicker(bin)))
            continue;
        if (line != nullptr)
            line->hidden = false;
        else if (windowed_power(bin) > least_left * power)
            add_line(bin, level);
    }
    return d_net.nodes.size() > before;
}

} // namespace gr::mnn
