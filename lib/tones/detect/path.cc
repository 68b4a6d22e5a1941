// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/detect/path.h"
#include "tones/tuning.h"

#include <array>
#include <cmath>

namespace gr::mnn
{

float path::evidence_of(kind how, float ratio)
{
    using namespace tuning;
    if (how == kind::whole)
        return ratio;
    if (how == kind::peaks)
        return ratio < peak_knee
                   ? peak_slope * ratio - peak_offset
                   : peak_slope * peak_knee - peak_offset + std::log(ratio / peak_knee);
    // The exact ratio for a line that fades and has the noise's own power.
    return std::min(ratio, cell_cap) / 2 - static_cast<float>(M_LN2);
}

float path::evidence_of(const path_point& p) const
{
    return evidence_of(how, p.power / (p.floor + tuning::mask * p.explained));
}

double path::evidence() const
{
    double sum = points.front().penalty;
    for (const path_point& p : points)
        sum += evidence_of(p) - p.penalty;
    return sum;
}

std::vector<path> path::stretches(double least) const
{
    std::vector<path> found;
    double total = 0;
    double best = 0;
    auto first = points.begin();
    auto last = first;
    const auto close = [&] {
        if (best > least)
            found.push_back({ grid, how, { first, last + 1 }, crowding, estimated });
        total = best = 0;
    };
    for (auto p = points.begin(); p != points.end(); ++p) {
        if (total - p->penalty <= std::max(best - least, 0.0)) {
            close();
            first = p;
        } else {
            total -= p->penalty;
        }
        total += evidence_of(*p);
        if (total > best) {
            best = total;
            last = p;
        }
    }
    close();
    return found;
}

double path::power() const
{
    double sum = 0;
    for (const path_point& p : points)
        sum += p.power - p.floor;
    return std::max(sum, 0.0) /
           static_cast<double>(points.back().frame - points.front().frame + 1);
}

double path::snr() const
{
    double sum = 0;
    for (const path_point& p : points)
        sum += std::log(p.power / p.floor + 1);
    return std::expm1(sum / static_cast<double>(points.size()));
}

double path::merit(size_t usual) const
{
    const auto length = static_cast<double>(grid.length);
    // Among faint paths, which may have strayed through noise, the evidence counts too.
    const double sureness = snr() < tuning::prominent_snr
                                ? std::min(evidence() / tuning::sure_evidence, 1.0)
                                : 1;
    return power() * sureness * std::sqrt(stop() - start() + length / 2) *
           std::pow(std::min(length / static_cast<double>(usual), 1.0),
                    tuning::short_frame_handicap) /
           (1 + tuning::prominent_snr / std::max(snr(), tuning::coherent_snr));
}

void path::compare_with_sides(const spectrogram& cells, const cfar_floor& floor)
{
    // Beyond the main lobe, every other cell is nearly independent.
    constexpr std::array offsets{ 6, 8, 10, 12 };
    const auto count = static_cast<double>(offsets.size() * points.size());
    double louder = 0;
    for (const ptrdiff_t side : { -1, 1 }) {
        double sum = 0;
        for (const path_point& p : points) {
            const float own =
                floor.at(p.frame, grid.folded(std::lround(p.cell), grid.cells()));
            for (const int offset : offsets) {
                const size_t k =
                    grid.folded(std::lround(p.cell) + side * offset, grid.cells());
                sum += std::min(cells.row(p.frame)[k] / own, tuning::cell_cap);
            }
        }
        louder = std::max(louder, sum / count * (1 - 1.5 / std::sqrt(count)));
    }
    constexpr ptrdiff_t far = 64;
    constexpr ptrdiff_t first = 5;
    constexpr ptrdiff_t last = 2 * tuning::crowd_bins;
    crowding = 0;
    for (const path_point& p : points) {
        const auto cell = [&](ptrdiff_t offset) {
            return grid.folded(std::lround(p.cell) + offset, grid.cells());
        };
        float beside = 0;
        for (ptrdiff_t offset = first; offset <= last; ++offset)
            beside +=
                cells.row(p.frame)[cell(offset)] + cells.row(p.frame)[cell(-offset)];
        crowding +=
            beside /
            std::max(floor.at(p.frame, cell(-far)), floor.at(p.frame, cell(far))) /
            static_cast<double>(2 * (last + 1 - first) * points.size());
    }
    for (path_point& p : points)
        p.floor *= static_cast<float>(std::max(louder, 1.0));
}

} // namespace gr::mnn
