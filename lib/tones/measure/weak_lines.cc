// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/weak_lines.h"
#include "tones/tuning.h"

namespace gr::mnn
{
namespace
{

// In a band, the usual frame has so many samples. Half as many of its bins are flat.
constexpr size_t band_frame = 128;
// This bounds their memory to four times the segment's.
constexpr size_t most_bands = 256;

weak_line_finder::band band_of(path found, double reach)
{
    weak_line_finder::band around{ HUGE_VAL, -HUGE_VAL, {} };
    for (const path_point& p : found.points) {
        around.low = std::min(around.low, found.grid.frequency_of(p.cell) - reach);
        around.high = std::max(around.high, found.grid.frequency_of(p.cell) + reach);
    }
    around.paths.push_back(std::move(found));
    return around;
}

//! The same path in the \p size samples of a band around a \p centre.
path in_band(path found, size_t size, size_t factor, double centre)
{
    const frame_grid wide = found.grid;
    frame_grid& grid = found.grid;
    grid = wide.frames == 1 ? frame_grid::whole(size, false, wide.taper)
                            : frame_grid(size, false, wide.length / factor);
    if (wide.frames > 1) {
        grid.frames = wide.frames;
        grid.hop = static_cast<double>(size - grid.length) /
                   static_cast<double>(wide.frames - 1);
    }
    for (path_point& p : found.points)
        p.cell = grid.cell_of((wide.frequency_of(p.cell) - centre) *
                              static_cast<double>(factor));
    return found;
}

} // namespace

std::vector<weak_line_finder::band>
weak_line_finder::take_bands(std::vector<path>& paths,
                             size_t usual_frame,
                             const std::function<bool(path&)>& is_free)
{
    const double bin = 1 / static_cast<double>(usual_frame);
    std::vector<band> single;
    std::vector<path> others;
    for (path& each : paths) {
        if (each.grid.length >= usual_frame && !each.estimated && is_free(each) &&
            each.snr() < tuning::weak_snr * bin * static_cast<double>(each.grid.length))
            single.push_back(band_of(std::move(each), tuning::band_reach_bins * bin));
        else
            others.push_back(std::move(each));
    }
    std::stable_sort(single.begin(), single.end(), [](const band& a, const band& b) {
        return a.low < b.low;
    });
    std::vector<band> bands;
    for (auto next = single.begin(); next != single.end();) {
        band joined = std::move(*next);
        for (++next; next != single.end() &&
                     next->low + 1.5 * tuning::band_reach_bins * bin < joined.high;
             ++next) {
            joined.high = std::max(joined.high, next->high);
            joined.paths.push_back(std::move(next->paths[0]));
        }
        if (joined.high - joined.low < bin * band_frame / 2 && bands.size() < most_bands)
            bands.push_back(std::move(joined));
        else
            std::move(
                joined.paths.begin(), joined.paths.end(), std::back_inserter(others));
    }
    paths = std::move(others);
    return bands;
}

void weak_line_finder::measure(std::vector<band> bands,
                               const line_set& strong,
                               const birth_penalty& birth,
                               line_limit& limit,
                               std::vector<track_segment>& tracks)
{
    if (bands.empty())
        return;
    const size_t size = strong.residual()[0].size;
    const size_t factor = strong.usual_frame() / band_frame;
    const size_t band_size = (size + factor - 1) / factor;
    const size_t points = long_transform::points_for(size);
    short_transform& narrow = sized(d_narrow, points / factor);
    long_transform& whole = sized(d_whole, points);
    const auto middle_of = [&](const band& each) {
        return std::llround((each.low + each.high) / 2 * static_cast<double>(points));
    };
    const auto split = [&](const kernels::planes& samples, bool silent) {
        std::vector<std::vector<kernels::planes>> parts(bands.size());
        if (!silent)
            whole.run(samples);
        for (size_t b = 0; b < bands.size(); ++b) {
            kernels::planes& part = parts[b].emplace_back(band_size);
            if (silent)
                continue;
            narrow.run_on_band(whole, middle_of(bands[b]));
            for (size_t n = 0; n < band_size; ++n) {
                const std::complex<float> value(narrow.bin(static_cast<ptrdiff_t>(n)));
                part.re[n] = value.real();
                part.im[n] = value.imag();
            }
        }
        return parts;
    };
    const bool masked = !strong.lines().empty();
    auto residuals = split(strong.residual()[0], false);
    auto explained = split(strong.explained()[0], !masked);
    options settings = strong.settings();
    settings.min_separation *= static_cast<double>(factor);
    const noise_profile profile = strong.profile().decimated(static_cast<double>(factor));

    for (size_t b = 0; b < bands.size(); ++b) {
        band& each = bands[b];
        const double centre =
            static_cast<double>(middle_of(each)) / static_cast<double>(points);
        for (path& found : each.paths)
            found = in_band(std::move(found), band_size, factor, centre);
        line_set lines(
            residuals[b], explained[b], settings, band_frame, profile, strong.stop());
        select_lines(std::move(each.paths), birth, masked, limit, d_cells, lines);
        lines.refine();
        const size_t first_path = strong.lines().size() + tracks.size();
        for (const measured_line& line : lines.lines())
            for (size_t i = 0; i < line.marks().size(); ++i) {
                track_segment& part = tracks.emplace_back(line.segment(i));
                place(part,
                      { 0.5,
                        1 / static_cast<double>(factor),
                        centre,
                        0,
                        2 * M_PI * centre });
                part.start -= 0.5;
                part.stop = std::min(part.stop - 0.5, static_cast<double>(size));
                part.path += first_path;
            }
    }
}

} // namespace gr::mnn
