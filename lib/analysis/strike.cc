// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/strike.h"
#include "tones/detect/path_finder.h"
#include "tones/measure/clusters.h"

namespace gr::mnn
{
namespace
{

/*!
 * The most likely sample before \p end at which the power steps up from the background,
 * if it then dies away. Close rings beat, and a step out of a null is no strike: what
 * lies before such a step is stronger than the last tenth of the samples.
 */
std::optional<ptrdiff_t> change_point(const kernels::planes& samples, ptrdiff_t end)
{
    constexpr ptrdiff_t least = 16;
    const auto size = static_cast<ptrdiff_t>(samples.size);
    std::vector<double> sums(1, 0);
    for (ptrdiff_t n = 0; n < size; ++n)
        sums.push_back(sums.back() + square(samples.re[n]) + square(samples.im[n]));
    const auto power = [&](ptrdiff_t from, ptrdiff_t to) {
        return (sums[to] - sums[from] + 1e-30) / static_cast<double>(to - from);
    };
    end = std::min(end, size);
    std::pair best(HUGE_VAL, ptrdiff_t(0));
    for (ptrdiff_t n = least; n + least < end; ++n)
        best = std::min(best,
                        { static_cast<double>(n) * std::log(power(0, n)) +
                              static_cast<double>(end - n) * std::log(power(n, end)),
                          n });
    const ptrdiff_t onset = best.second;
    if (onset == 0)
        return std::nullopt;
    const double before = power(0, onset);
    const double after = power(onset, end);
    const double last = power(size - size / 10, size);
    const bool from_background = before < std::max(2 * last, after / 100);
    const bool dies_away = after > 2 * std::max(before, last);
    return from_background && dies_away ? std::optional(onset) : std::nullopt;
}

//! Applies the weights of a \p profile, which fall at once and recover within a \p hop.
void blank(kernels::planes& samples, const noise_profile& profile, double hop)
{
    double weight = 1;
    for (size_t n = 0; n < samples.size; ++n) {
        const double wanted = profile.weight_at(static_cast<double>(n), 0);
        weight = std::min(wanted, weight + (wanted - weight) * 2 / hop);
        samples.re[n] *= static_cast<float>(weight);
        samples.im[n] *= static_cast<float>(weight);
    }
}

} // namespace

std::optional<strike> strike::find(const std::vector<kernels::planes>& channels,
                                   const survey& seen)
{
    const auto strongest = std::max_element(
        seen.boxes.begin(), seen.boxes.end(), [](const box& a, const box& b) {
            return a.energy() < b.energy();
        });
    if (strongest == seen.boxes.end() ||
        2 * strongest->start > static_cast<double>(channels[0].size))
        return std::nullopt;
    const std::optional<ptrdiff_t> onset = change_point(
        channels[0], std::lround(strongest->start + 8 * strongest->precision));
    if (!onset)
        return std::nullopt;
    strike struck{ *onset, {} };
    for (const kernels::planes& samples : channels) {
        kernels::planes& part = struck.samples.emplace_back(samples.size - struck.onset);
        part.real = samples.real;
        std::copy_n(samples.re.data() + struck.onset, part.size, part.re.data());
        std::copy_n(samples.im.data() + struck.onset, part.size, part.im.data());
    }
    return struck;
}

void strike::add_hidden_rings(const line_set& strong,
                              const survey& seen,
                              const birth_penalty& birth,
                              line_limit& limit,
                              std::vector<track_segment>& tracks) const
{
    const double hop = seen.grid.hop;
    const auto time = static_cast<double>(onset);
    if (strong.profile().weight_at(time, hop) > 1 / tuning::valley)
        return;
    std::vector<kernels::planes> rest;
    std::vector<kernels::planes> explained;
    for (size_t c = 0; c < samples.size(); ++c) {
        rest.emplace_back(strong.residual()[c].size).assign(strong.residual()[c]);
        explained.emplace_back(rest[c].size).assign(strong.explained()[c]);
        // A mark that the knock drowned gets another hearing.
        for (const measured_line& line : strong.lines())
            for (size_t i = 0; i < line.marks().size(); ++i)
                if (const waveform& wave = line.channels[c][i].wave;
                    !line.marks()[i].is_tone) {
                    add(rest[c], line.where.carrier, wave, addition::line);
                    add(explained[c], line.where.carrier, wave, addition::minus_line);
                }
        blank(rest[c], strong.profile(), hop);
        blank(explained[c], strong.profile(), hop);
    }
    const size_t usual = strong.usual_frame();
    std::vector<frame_grid> grids = grids_for(rest[0], usual, 2);
    grids.erase(
        std::remove_if(grids.begin(),
                       grids.end(),
                       [&](const frame_grid& grid) { return grid.length > usual; }),
        grids.end());
    std::vector<path> paths = path_finder().find(
        rest,
        grids,
        [&](path::kind how) { return birth.least(how); },
        [&](const spectrogram&) { strong.stop().check(); });
    const auto is_unrelated = [&](const path& each) {
        return std::abs(each.start() - time) > static_cast<double>(usual);
    };
    paths.erase(std::remove_if(paths.begin(), paths.end(), is_unrelated), paths.end());
    line_set rings(
        rest, explained, strong.settings(), usual, strong.profile(), strong.stop());
    spectrogram work;
    select_lines(std::move(paths), birth, true, limit, work, rings);
    const size_t first_path = strong.lines().size() + tracks.size();
    for (const measured_line& line : rings.lines())
        if (line.marks().size() == 1 && dies_away(line.marks()[0].measured))
            tracks.emplace_back(line.segment(0)).path += first_path;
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
