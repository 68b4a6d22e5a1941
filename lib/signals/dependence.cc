// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/dependence.h"
#include "dsp/statistics.h"
#include "dsp/time_index.h"
#include "kernels/fft_plan.h"
#include "network/numbers.h"
#include "signals/tuning.h"

#include <map>
#include <numeric>

namespace gr::mnn
{
namespace
{

// An envelope has this range of points, from at most so many samples. A short overlap of
// two boxes is widened toward the middle value.
constexpr double least_points = 24;
constexpr double usual_points = 128;
constexpr double most_points = 1024;
constexpr size_t most_samples = 1 << 17;

size_t power_of_two_over(double value)
{
    return size_t{ 1 } << static_cast<int>(std::ceil(std::log2(std::max(value, 1.0))));
}

//! In cycles per sample.
struct band {
    double width() const { return std::min(high - low, 1.0); }

    double low;
    double high;
};

//! A box of one bin still has the window's main lobe.
band core_of(const box& part)
{
    return { std::max(part.core_low - part.bin, part.skirt_low),
             std::min(part.core_high + part.bin, part.skirt_high) };
}

//! Takes the envelopes of bands out of one transform of some samples.
class envelopes
{
public:
    explicit envelopes(const kernels::planes& samples) : d_samples(samples) {}

    //! Of up to \p length samples around a \p time. \returns how many
    double transform(double time, double length)
    {
        const size_t count =
            std::min({ static_cast<size_t>(length), most_samples, d_samples.size });
        const auto first = static_cast<size_t>(
            std::clamp<double>(time - 0.5 * count, 0, d_samples.size - count));
        if (std::pair(first, count) != std::exchange(d_stretch, { first, count })) {
            d_size = power_of_two_over(count);
            for (size_t n = 0; n < count; ++n) {
                d_input[2 * n] = d_samples.re[first + n];
                d_input[2 * n + 1] = d_samples.im[first + n];
            }
            std::fill(&d_input[2 * count], d_input.data() + 2 * d_size, 0);
            plan_for(d_size).run(d_input.data(), d_spectrum.data());
        }
        return static_cast<double>(count);
    }

    //! Its mean magnitude in each of so many equal times.
    std::vector<double> of(band where, size_t points)
    {
        const auto all = static_cast<double>(d_size);
        const auto bins = static_cast<size_t>(where.width() * all);
        const size_t size = std::min(power_of_two_over(2.0 * bins), d_size);
        const auto first = static_cast<size_t>(std::lround((1 + where.low) * all));
        std::fill_n(d_input.data(), 2 * size, 0);
        // A forward transform of the reversed bins is the inverse one.
        for (size_t k = 0; k < bins; ++k)
            std::copy_n(
                &d_spectrum[2 * ((first + k) % d_size)], 2, &d_input[2 * (size - 1 - k)]);
        plan_for(size).run(d_input.data(), d_output.data());
        const size_t used = size * d_stretch.second / d_size;
        std::vector<double> means(points);
        for (size_t i = 0; i < points; ++i) {
            const size_t from = i * used / points;
            const size_t to = std::max((i + 1) * used / points, from + 1);
            float sum = 0;
            for (size_t n = from; n < to; ++n)
                sum += std::sqrt(d_output[2 * n] * d_output[2 * n] +
                                 d_output[2 * n + 1] * d_output[2 * n + 1]);
            means[i] = sum / static_cast<double>(to - from);
        }
        return means;
    }

private:
    const kernels::fft_plan& plan_for(size_t size)
    {
        return d_plans
            .try_emplace(size, size, kernels::fft_plan::kind::forward, d_input, d_output)
            .first->second;
    }

    const kernels::planes& d_samples;
    std::pair<size_t, size_t> d_stretch{};
    size_t d_size = 0;
    size_t d_room = 2 * std::min(power_of_two_over(d_samples.size), most_samples) + 2;
    kernels::buffer d_input{ d_room };
    kernels::buffer d_spectrum{ d_room };
    kernels::buffer d_output{ d_room };
    std::map<size_t, kernels::fft_plan> d_plans;
};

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
double correlation_of(const box& a, const box& b, envelopes& bands)
{
    const double width = std::min(core_of(a).width(), core_of(b).width());
    const double either = std::max(a.stop, b.stop) - std::min(a.start, b.start);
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
bool is_angle_modulated(const box& part, envelopes& bands)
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
    envelopes bands(samples);
    for (box& weak : boxes) {
        if (weak.reported == 0)
            continue;
        weak.angle_modulated = weak.angle_modulated || is_angle_modulated(weak, bands);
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
            // Close bands rise together by leakage alone, and steady lines by an AGC.
            if (correlation < 0 ||
                (correlation > 0 && gap > 2 * weak.bin && !weak.steady))
                weak.dependent.push_back(i);
            if (correlation < 0 && weak.power * tuning::valley > strong.power)
                weak.angle_modulated = strong.angle_modulated = true;
        }
    }
}

} // namespace gr::mnn
