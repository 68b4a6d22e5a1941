// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/dependence.h"
#include "dsp/band_envelopes.h"
#include "dsp/statistics.h"
#include "dsp/time_index.h"
#include "network/numbers.h"
#include "signals/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

using band = band_envelopes::band;

// An envelope has this range of points. A short overlap of two boxes is widened toward
// the middle value.
constexpr double least_points = 24;
constexpr double usual_points = 128;
constexpr double most_points = 1024;

//! A box of one bin still has the window's main lobe.
band core_of(const box& part)
{
    return { std::max(part.core_low - part.bin, part.skirt_low),
             std::min(part.core_high + part.bin, part.skirt_high) };
}

//! The ranks of an envelope's fast changes. None if they are as slight as an AGC makes.
std::vector<double> ranks_of(const std::vector<double>& envelope)
{
    const size_t points = envelope.size();
    std::vector<double> sums(points + 1);
    std::partial_sum(envelope.begin(), envelope.end(), sums.begin() + 1);
    std::vector<std::pair<float, uint32_t>> fast;
    for (size_t i = 0; i < points; ++i) {
        const size_t from = i - std::min(i, tuning::slow_points);
        const size_t to = std::min(i + tuning::slow_points + 1, points);
        fast.emplace_back(envelope[i] * static_cast<double>(to - from) /
                              (sums[to] - sums[from] + 1e-300),
                          i);
    }
    std::sort(fast.begin(), fast.end());
    if (fast[3 * points / 4].first - fast[points / 4].first < tuning::envelope_ripple)
        return {};
    std::vector<double> ranks(points);
    for (size_t i = 0; i < points; ++i)
        ranks[fast[i].second] = static_cast<double>(i);
    return ranks;
}

//! Spearman's rank correlation around the time that both are on; 0 if chance explains it.
double correlation_of(const box& a, const box& b, band_envelopes& bands)
{
    const double width = std::min(core_of(a).width(), core_of(b).width());
    const double either =
        std::min(std::max(a.stop, b.stop) - std::min(a.start, b.start),
                 tuning::widest_context * std::min(a.duration(), b.duration()));
    const double length = std::clamp(
        overlap(a, b), std::min(either, usual_points / width), most_points / width);
    // The edges of two stations meet by chance, so only a long time can join far bands.
    if (length * width < least_points ||
        (!touch(a, b) && 2 * overlap(a, b) * width < usual_points))
        return 0;
    const double middle = (std::max(a.start, b.start) + std::min(a.stop, b.stop)) / 2;
    const auto points = static_cast<size_t>(width * bands.transform(middle, length));
    const std::vector<double> first = ranks_of(bands.of(core_of(a), points));
    const std::vector<double> second = ranks_of(bands.of(core_of(b), points));
    if (first.empty() || second.empty())
        return 0;
    const auto at_lag = [&](size_t lag) {
        regression both;
        for (size_t i = 0; i < points; ++i)
            both.add(first[i], second[(i + lag) % points], 1);
        return both.correlation();
    };
    const double found = at_lag(0);
    const bool far = std::abs(a.frequency - b.frequency) >
                     1.5 * (a.skirt_high - a.skirt_low + b.skirt_high - b.skirt_low);
    const double deviations =
        far || found > 0 ? tuning::chance_deviations : tuning::near_deviations;
    if (std::abs(found) <
        std::max(tuning::least_correlation, std::tanh(deviations / std::sqrt(points))))
        return 0;
    // Two stations with one symbol rate go together as much at other lags.
    double squares = 0;
    for (size_t i = 0; far && i < tuning::other_lags; ++i)
        squares += square(at_lag(tuning::slow_points + i));
    return square(found) * tuning::other_lags >
                   tuning::lag_deviations * tuning::lag_deviations * squares
               ? found
               : 0;
}

//! Whether it is wider than a line, and yet has a constant envelope.
bool is_angle_modulated(const box& part, band_envelopes& bands)
{
    const band all{ part.low - part.bin, part.high + part.bin };
    if (part.core_high - part.core_low < tuning::line_bins * part.bin ||
        part.duration() * all.width() < usual_points)
        return false;
    bands.transform((part.start + part.stop) / 2, usual_points / all.width());
    regression level;
    for (const double value : bands.of(all, 2 * usual_points))
        level.add(value, 0, 1);
    return level.xx / level.weight < square(tuning::envelope_ripple * level.mean_x);
}

} // namespace

void find_dependence(std::vector<box>& boxes, const kernels::planes& samples)
{
    if (boxes.empty())
        return;
    const double blur = 2 * boxes[0].precision;
    time_index index(0, static_cast<double>(samples.size), boxes.size());
    for (size_t i = 0; i < boxes.size(); ++i)
        index.add(boxes[i].start - blur, boxes[i].stop + blur, i);
    band_envelopes bands(samples);
    band_envelopes own(samples);
    for (box& weak : boxes) {
        if (weak.reported == 0)
            continue;
        weak.angle_modulated = weak.angle_modulated || is_angle_modulated(weak, own);
        std::vector<size_t> stronger;
        for (const double share : { 0.0, 0.5, 1.0 })
            for (const size_t i : index.around(weak.start + share * weak.duration()))
                if (boxes[i].energy() > weak.energy() && overlap(weak, boxes[i]) > -blur)
                    stronger.push_back(i);
        std::sort(stronger.begin(), stronger.end());
        stronger.erase(std::unique(stronger.begin(), stronger.end()), stronger.end());
        if (stronger.empty())
            continue;
        std::iter_swap(
            stronger.begin(),
            std::max_element(stronger.begin(), stronger.end(), [&](size_t a, size_t b) {
                return boxes[a].power < boxes[b].power;
            }));
        std::stable_sort(stronger.begin() + 1, stronger.end(), [&](size_t a, size_t b) {
            return std::abs(boxes[a].frequency - weak.frequency) <
                   std::abs(boxes[b].frequency - weak.frequency);
        });
        stronger.resize(std::min(stronger.size(), 1 + tuning::most_neighbours));
        for (const size_t i : stronger) {
            box& strong = boxes[i];
            const double gap = std::max(weak.core_low - strong.core_high,
                                        strong.core_low - weak.core_high);
            const double correlation = gap > 0 ? correlation_of(weak, strong, bands) : 0;
            const bool comparable = weak.power * tuning::valley > strong.power;
            // Close bands rise together by leakage alone. A steady line follows the
            // receiver's gain, which a far stronger signal also compresses.
            if ((correlation < 0 && (!weak.steady || comparable)) ||
                (correlation > 0 && gap > 2 * weak.bin && !weak.steady))
                weak.dependent.push_back(i);
            if (correlation < 0 && comparable)
                weak.angle_modulated = strong.angle_modulated = true;
        }
    }
}

} // namespace gr::mnn
