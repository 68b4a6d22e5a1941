// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/keying.h"
#include "dsp/statistics.h"
#include "tones/tuning.h"

#include <cmath>
#include <optional>

namespace gr::mnn
{
namespace
{

constexpr ptrdiff_t frame = keying_points;

using run = extent;

/*!
 * Viterbi's algorithm with two states: the runs for which the \p evidence, in nats at
 * each point, pays the \p penalty of each edge.
 */
std::vector<run> likely_runs(std::vector<double> evidence, double penalty)
{
    // Each becomes the lead of the best path that is in a run there.
    double carried = 0;
    for (double& lead : evidence)
        carried = std::clamp(lead += carried, -penalty, penalty);
    std::vector<run> found;
    bool inside = carried >= 0;
    for (auto i = static_cast<ptrdiff_t>(evidence.size()) - 1; i >= 0; --i) {
        inside = std::abs(evidence[i]) > penalty ? evidence[i] > 0 : inside;
        if (inside && (found.empty() || found.back().from != i + 1))
            found.push_back({ i, i + 1 });
        else if (inside)
            found.back().from = i;
    }
    std::reverse(found.begin(), found.end());
    return found;
}

class keying
{
public:
    keying(baseband line, extent span);

    std::vector<mark> marks(double longest_fade) const;

private:
    struct mean {
        double value;
        double deviation;
    };

    void find_levels();
    std::vector<run> gaps() const;
    mean mean_over(ptrdiff_t a, ptrdiff_t b) const;
    std::optional<double> sudden_edge(ptrdiff_t at, ptrdiff_t off, ptrdiff_t on) const;
    ptrdiff_t faded(ptrdiff_t at, ptrdiff_t limit) const;
    ptrdiff_t sample_at(double point) const;

    //! The noise in a frame's cell, whose Hann window is 1.5 bins wide.
    double cell_noise() const { return 3 * d_variance / frame; }

    baseband d_line;
    extent d_span;
    ptrdiff_t d_size;
    ptrdiff_t d_step;
    std::vector<complex> d_reference;
    std::vector<double> d_in_phase;
    std::vector<double> d_level; //!< that it would have if it were on
    double d_variance = 0;       //!< in phase, if the values were independent
};

keying::keying(baseband line, extent span)
    : d_line(std::move(line)),
      d_span(span),
      d_size(static_cast<ptrdiff_t>(d_line.size())),
      d_step(d_line.step),
      d_reference(smoothed(d_line, frame)),
      d_level(d_line.size())
{
    // Keying lies in phase, so what lies in quadrature is noise and neighbours.
    constexpr double median_of_squares = 0.455;
    constexpr double precision = 1e-12;
    std::vector<double> squares;
    for (const complex value : against_phase(d_line, d_reference)) {
        d_in_phase.push_back(value.real());
        squares.push_back(square(value.imag()));
        d_variance = std::max(d_variance, precision * std::norm(value) + 1e-100);
    }
    d_variance +=
        quantile(std::move(squares), 0.5) / median_of_squares / baseband::variance_share;
    find_levels();
}

//! Fills each valley that a gap could be up to the lower of its two sides.
void keying::find_levels()
{
    constexpr ptrdiff_t group = frame / 4;
    const std::vector<complex> sharp = smoothed(d_line, frame / 2);
    std::vector<double> tops((d_size + group - 1) / group);
    for (ptrdiff_t i = 0; i < d_size; ++i)
        tops[i / group] = std::max(tops[i / group], std::norm(sharp[i]));
    const auto count = static_cast<ptrdiff_t>(tops.size());
    const ptrdiff_t window = std::min(count, tuning::level_frames * frame / group);
    std::vector<double> filled(count, HUGE_VAL);
    for (ptrdiff_t first = 0; first + window <= count; ++first) {
        const double top = *std::max_element(&tops[first], &tops[first] + window);
        for (ptrdiff_t g = first; g < first + window; ++g)
            filled[g] = std::min(filled[g], top);
    }
    for (ptrdiff_t i = 0; i < d_size; ++i)
        d_level[i] = std::sqrt(
            std::max(filled[i / group], 4 * tuning::faintest_snr * cell_noise()));
}

std::vector<run> keying::gaps() const
{
    std::vector<double> evidence(d_size);
    for (ptrdiff_t i = 0; i < d_size; ++i)
        evidence[i] = std::min(d_line.weights[i] * square(d_level[i]) / d_variance,
                               tuning::switch_penalty) *
                      std::clamp(0.5 - d_in_phase[i] / d_level[i], -1.0, 1.0);
    return likely_runs(std::move(evidence), tuning::switch_penalty);
}

//! The amplitude between two boundaries of points, with a taper that keeps other lines
//! out.
keying::mean keying::mean_over(ptrdiff_t a, ptrdiff_t b) const
{
    const ptrdiff_t from = std::clamp<ptrdiff_t>(std::min(a, b), 0, d_size - 1);
    const ptrdiff_t to = std::clamp(std::max(a, b), from + 1, d_size);
    complex sum;
    double total = 0;
    double squares = 0;
    for (ptrdiff_t i = from; i < to; ++i) {
        const auto weight = static_cast<double>(std::min(i - from + 1, to - i));
        sum += weight * d_line.values[i];
        total += weight;
        squares += square(weight);
    }
    // A line's own modulation is noise beside it, and is gone while it is down.
    double scatter = 0;
    for (ptrdiff_t i = from; i < to; ++i)
        scatter += std::norm(d_line.values[i] - sum / total);
    const double variance = to - from < tuning::least_for_scatter
                                ? d_variance
                                : std::min(d_variance,
                                           scatter / static_cast<double>(to - from - 2) /
                                               baseband::variance_share);
    return { std::abs(sum) / total, std::sqrt(variance * squares) / total };
}

/*!
 * The place of the edge before point \p at, if it is sudden.
 * \param off, on the points that the gap and the mark run for; negative if backward
 */
std::optional<double> keying::sudden_edge(ptrdiff_t at, ptrdiff_t off, ptrdiff_t on) const
{
    const ptrdiff_t inward = off > 0 ? 1 : -1;
    const auto beside = [&](ptrdiff_t length) {
        const ptrdiff_t way = length > 0 ? 1 : -1;
        const ptrdiff_t count = std::clamp<ptrdiff_t>(std::abs(length) - 2, 1, frame / 2);
        return mean_over(at + way, at + way * (1 + count)); // the kernel blurs one point
    };
    // Half of the gap, since the two halves of a beat's null cancel.
    const mean low = beside((off + 4 * inward) / 2);
    const mean high = beside(on);
    const mean foot =
        beside(inward * std::min<ptrdiff_t>(tuning::foot_points + 2, std::abs(off)));
    if (foot.value >
            tuning::foot_share * high.value + tuning::noise_allowance * foot.deviation ||
        low.value >
            tuning::off_share * high.value + tuning::noise_allowance * low.deviation ||
        high.value - low.value <
            tuning::least_step * std::hypot(low.deviation, high.deviation))
        return std::nullopt;
    // The area under the edge gives its place, whatever its ramp. A line that rings down
    // is highest at the edge.
    constexpr ptrdiff_t reach = 2;
    const double level =
        std::max(high.value,
                 mean_over(at - inward * reach, at - inward * 2 * reach).value -
                     tuning::noise_allowance * std::sqrt(d_variance));
    double area = 0;
    for (ptrdiff_t i = at - reach; i < at + reach; ++i)
        area += d_in_phase[std::clamp<ptrdiff_t>(i, 0, d_size - 1)] / level - 0.5;
    return static_cast<double>(at) +
           static_cast<double>(inward) * std::clamp(area, -1.0, 1.0);
}

//! Moves a boundary toward \p limit for as long as the line can be seen.
ptrdiff_t keying::faded(ptrdiff_t at, ptrdiff_t limit) const
{
    const ptrdiff_t way = limit > at ? 1 : -1;
    const double least =
        std::max(tuning::faintest_snr * cell_noise(),
                 tuning::faintest_share * square(d_level[std::min(at, d_size - 1)]));
    while (at != limit && std::norm(d_reference[way > 0 ? at : at - 1]) > least)
        at += way;
    return at;
}

ptrdiff_t keying::sample_at(double point) const
{
    if (point >= static_cast<double>(d_size))
        return d_span.to;
    const ptrdiff_t offset = std::llround((point - 0.5) * static_cast<double>(d_step));
    return std::clamp(d_span.from + offset, d_span.from, d_span.to);
}

std::vector<mark> keying::marks(double longest_fade) const
{
    const std::vector<run> all = gaps();
    std::vector<mark> found{ { d_span } };
    for (size_t g = 0; g < all.size(); ++g) {
        const auto [from, to] = all[g];
        const ptrdiff_t before = from - (g > 0 ? all[g - 1].to : 0);
        const ptrdiff_t after = (g + 1 < all.size() ? all[g + 1].from : d_size) - to;
        std::optional<double> stop;
        std::optional<double> start;
        if (before > 0)
            stop = sudden_edge(from, to - from, -before);
        if (after > 0)
            start = sudden_edge(to, from - to, after);
        // A null of a beat may look sudden on one side, but is over within a frame.
        const int sudden = (stop ? 1 : 0) + (start ? 1 : 0);
        if (before > 0 && after > 0 && sudden < (to - from < frame ? 2 : 1) &&
            static_cast<double>((to - from) * d_step) < longest_fade)
            continue;
        const auto place =
            [&](std::optional<double> edge, ptrdiff_t at, ptrdiff_t limit) {
                return sample_at(edge ? *edge : static_cast<double>(faded(at, limit)));
            };
        const ptrdiff_t off = before > 0 ? place(stop, from, to) : d_span.from;
        const ptrdiff_t on = after > 0 ? place(start, to, from) : d_span.to;
        found.back().span.to = start ? std::min(off, on) : off;
        found.back().sudden_stop = stop.has_value();
        found.push_back(
            { { std::max(on, found.back().span.to), d_span.to }, start.has_value() });
    }
    // A shorter mark cannot gain the penalty for its edges, and a fit needs a few
    // samples.
    const auto slight = [&](const mark& m) {
        return m.span.to - m.span.from < 4 * d_step + 8;
    };
    found.erase(std::remove_if(found.begin(), found.end(), slight), found.end());
    return found;
}

} // namespace

std::vector<mark> find_marks(const kernels::planes& samples,
                             const oscillator& carrier,
                             extent span,
                             double frame,
                             double longest_fade,
                             const noise_profile& noise)
{
    const auto step =
        std::max<ptrdiff_t>(static_cast<ptrdiff_t>(frame) / keying_points, 1);
    return keying(noise.weighed(demodulate(samples, carrier, span, step)), span)
        .marks(longest_fade);
}

} // namespace gr::mnn
