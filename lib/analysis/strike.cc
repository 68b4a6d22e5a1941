// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/strike.h"
#include "tones/measure/clusters.h"

namespace gr::mnn
{
namespace
{

//! The most likely sample at which the power steps up, within \p reach of a \p guess.
ptrdiff_t change_point(const kernels::planes& samples, ptrdiff_t guess, ptrdiff_t reach)
{
    const ptrdiff_t first = std::max<ptrdiff_t>(guess - 2 * reach, 0);
    const ptrdiff_t count =
        std::min(guess + 2 * reach, static_cast<ptrdiff_t>(samples.size)) - first;
    std::vector<double> sums(1, 1e-30);
    for (ptrdiff_t n = first; n < first + count; ++n)
        sums.push_back(sums.back() + square(samples.re[n]) + square(samples.im[n]));
    std::pair best(HUGE_VAL, guess);
    for (ptrdiff_t n = std::max<ptrdiff_t>(guess - reach - first, 1);
         n < std::min(guess + reach - first, count);
         ++n) {
        const auto before = static_cast<double>(n);
        const auto after = static_cast<double>(count - n);
        best = std::min(best,
                        { before * std::log(sums[n] / before) +
                              after * std::log((sums[count] - sums[n] + 1e-30) / after),
                          first + n });
    }
    return best.second;
}

} // namespace

std::optional<strike> strike::find(const std::vector<kernels::planes>& channels,
                                   const survey& seen)
{
    const auto strongest = std::max_element(
        seen.boxes.begin(), seen.boxes.end(), [](const box& a, const box& b) {
            return a.energy() < b.energy();
        });
    if (strongest == seen.boxes.end() || !strongest->sudden_start ||
        strongest->sudden_stop ||
        2 * strongest->start > static_cast<double>(channels[0].size))
        return std::nullopt;
    strike struck{ change_point(channels[0],
                                std::lround(strongest->start),
                                std::lround(2 * strongest->precision)),
                   {} };
    for (const kernels::planes& samples : channels) {
        kernels::planes& part = struck.samples.emplace_back(samples.size - struck.onset);
        part.real = samples.real;
        std::copy_n(samples.re.data() + struck.onset, part.size, part.re.data());
        std::copy_n(samples.im.data() + struck.onset, part.size, part.im.data());
    }
    return struck;
}

void strike::replace_rings(std::vector<resolved_line>& lines,
                           size_t usual_frame,
                           spectrogram& work) const
{
    const auto is_ring = [](const resolved_line& line) { return line.decay > 0; };
    std::vector<resolved_line> rings = clustered_lines(samples, found, usual_frame, work);
    // A ring that has no neighbour is better followed along its path.
    const auto is_unwanted = [&](const resolved_line& line) {
        return !is_ring(line) || std::isinf(line.gap);
    };
    rings.erase(std::remove_if(rings.begin(), rings.end(), is_unwanted), rings.end());
    const auto is_replaced = [&](const resolved_line& line) {
        return (is_ring(line) && is_unwanted(line)) ||
               std::any_of(rings.begin(), rings.end(), [&](const resolved_line& ring) {
                   return std::abs(ring.carrier.at(0).frequency -
                                   line.carrier.at(0).frequency) <
                          ring.decay + 1 / found.duration();
               });
    };
    lines.erase(std::remove_if(lines.begin(), lines.end(), is_replaced), lines.end());
    for (resolved_line& ring : rings) {
        ring.carrier = { 0.5 + static_cast<double>(onset),
                         ring.carrier.at(0).frequency,
                         0 };
        ring.on = { { ring.on.span.from + onset, ring.on.span.to + onset }, true };
        lines.push_back(std::move(ring));
    }
}

} // namespace gr::mnn
