// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/numbers.h"
#include "tones/detect/path.h"
#include "tones/tuning.h"

#include <cmath>

namespace gr::mnn
{
namespace
{

constexpr size_t none = SIZE_MAX;

void find_peaks(const spectrogram& cells,
                const cfar_floor& floor,
                const cfar_floor& usual,
                size_t frame,
                std::vector<path_point>& peaks)
{
    const frame_grid& grid = cells.grid();
    const float* row = cells.row(frame);
    const size_t count = grid.cells();
    const auto consider = [&](size_t k) {
        const auto at = [&](ptrdiff_t offset) {
            return row[grid.folded(static_cast<ptrdiff_t>(k) + offset, count)];
        };
        if (row[k] <= at(-1) || row[k] < at(1) ||
            (grid.real && std::min(k, count - 1 - k) < tuning::mirror_cells))
            return;
        for (ptrdiff_t d = 2; d <= tuning::sidelobe_cells; ++d)
            if (row[k] < tuning::ridge_sidelobe_share * std::max(at(-d), at(d)))
                return;
        // The top of a parabola through the logarithms.
        const float below = std::log(at(-1) / row[k] + 1e-6F);
        const float above = std::log(at(1) / row[k] + 1e-6F);
        const float shift = (below - above) / (2 * (below + above) - 1e-6F);
        path_point p{ frame,
                      static_cast<double>(k) + std::clamp(shift, -0.5F, 0.5F),
                      row[k] * std::exp(std::min((above - below) * shift / 4, 0.25F)),
                      floor.at(frame, k) };
        if (grid.length < usual.grid().length)
            p.floor = std::max(p.floor,
                               usual.highest(grid.time_of(frame),
                                             grid.frequency_of(p.cell - 2),
                                             grid.frequency_of(p.cell + 2),
                                             grid.length));
        if (p.power > tuning::least_peak * p.floor)
            peaks.push_back(p);
    };
    peaks.clear();
    const float* floors = floor.row(frame);
    for (size_t k = 0; k + cfar_floor::group <= count; k += cfar_floor::group) {
        const float least = tuning::least_peak * floors[k / cfar_floor::group];
        if (std::max(std::max(row[k], row[k + 1]), std::max(row[k + 2], row[k + 3])) >
            least)
            for (size_t i = k; i < k + cfar_floor::group; ++i)
                if (row[i] > least)
                    consider(i);
    }
}

//! A peak, as the end of the best path that reaches it with some slope.
struct survivor {
    path_point point;
    size_t parent = none;
    float score = 0;
    float slope = 0;  //!< cells a hop
    float steps = 0;  //!< that the slope rests on
    float future = 0; //!< what its best continuation adds
    size_t child = none;
};

class trellis
{
public:
    explicit trellis(double least) : d_cap(static_cast<float>(least)) {}

    void advance(size_t frame, const std::vector<path_point>& peaks);
    std::vector<path> trace(const frame_grid& grid);

private:
    //! Capping the past makes a path end before it would leap to another line.
    float past(const survivor& n) const { return std::min(n.score, d_cap); }
    survivor step(size_t from, const path_point& to) const;

    float d_cap;
    std::vector<survivor> d_nodes;
    //! The nodes that may yet continue, each with the cell that it points to.
    std::vector<std::pair<double, size_t>> d_open;
    std::vector<survivor> d_offers;
};

survivor trellis::step(size_t from, const path_point& to) const
{
    using namespace tuning;
    const survivor& n = d_nodes[from];
    const auto hops = static_cast<float>(to.frame - n.point.frame);
    const auto innovation = static_cast<float>(to.cell - n.point.cell) - n.slope * hops;
    // Its density is Student's t, whose tails let a line step.
    const float spread = step_cells * std::sqrt((hops + 1) / 2) * (1 + 1 / (1 + n.steps));
    const float tail = 1 + innovation * innovation / (3 * spread * spread);
    survivor next{ to, from };
    next.point.penalty =
        miss_penalty * (hops - 1) + std::log(spread / step_cells * tail * tail);
    next.score = past(n) - next.point.penalty +
                 path::evidence_of(path::kind::peaks, to.power / to.floor);
    next.steps = n.steps + 1;
    const float gain = std::max(1 / next.steps, least_slope_gain) / tail;
    next.slope =
        std::clamp(n.slope + gain * innovation / hops, -steepest_ridge, steepest_ridge);
    return next;
}

void trellis::advance(size_t frame, const std::vector<path_point>& peaks)
{
    size_t kept = 0;
    for (const auto& [old, index] : d_open) {
        const survivor& n = d_nodes[index];
        const auto hops = static_cast<float>(frame - n.point.frame);
        if (n.child == none && past(n) > tuning::miss_penalty * (hops - 1))
            d_open[kept++] = { n.point.cell + n.slope * hops, index };
    }
    d_open.resize(kept);
    std::sort(d_open.begin(), d_open.end());

    size_t first = 0;
    for (const path_point& peak : peaks) {
        const float own = path::evidence_of(path::kind::peaks, peak.power / peak.floor);
        while (first < kept && d_open[first].first < peak.cell - tuning::reach_cells)
            ++first;
        d_offers.assign(1, { peak, none, own });
        for (size_t i = first;
             i < kept && d_open[i].first < peak.cell + tuning::reach_cells;
             ++i)
            if (const survivor next = step(d_open[i].second, peak); next.score > own)
                d_offers.push_back(next);
        std::sort(d_offers.begin(),
                  d_offers.end(),
                  [](const survivor& a, const survivor& b) { return a.score > b.score; });
        // Where two lines cross, each survives in the peak that they share.
        const auto crossing =
            std::find_if(d_offers.begin(), d_offers.end(), [&](const survivor& n) {
                return n.score >= d_cap &&
                       std::abs(n.slope - d_offers[0].slope) > tuning::step_cells;
            });
        for (const auto offer : { d_offers.begin(), crossing }) {
            if (offer == d_offers.end())
                continue;
            if (offer->parent != none && offer->score >= past(d_nodes[offer->parent]) &&
                offer->point.penalty < own / 2)
                d_nodes[offer->parent].child = d_nodes.size();
            d_open.emplace_back(0, d_nodes.size());
            d_nodes.push_back(*offer);
        }
    }
}

//! Each node goes on to its best child alone, so that no path takes another's past.
std::vector<path> trellis::trace(const frame_grid& grid)
{
    for (survivor& n : d_nodes)
        n.child = none;
    for (size_t i = d_nodes.size(); i-- > 0;) {
        const survivor& n = d_nodes[i];
        if (n.parent == none)
            continue;
        survivor& parent = d_nodes[n.parent];
        const float future = n.score - past(parent) + std::min(n.future, d_cap);
        if (future > parent.future) {
            parent.future = future;
            parent.child = i;
        }
    }
    std::vector<path> found;
    for (size_t i = 0; i < d_nodes.size(); ++i) {
        const survivor& n = d_nodes[i];
        if ((n.parent != none && d_nodes[n.parent].child == i) ||
            n.future +
                    path::evidence_of(path::kind::peaks, n.point.power / n.point.floor) <
                d_cap)
            continue;
        path& chain = found.emplace_back(path{ grid, path::kind::peaks, {} });
        for (size_t at = i; at != none; at = d_nodes[at].child)
            chain.points.push_back(d_nodes[at].point);
    }
    return found;
}

} // namespace

std::vector<path> find_ridges(const spectrogram& cells,
                              const cfar_floor& floor,
                              const cfar_floor& usual,
                              double least)
{
    const frame_grid& grid = cells.grid();
    std::vector<path_point> peaks;
    if (grid.frames == 1) {
        find_peaks(cells, floor, usual, 0, peaks);
        std::vector<path> found;
        for (const path_point& p : peaks)
            if (p.power > least * p.floor)
                found.push_back({ grid, path::kind::whole, { p } });
        return found;
    }
    trellis survivors(least);
    for (size_t frame = 0; frame < grid.frames; ++frame) {
        find_peaks(cells, floor, usual, frame, peaks);
        survivors.advance(frame, peaks);
    }
    return survivors.trace(grid);
}

} // namespace gr::mnn
