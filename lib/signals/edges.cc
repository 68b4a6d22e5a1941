// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/edges.h"

#include <numeric>

namespace gr::mnn
{

void find_edges(box& part,
                const frame_grid& grid,
                extent frames,
                const std::vector<double>& powers,
                double pause_frames)
{
    const auto all = static_cast<ptrdiff_t>(grid.frames);
    const ptrdiff_t length = frames.to - frames.from;
    const ptrdiff_t inset = std::min(blur, (length - 1) / 2);
    const auto edge = [&](auto outermost, bool at_an_end) {
        const auto inner = outermost + 1 + inset;
        const auto mean = [&](ptrdiff_t count) {
            count = std::min(count, length - 2 * inset);
            return std::accumulate(inner, inner + count, 1e-300) /
                   static_cast<double>(count);
        };
        const double full = std::max(mean(4 * blur), 1e-300);
        double hops = 0.5;
        for (auto power = outermost; power != inner; ++power)
            hops += std::clamp(*power / full, 0.0, 1.0);
        // A switch takes it from the floor to its usual level within the shortest pause.
        const auto ramp = std::min(std::max(blur, static_cast<ptrdiff_t>(pause_frames)),
                                   length - 2 * inset);
        const bool cut = at_an_end && outermost[1] > full / 2;
        return std::pair(cut ? static_cast<double>(inset) + 1 : hops,
                         !cut &&
                             *std::max_element(inner, inner + ramp) > mean(length) / 2);
    };
    const auto [before, sudden_start] = edge(powers.begin(), frames.from == 0);
    const auto [after, sudden_stop] = edge(powers.rbegin(), frames.to == all);
    const double half = static_cast<double>(grid.length) / 2;
    const double end = grid.time_of(all - 1) + half;
    part.start =
        frames.from == 0 && before == static_cast<double>(inset) + 1
            ? 0
            : std::max(grid.time_of(frames.from + inset) - before * grid.hop, 0.0);
    part.stop =
        frames.to == all && after == static_cast<double>(inset) + 1
            ? end
            : std::min(grid.time_of(frames.to - 1 - inset) + after * grid.hop, end);
    part.sudden_start = sudden_start;
    part.sudden_stop = sudden_stop;
}

double share_in(extent reported,
                const frame_grid& grid,
                extent frames,
                const std::vector<double>& powers)
{
    double inside = 0;
    double all = 1e-300;
    for (ptrdiff_t i = 0; i < frames.to - frames.from + 2; ++i) {
        const double time = grid.time_of(frames.from + i) - grid.hop;
        const auto hops_over = [&](ptrdiff_t sample) {
            return std::clamp(
                (static_cast<double>(sample) - time) / grid.hop + 0.5, 0.0, 1.0);
        };
        inside += std::max(powers[i], 0.0) *
                  (hops_over(reported.to) - hops_over(reported.from));
        all += std::max(powers[i], 0.0);
    }
    return inside / all;
}

} // namespace gr::mnn
