// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/cells.h"
#include "tones/detect/path.h"
#include "tones/tuning.h"

#include <array>
#include <cmath>
#include <optional>
#include <tuple>

namespace gr::mnn
{
namespace
{

// A run is straight, and its slope is the cells that it moves by in all of its hops.
constexpr int hops = tuning::run_hops;
constexpr int steepest = tuning::steepest_run;
constexpr int slopes = 2 * steepest + 1;
// Scores are small integers, so that a vector holds many. Those that are kept for the
// traceback are coarser still.
using score = int16_t;
constexpr float per_nat = 32;
constexpr int kept_shift = 3;
constexpr auto turn = static_cast<score>(tuning::turn_penalty * per_nat);

//! Where a run that ends in cell 0 is at a hop.
int offset_of(int slope, int hop)
{
    return -static_cast<int>(std::lround(slope * (hops - 0.5 - hop) / hops));
}

//! Rows of scores, with a \p margin at both ends and room for whole vectors.
class table
{
public:
    table(size_t rows, size_t cells, size_t margin = steepest)
        : d_margin(margin),
          d_stride(cells + 2 * margin + 4 * kernels::max_lanes),
          d_values(rows * d_stride)
    {
    }
    score* operator[](size_t row) { return &d_values[row * d_stride + d_margin]; }

private:
    size_t d_margin;
    size_t d_stride;
    std::vector<score> d_values;
};

class run_search
{
public:
    run_search(const spectrogram& cells,
               const cfar_floor& floor,
               double least,
               std::vector<uint8_t>& kept)
        : d_cells(cells),
          d_floor(floor),
          d_count(cells.grid().cells()),
          d_runs((cells.grid().frames + hops / 2) / hops),
          d_least(static_cast<score>(std::min(least, 60.0) * per_nat)),
          d_evidence(hops, d_count),
          d_scores(slopes, d_count, (d_runs + 1) * steepest),
          d_best(2, d_count),
          d_kept(kept),
          d_taken(d_runs * d_count)
    {
        if (const size_t size = d_runs * slopes * d_count + 4 * kernels::max_lanes;
            size > kept.size()) {
            kept = {};
            kept.resize(size + size / 64);
        }
    }

    std::vector<path> paths();

private:
    struct end {
        size_t run;
        score total;
        ptrdiff_t cell;
    };

    void weigh(size_t run);
    //! Of the runs that end in each cell with one slope. A row slides along its slope, so
    //! that a run adds to its past in place.
    score* scores(int s, size_t run)
    {
        return d_scores[s] - (s - steepest) * static_cast<ptrdiff_t>(run);
    }
    void extend(size_t run);
    void hand_on(size_t run);
    path trace(end from);

    const spectrogram& d_cells;
    const cfar_floor& d_floor;
    size_t d_count;
    size_t d_runs;
    score d_least;
    table d_evidence;
    table d_scores;
    table d_best;
    std::vector<uint8_t>& d_kept;
    std::vector<bool> d_taken;
    std::vector<end> d_ends;
};

void run_search::weigh(size_t run)
{
    constexpr size_t group = cfar_floor::group;
    const float lowest = path::evidence_of(path::kind::cells, 0) * per_nat;
    const float rise = path::evidence_of(path::kind::cells, 1) * per_nat - lowest;
    const size_t edge = d_cells.grid().real ? 2 * tuning::mirror_cells : 0;
    for (size_t hop = 0; hop < hops; ++hop) {
        score* out = d_evidence[hop];
        const size_t frame = run * hops + hop;
        if (frame >= d_cells.grid().frames) {
            std::fill_n(out, d_count, 0);
            continue;
        }
        const float* power = d_cells.row(frame);
        const float* floor = d_floor.row(frame);
        kernels::capped_ratios(
            power, floor, d_count / group, tuning::cell_cap, rise, lowest, out);
        std::fill(out - steepest, out + edge, lowest);
        std::fill(out + d_count - edge, out + d_count + steepest, lowest);
    }
}

void run_search::extend(size_t run)
{
    // In blocks, so that the evidence stays in the cache for all of the slopes.
    constexpr size_t block = 512;
    static const auto offsets = [] {
        std::array<std::array<int, hops>, slopes> all{};
        for (int s = 0; s < slopes; ++s)
            for (int hop = 0; hop < hops; ++hop)
                all[s][hop] = offset_of(s - steepest, hop);
        return all;
    }();
    for (size_t first = 0; first < d_count; first += block) {
        const size_t size = std::min(block, d_count - first);
        for (int s = 0; s < slopes; ++s) {
            std::array<const score*, hops + 1> rows{};
            for (int hop = 0; hop < hops; ++hop)
                rows[hop] = d_evidence[hop] + first + offsets[s][hop];
            rows[hops] = scores(s, run) + first;
            kernels::sum_rows(rows.data(), rows.size(), size, scores(s, run) + first);
        }
    }
}

//! Notes where paths may end, and turns the scores into the next run's pasts.
void run_search::hand_on(size_t run)
{
    const size_t count = d_count;
    score* const best = d_best[0];
    score* const excess = d_best[1];
    const auto raise = [count](score* values, const score* others, score penalty) {
        kernels::raise(values, others, penalty, count);
    };
    std::fill_n(best, count, 0);
    for (int s = 0; s < slopes; ++s)
        raise(best, scores(s, run), 0);
    // The accumulated score is capped, so that a path does not jump to another line.
    // Competing paths lose the same amount.
    std::fill_n(excess, count, 0);
    for (int d = -tuning::competing_cells; d <= tuning::competing_cells; ++d)
        raise(excess, best + d, d_least);
    for (size_t k = 0; k < count; ++k)
        if (best[k] == excess[k] + d_least)
            d_ends.push_back({ run, best[k], static_cast<ptrdiff_t>(k) });

    for (int s = 0; s < slopes; ++s) {
        score* const own = scores(s, run);
        kernels::lower(
            own, excess, count, kept_shift, &d_kept[(run * slopes + s) * count]);
        std::fill_n(own - steepest, steepest, 0);
        std::fill_n(own + count, steepest, 0);
        if (s > 0)
            raise(own, scores(s - 1, run), turn);
    }
    for (int s = slopes - 1; s > 0; --s)
        raise(scores(s - 1, run), scores(s, run), turn);
}

path run_search::trace(end from)
{
    path found{ d_cells.grid(), path::kind::cells, {} };
    const auto count = static_cast<ptrdiff_t>(d_count);
    std::optional<int> later; // the slope of the run after this one
    ptrdiff_t cell = from.cell;
    for (size_t run = from.run + 1; run-- > 0;) {
        if (cell < 0 || cell >= count || d_taken[run * d_count + cell])
            break;
        int slope = 0;
        int top = 0;
        for (int s = -steepest; s <= steepest; ++s) {
            const int offer =
                (d_kept[(run * slopes + s + steepest) * d_count + cell] << kept_shift) -
                turn * std::abs(s - later.value_or(s));
            if (offer > top || (offer == top && std::abs(s) < std::abs(slope)))
                std::tie(top, slope) = std::pair(offer, s);
        }
        if (top == 0)
            break;
        if (later)
            found.points.back().penalty +=
                tuning::turn_penalty * static_cast<float>(std::abs(slope - *later));
        for (int hop = hops; hop-- > 0;) {
            const size_t frame = run * hops + hop;
            const size_t k = found.grid.folded(cell + offset_of(slope, hop), d_count);
            if (frame < found.grid.frames)
                found.points.push_back({ frame,
                                         static_cast<double>(k),
                                         d_cells.row(frame)[k],
                                         d_floor.at(frame, k) });
        }
        for (ptrdiff_t k = cell - tuning::competing_cells;
             k <= cell + tuning::competing_cells;
             ++k)
            d_taken[run * d_count + std::clamp<ptrdiff_t>(k, 0, count - 1)] = true;
        cell -= slope;
        later = slope;
    }
    std::reverse(found.points.begin(), found.points.end());
    return found;
}

std::vector<path> run_search::paths()
{
    for (size_t run = 0; run < d_runs; ++run) {
        weigh(run);
        extend(run);
        hand_on(run);
    }
    std::sort(d_ends.begin(), d_ends.end(), [](const end& a, const end& b) {
        return std::tie(a.run, a.total, a.cell) > std::tie(b.run, b.total, b.cell);
    });
    std::vector<path> found;
    for (const end& each : d_ends)
        if (path traced = trace(each); !traced.points.empty())
            found.push_back(std::move(traced));
    return found;
}

} // namespace

std::vector<path> find_drifts(const spectrogram& cells,
                              const cfar_floor& floor,
                              double least,
                              std::vector<uint8_t>& traceback)
{
    if (2 * cells.grid().frames < 3 * size_t{ hops })
        return {};
    return run_search(cells, floor, least, traceback).paths();
}

} // namespace gr::mnn
