// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/selection.h"
#include "tones/tuning.h"

#include <deque>
#include <queue>

namespace gr::mnn
{
namespace
{

// A sample has two independent cells at each of a dozen frame lengths.
constexpr double cells_per_sample = 2 * 12;

// In shorter frames a transform is as cheap as one cell.
constexpr size_t long_frame = 4096;

struct waiting_path {
    path found;
    size_t lines_known = 0; //!< how many of the accepted lines its points allow for
};

bool disturbs(const measured_line& line, const path& found)
{
    const auto frame = static_cast<double>(found.grid.length);
    double distance = HUGE_VAL;
    for (const path_point& p : found.points) {
        const double frequency = found.grid.frequency_of(p.cell);
        distance = std::min(
            distance,
            std::max(line.range.first - frequency, frequency - line.range.second));
    }
    // Keying spreads a line furthest: its amplitude falls with the distance.
    const double leak =
        2 / std::max(2.0, distance * std::min(frame, line.where.keying_frame));
    // A mark fills only a part of a longer frame.
    double top = 0;
    double area = 0;
    for (const envelope& part : line.marks()) {
        top = std::max(top, part.top);
        area += 2 * part.top * part.measured.duration() / frame;
    }
    return square(std::min(top, area) * leak) > tuning::negligible_share * found.power();
}

//! Masks the points that lie on a line which is about as strong, with no transform.
void mask_along(const measured_line& line, path& found)
{
    const double half = static_cast<double>(found.grid.length) / 2;
    const double cell = 1 / static_cast<double>(found.grid.points);
    auto part = line.marks().begin();
    for (path_point& p : found.points) {
        const double time = found.grid.time_of(p.frame);
        const double frequency = found.grid.frequency_of(p.cell);
        while (part != line.marks().end() && part->measured.stop < time)
            ++part;
        if (part == line.marks().end() || frequency < line.range.first - cell ||
            frequency > line.range.second + cell)
            continue;
        if (part->measured.start < time && tuning::mask * part->power > p.power &&
            std::abs(line.where.carrier.at(time).frequency - frequency) < cell &&
            part->measured.duration() > half)
            p.explained = std::max(p.explained, p.power);
    }
}

//! What a Hann window shows of some samples at one point of a path.
float power_at(const std::vector<kernels::planes>& channels,
               const frame_grid& grid,
               const path_point& p)
{
    constexpr ptrdiff_t points = 16;
    const auto length = static_cast<ptrdiff_t>(grid.length);
    const auto first = static_cast<ptrdiff_t>(grid.hop * static_cast<double>(p.frame));
    const oscillator carrier(0, grid.frequency_of(std::round(p.cell)), 0);
    double power = 0;
    for (const kernels::planes& samples : channels) {
        const baseband line =
            demodulate(samples, carrier, { first, first + length }, length / points);
        complex sum;
        double total = 0;
        for (size_t i = 0; i < line.size(); ++i) {
            const double inside =
                1 - std::abs(2 * (line.times[i] - grid.time_of(p.frame)) /
                             static_cast<double>(length));
            const double weight =
                line.weights[i] *
                square(std::sin(M_PI_2 * std::min(inside / grid.taper, 1.0)));
            sum += weight * line.values[i];
            total += weight;
        }
        power += std::norm(sum / total) / static_cast<double>(channels.size());
    }
    return static_cast<float>(power);
}

class waiting_paths
{
public:
    explicit waiting_paths(size_t usual) : d_usual(usual) {}

    bool empty() const { return d_order.empty(); }

    void push(waiting_path next)
    {
        d_order.emplace(next.found.merit(d_usual), d_all.size());
        d_by_length[next.found.grid.length].push_back(d_all.size());
        d_all.push_back(std::move(next));
    }

    //! The caller empties its points when it is done with it.
    waiting_path& pop()
    {
        waiting_path& best = d_all[d_order.top().second];
        d_order.pop();
        return best;
    }

    //! Brings a path's mask up to date, and that of every other within its frames.
    void update(path& found, const line_set& lines, spectrogram& work)
    {
        // A transform costs as much as so many single cells, and serves every path.
        constexpr size_t cells_per_transform = 12;
        size_t& spent = d_single_cells[found.grid.length];
        if (found.grid.length >= long_frame &&
            (spent += found.points.size()) < cells_per_transform * found.grid.frames) {
            for (path_point& p : found.points)
                p.explained = power_at(lines.explained(), found.grid, p);
            return;
        }
        const size_t first = found.points.front().frame;
        const size_t last = found.points.back().frame;
        work.compute(lines.explained().data(),
                     lines.explained().size(),
                     found.grid,
                     first,
                     last + 1);
        for (const size_t index : d_by_length[found.grid.length]) {
            std::vector<path_point>& points = d_all[index].found.points;
            if (points.empty() || points.front().frame > last ||
                points.back().frame < first)
                continue;
            for (path_point& p : points)
                if (p.frame >= first && p.frame <= last)
                    p.explained = work.row(p.frame)[found.grid.folded(
                        std::lround(p.cell), found.grid.cells())];
            if (points.front().frame >= first && points.back().frame <= last)
                d_all[index].lines_known = lines.lines().size();
        }
    }

private:
    size_t d_usual;
    std::deque<waiting_path> d_all;
    std::priority_queue<std::pair<double, size_t>> d_order;
    std::map<size_t, std::vector<size_t>> d_by_length;
    std::map<size_t, size_t> d_single_cells;
};

} // namespace

birth_penalty::birth_penalty(double pfa, double samples, bool alone)
    : d_birth(std::log(cells_per_sample * samples / pfa)),
      d_slack(alone ? 0 : tuning::tentative)
{
}

double birth_penalty::least(path::kind how) const
{
    return d_birth - d_slack +
           (how == path::kind::cells ? tuning::drift_birth_penalty : 0);
}

double birth_penalty::share(const path& found) const
{
    return d_slack > 0 ? std::min((found.evidence() - least(found.how)) / d_slack, 1.0)
                       : 1;
}

void select_lines(std::vector<path> paths,
                  const birth_penalty& birth,
                  bool masked,
                  line_limit& limit,
                  spectrogram& work,
                  line_set& lines)
{
    const size_t usual = lines.usual_frame();
    waiting_paths waiting(usual);
    for (path& each : paths)
        waiting.push({ std::move(each) });
    const auto size = static_cast<double>(lines.explained()[0].size);
    const double range = std::pow(10, -lines.settings().dynamic_range_db / 10);
    double strongest = 0;
    for (const measured_line& line : lines.lines())
        strongest = std::max(strongest, line.marks().front().power);
    while (!waiting.empty()) {
        waiting_path& next = waiting.pop();
        path& found = next.found;
        const auto known =
            lines.lines().begin() + static_cast<ptrdiff_t>(next.lines_known);
        bool disturbed = masked && next.lines_known == 0;
        for (auto line = known; line != lines.lines().end(); ++line)
            if (line->overlaps(found.start() - found.grid.hop,
                               found.stop() + found.grid.hop) &&
                disturbs(*line, found)) {
                mask_along(*line, found);
                disturbed = true;
            }
        const double least = birth.least(found.how);
        // The mask only grows, so a path that an old one removes needs no new one.
        std::vector<path> parts = found.stretches(least);
        if (found.power() < range * strongest)
            parts.clear();
        if (!parts.empty() && disturbed) {
            waiting.update(found, lines, work);
            parts = found.stretches(least);
        }
        if (parts.size() == 1 &&
            parts[0].merit(usual) >= tuning::kept_merit * found.merit(usual)) {
            const double half =
                parts[0].grid.frames > 1 ? parts[0].grid.hop / 2 : size / 2;
            if (!limit.admit((parts[0].start() - half) / size,
                             (parts[0].stop() + half) / size))
                return;
            strongest = std::max(strongest, parts[0].power());
            lines.accept(parts[0], birth.share(parts[0]));
        } else {
            for (path& part : parts)
                waiting.push({ std::move(part), lines.lines().size() });
        }
        next.found.points = {};
    }
}

} // namespace gr::mnn
