// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/modulation.h"
#include "dsp/statistics.h"
#include "dsp/time_index.h"
#include "signals/box_finder.h"
#include "signals/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

//! The mean power of the cells around a mark. A click counts no more than a loud frame.
double power_around(const track_segment& mark, const spectrogram& cells)
{
    const frame_grid& grid = cells.grid();
    std::vector<double> sums;
    for (const track_point& p : mark.points) {
        double& sum = sums.emplace_back();
        const float* const row = cells.row(grid.frame_at(p.time));
        for (ptrdiff_t k = -tuning::near_bins; k <= tuning::near_bins; ++k)
            sum += row[grid.folded(std::lround(grid.cell_of(p.frequency)) + k,
                                   grid.cells())];
    }
    const double most = tuning::valley * quantile(sums, 0.75);
    double sum = 0;
    for (const double each : sums)
        sum += std::min(each, most);
    return sum / static_cast<double>((2 * tuning::near_bins + 1) * sums.size());
}

//! The power over the floor in a box's cells, which it then clears for the later boxes.
double take_power(const box& part, double offset, spectrogram& cells)
{
    const frame_grid& grid = cells.grid();
    const size_t first = grid.frame_at(part.start - offset);
    const size_t end = grid.frame_at(part.stop - offset) + 1;
    const auto low = std::lround(grid.cell_of(part.skirt_low + part.bin / 2));
    const auto bins = std::lround((part.skirt_high - part.skirt_low) / part.bin);
    const double noise = part.noise * part.bin * hann_bins;
    double sum = 0;
    for (size_t frame = first; frame < end; ++frame) {
        float* const row = cells.row(frame) + low;
        sum = std::accumulate(row, row + bins, sum);
        std::fill_n(row, bins, noise);
    }
    const auto frames = static_cast<double>(end - first);
    const double count = frames * static_cast<double>(bins);
    const double chance =
        tuning::floor_error * count + tuning::noise_deviations * std::sqrt(2 * count);
    return std::max(sum - (count + chance) * noise, 0.0) / (frames * hann_bins);
}

//! Whether a mark is there outside some \p times too. If not, taking it out put its
//! negative into the \p residual.
template <typename Inside>
bool is_on_between(const kernels::planes& residual,
                   const oscillator& carrier,
                   const waveform& wave,
                   ptrdiff_t step,
                   Inside&& inside)
{
    const baseband left =
        demodulate(residual, carrier, wave.span, std::min(step, wave.step));
    double found = 0;
    double fitted = 0;
    for (size_t i = 0; i < left.size(); ++i)
        if (!inside(left.times[i], carrier.at(left.times[i]).frequency)) {
            const auto point = static_cast<size_t>(std::lround(
                (left.times[i] - wave.time_of(0)) / static_cast<double>(wave.step)));
            const complex model = wave.envelope[std::min(point, wave.points() - 1)];
            found +=
                left.weights[i] * std::real((left.values[i] + model) * std::conj(model));
            fitted += left.weights[i] * std::norm(model);
        }
    return 2 * found >= fitted;
}

} // namespace

void weigh_modulation(std::vector<box>& boxes,
                      line_set& lines,
                      const std::vector<kernels::planes>& residual,
                      double offset,
                      spectrogram& work)
{
    if (boxes.empty())
        return;
    const size_t size = residual[0].size;

    const size_t frame = std::lround(1 / boxes[0].bin);
    work.compute(residual, frame_grid::unpadded(size, residual[0].real, frame));
    struct placed_mark {
        const measured_line* line;
        envelope* mark;
        double around;
    };
    std::vector<placed_mark> marks;
    for (measured_line& line : lines.lines())
        for (envelope& mark : line.channels[line.lead])
            marks.push_back({ &line, &mark, power_around(mark.measured, work) });

    time_index index(0, static_cast<double>(size), boxes.size());
    std::vector<double> seen(boxes.size()); // the energy within these samples
    for (size_t i = 0; i < boxes.size(); ++i) {
        box& part = boxes[i];
        if (part.stop <= offset)
            continue;
        part.unexplained = take_power(part, offset, work) / part.power;
        seen[i] = part.power * (part.stop - std::max(part.start, offset));
        index.add(part.start - offset - 2 * part.precision,
                  part.stop - offset + 2 * part.precision,
                  i);
    }
    const auto box_at = [&](double time, double frequency, double margin) -> box* {
        for (const size_t i : index.around(time))
            if (box& part = boxes[i];
                std::abs(time + offset - (part.start + part.stop) / 2) <
                    part.duration() / 2 + margin &&
                part.skirt_low < frequency && frequency < part.skirt_high)
                return &part;
        return nullptr;
    };
    const auto is_modulated = [](const box* part) {
        return part && part->unexplained > tuning::least_modulation;
    };
    const auto leave_unexplained = [&](envelope& mark) {
        mark.is_tone = false;
        for (const track_point& p : mark.measured.points)
            if (box* part = box_at(p.time, p.frequency, 0))
                part->unexplained +=
                    square(p.amplitude) * p.duration / seen[part - boxes.data()];
    };
    for (const placed_mark& each : marks)
        if (!each.mark->is_tone)
            leave_unexplained(*each.mark);
    const double hop = work.grid().hop;
    for (const auto& [line, mark, around] : marks) {
        if (!mark->is_tone)
            continue;
        const track_segment& on = mark->measured;
        double inside = 0;
        double noise = 0;
        const double first = on.start + std::min(hop, on.duration()) / 2;
        const auto steps = static_cast<int>(std::ceil((on.stop - first) / hop));
        for (int step = 0; step < steps; ++step) {
            const double time = first + hop * step;
            if (const box* part = box_at(time, line->where.carrier.at(time).frequency, 0);
                is_modulated(part)) {
                inside += hop;
                noise = part->noise * part->bin * hann_bins;
            }
        }
        const double rest = (around - noise) * static_cast<double>(frame) /
                            std::max(static_cast<double>(lines.usual_frame()),
                                     mark->transient ? 0 : on.frame);
        const double prominence =
            mark->transient ? tuning::transient_prominence : tuning::lasting_prominence;
        const bool drowned =
            2 * inside > on.duration() && mark->power < prominence * rest &&
            on.duration() < tuning::least_within * static_cast<double>(size);
        // In long frames, the spectrum of a burst passes for lines that outlast it.
        const auto in_a_box = [&](double time, double frequency) {
            return is_modulated(box_at(time, frequency, 2 * hop));
        };
        if (drowned ||
            (inside > 0 && on.duration() - inside > 8 * hop && on.frame > 4 * hop &&
             !is_on_between(residual[line->lead],
                            line->where.carrier,
                            mark->wave,
                            std::lround(hop),
                            in_a_box)))
            leave_unexplained(*mark);
    }
}

} // namespace gr::mnn
