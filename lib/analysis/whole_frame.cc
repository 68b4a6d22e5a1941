// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/whole_frame.h"
#include "signals/tuning.h"
#include "tones/tuning.h"

#include <gnuradio/mnn/estimator.h>

namespace gr::mnn
{
namespace
{

template <typename Sample>
spectrum estimate_rows(const std::vector<kernels::planes>& channels,
                       const options& settings)
{
    std::vector<std::vector<Sample>> rows;
    for (const kernels::planes& samples : channels) {
        std::vector<Sample>& row =
            rows.emplace_back(samples.re.data(), samples.re.data() + samples.size);
        if constexpr (!std::is_same_v<Sample, float>)
            for (size_t n = 0; n < samples.size; ++n)
                row[n].imag(samples.im[n]);
    }
    return estimate_channels(rows, 1, 0, settings);
}

track_segment whole_line(const spectrum& found, size_t line)
{
    track_segment part = track_segment_of(found, line, 0);
    part.evidence = 1;
    for (track_point& p : part.points)
        p.time += 0.5;
    return part;
}

} // namespace

spectrum estimate_whole(const std::vector<kernels::planes>& channels,
                        const options& settings)
{
    return channels[0].real ? estimate_rows<float>(channels, settings)
                            : estimate_rows<std::complex<float>>(channels, settings);
}

std::vector<path> steady_paths(const spectrum& found, const spectrogram& whole)
{
    const frame_grid& grid = whole.grid();
    std::vector<path> paths;
    for (size_t i = 0; i < found.size(); ++i) {
        const double cell = grid.cell_of(found.frequencies[i]);
        const double edge = std::min(cell, static_cast<double>(grid.cells()) - cell);
        const double bins =
            found.duration() * (found.width[i] + std::abs(found.decay[i]) +
                                std::abs(found.drift[i]) * found.duration());
        if (!found.lasts(i) || bins > 1 || (grid.real && edge < tuning::mirror_cells))
            continue;
        const float power = whole.row(0)[grid.folded(std::lround(cell), grid.cells())];
        const auto floor =
            static_cast<float>(power * std::pow(10, -found.frame_snr_db(i) / 10));
        paths.push_back({ grid,
                          path::kind::whole,
                          { { 0, cell, power, floor } },
                          1,
                          std::make_shared<track_segment>(whole_line(found, i)) });
    }
    return paths;
}

segment_report as_one_frame(const std::vector<kernels::planes>& channels,
                            const options& settings)
{
    const spectrum found = estimate_whole(channels, settings);
    segment_report report;
    for (size_t i = 0; i < found.size(); ++i)
        report.tracks.push_back(whole_line(found, i));
    for (const wideband_signal& band : found.wideband)
        if (band.high - band.low < tuning::widest_signal * (found.real_input ? 0.5 : 1)) {
            box& part =
                report.boxes.emplace_back(box_of(found, band, 0, found.duration()));
            for (auto& [frequency, energy] : part.spectrum)
                energy *= found.real_input ? 2 : 1;
            part.noise *= found.real_input ? 2 : 1;
        }
    report.cut_short = found.status == status::line_limit;
    return report;
}

} // namespace gr::mnn
