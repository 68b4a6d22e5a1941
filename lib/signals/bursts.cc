// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/bursts.h"
#include "dsp/spline.h"
#include "signals/signals.h"
#include "tones/measure/keying.h"
#include "tones/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

// The penalty for an edge, in nats. One frame counts for no more.
constexpr double switch_penalty = 7;
// A Hann window spreads a line's power over so many cells, and 99% of it over so many.
constexpr double cells_per_line = 3;
constexpr double window_cells = 5.6;
// It blurs an edge over so many hops to each side.
constexpr ptrdiff_t blur = 2;

class lane_reader
{
public:
    lane_reader(const spectrogram& cells, const noise_floor& floor, const lane& where);

    std::vector<run> runs() const;
    //! The mean power of the frames from \p from up to \p to.
    double level(ptrdiff_t from, ptrdiff_t to) const;
    burst timed(run on, double size) const;
    void measure(burst& part) const;

private:
    const spectrogram& d_cells;
    const noise_floor& d_floor;
    const frame_grid& d_grid;
    size_t d_first;
    std::vector<double> d_shape;  //!< the floor of each cell
    std::vector<double> d_ratios; //!< to the floor, in each frame
    std::vector<double> d_powers; //!< over it
};

lane_reader::lane_reader(const spectrogram& cells,
                         const noise_floor& floor,
                         const lane& where)
    : d_cells(cells),
      d_floor(floor),
      d_grid(cells.grid()),
      d_first(std::lround(std::clamp(
          d_grid.cell_of(where.low), 0.0, static_cast<double>(d_grid.cells() - 1))))
{
    do
        d_shape.push_back(floor.shape_for(d_grid, d_first + d_shape.size()));
    while (d_first + d_shape.size() <
           std::min<size_t>(std::lround(d_grid.cell_of(where.high)), d_grid.cells()));
    const double quiet = std::accumulate(d_shape.begin(), d_shape.end(), 0.0);
    for (size_t frame = 0; frame < d_grid.frames; ++frame) {
        const float* row = cells.row(frame) + d_first;
        const double power = std::reduce(row, row + d_shape.size());
        const double noise = quiet * floor.gain_for(d_grid, frame);
        d_ratios.push_back(power / noise + 1e-6);
        d_powers.push_back((power - noise) / cells_per_line);
    }
}

std::vector<run> lane_reader::runs() const
{
    // The logarithm of a ratio is nearly Gaussian, with a variance of one over its
    // independent cells. Frames overlap, which halves those.
    const double cells = static_cast<double>(d_shape.size()) / (2 * cells_per_line);
    std::vector<double> lasting = d_ratios;
    for (size_t i = 0; i + blur < lasting.size(); ++i)
        lasting[i] = *std::min_element(&d_ratios[i], &d_ratios[i + blur] + 1);
    const double top = *std::max_element(lasting.begin(), lasting.end());
    const double threshold = std::clamp(
        std::log(top) / 2, std::log(tuning::on_ratio) / 4, std::log(tuning::on_ratio));
    std::vector<double> evidence(d_ratios.size());
    std::transform(d_ratios.begin(), d_ratios.end(), evidence.begin(), [&](double ratio) {
        return std::clamp(2 * threshold * cells * (std::log(ratio) - threshold),
                          -switch_penalty,
                          switch_penalty);
    });
    return likely_runs(std::move(evidence), switch_penalty);
}

double lane_reader::level(ptrdiff_t from, ptrdiff_t to) const
{
    return std::accumulate(d_powers.begin() + from, d_powers.begin() + to, 0.0) /
           static_cast<double>(to - from);
}

//! The area under an edge gives its place, whatever the window.
burst lane_reader::timed(run on, double size) const
{
    const ptrdiff_t inset = std::min(blur, (on.to - on.from - 1) / 2);
    const run inner{ on.from + inset, on.to - inset };
    const ptrdiff_t count = std::min(4 * blur, inner.to - inner.from);
    const double first = std::max(level(inner.from, inner.from + count), 1e-300);
    const double last = std::max(level(inner.to - count, inner.to), 1e-300);
    const auto area = [&](ptrdiff_t from, ptrdiff_t to, double full) {
        double hops = 0;
        for (ptrdiff_t i = from; i < to; ++i)
            hops += std::clamp(d_powers[i] / full, 0.0, 1.0);
        return d_grid.hop * (hops + 0.5);
    };
    const auto frames = static_cast<ptrdiff_t>(d_grid.frames);
    burst part;
    part.start = on.from == 0
                     ? 0
                     : d_grid.time_of(inner.from) - area(on.from - 1, inner.from, first);
    part.stop = on.to == frames
                    ? size
                    : d_grid.time_of(inner.to - 1) + area(inner.to, on.to + 1, last);
    if (on.from == 0 && inset > 0 && d_powers[0] < first / 2)
        part.start = d_grid.time_of(inner.from) - area(0, inner.from, first);
    if (on.to == frames && inset > 0 && d_powers.back() < last / 2)
        part.stop = d_grid.time_of(inner.to - 1) + area(inner.to, on.to, last);
    // A switch takes it from its usual level to the floor within the blur.
    const double usual = level(inner.from, inner.to) / 2;
    part.sudden_start =
        part.start > 0 && level(inner.from, inner.from + std::min(count, blur)) > usual;
    part.sudden_stop =
        part.stop < size && level(inner.to - std::min(count, blur), inner.to) > usual;
    return part;
}

void lane_reader::measure(burst& part) const
{
    const size_t first = d_grid.frame_at(part.start);
    const size_t last = d_grid.frame_at(part.stop);
    std::vector<double> spectrum(d_shape.size());
    double gain = 0;
    for (size_t frame = first; frame <= last; ++frame) {
        const float* row = d_cells.row(frame) + d_first;
        std::transform(
            spectrum.begin(), spectrum.end(), row, spectrum.begin(), std::plus<>());
        gain += d_floor.gain_for(d_grid, frame);
    }
    std::vector<double> sums{ 0 }; // of the cells before each
    double moment = 0;
    for (size_t k = 0; k < spectrum.size(); ++k) {
        sums.push_back(sums.back() + spectrum[k] - gain * d_shape[k]);
        moment += (spectrum[k] - gain * d_shape[k]) * static_cast<double>(k);
    }
    const double total = sums.back();
    if (!(total > 0))
        return;
    // From the middle outward, so that the noise beyond the edge has no say.
    const auto edge = [&](double share) {
        size_t k = std::find_if(sums.begin(),
                                sums.end(),
                                [&](double sum) { return sum >= total / 2; }) -
                   sums.begin();
        while (k > 1 && sums[k - 1] > share * total)
            --k;
        while (sums[k] < share * total)
            ++k;
        return static_cast<double>(k) - 0.5 -
               (sums[k] - share * total) / (sums[k] - sums[k - 1] + 1e-300);
    };
    const double low = edge(0.005);
    const double high = edge(0.995);
    const auto points = static_cast<double>(d_grid.points);
    const double width = std::sqrt(std::max(square(high - low) - square(window_cells),
                                            square(points / part.duration()))) /
                         points;
    const double middle =
        d_grid.frequency_of(static_cast<double>(d_first) + (low + high) / 2);
    part.low = middle - width / 2;
    part.high = middle + width / 2;
    part.frequency =
        std::clamp(d_grid.frequency_of(static_cast<double>(d_first) + moment / total),
                   part.low,
                   part.high);
    part.frequency_std = std::sqrt(width / part.duration() / 12);
    const auto frames = static_cast<double>(last + 1 - first);
    // A frame at an end of the samples stands for more than a hop.
    const double beyond =
        (part.start < d_grid.time_of(0) - d_grid.hop / 2
             ? d_grid.time_of(0) - d_grid.hop / 2 - part.start
             : 0) +
        std::max(part.stop - d_grid.time_of(d_grid.frames - 1) - d_grid.hop / 2, 0.0);
    part.power = total / cells_per_line * d_grid.hop /
                 std::max(part.duration() - beyond, d_grid.hop);
    const double noise =
        gain / frames *
        d_shape[std::clamp<size_t>(
            std::lround(std::max(low + high, 0.0) / 2), 0, d_shape.size() - 1)];
    part.snr_db = 10 * std::log10(part.power / (noise * width * points / cells_per_line));
}

} // namespace

burst burst_of(const track_segment& part)
{
    std::vector<std::pair<double, double>> track;
    double energy = 0;
    double covered = 0;
    for (const track_point& p : part.points) {
        energy +=
            track.emplace_back(p.frequency, square(p.amplitude) * p.duration).second;
        covered += p.duration;
    }
    const double power = energy / covered;
    return { event_of_line(
                 { part.start, part.stop, part.frequency, part.frequency_std, 0 },
                 power,
                 power * part.duration() / (part.snr + 1e-30),
                 std::move(track)),
             part.sudden_start,
             part.sudden_stop };
}

transmission transmission_of(const spectrum& frame,
                             const wideband_signal& band,
                             double start,
                             double stop)
{
    const double width = band.high - band.low;
    const double noise =
        frame.noise_power * width / frame.samp_rate * (frame.real_input ? 2 : 1);
    return {
        { { { start,
              stop,
              band.low + width / 2,
              std::sqrt(width / (stop - start) / 12),
              band.low,
              band.high,
              band.power,
              10 * std::log10(std::min(band.power / (noise + 1e-300), 1e30) + 1e-30) } } }
    };
}

std::vector<burst> find_bursts(const spectrogram& cells,
                               const noise_floor& floor,
                               const lane& where,
                               double size,
                               double longest_fade)
{
    const lane_reader reader(cells, floor, where);
    std::vector<burst> bursts;
    for (const run on : reader.runs()) {
        burst next = reader.timed(on, size);
        if (!bursts.empty() &&
            next.start - bursts.back().stop <
                (bursts.back().sudden_stop && next.sudden_start ? 0 : longest_fade)) {
            bursts.back().stop = next.stop;
            bursts.back().sudden_stop = next.sudden_stop;
        } else if (on.to - on.from > blur + 1) { // a click is in fewer frames
            bursts.push_back(next);
        }
    }
    for (burst& each : bursts)
        reader.measure(each);
    bursts.erase(std::remove_if(bursts.begin(),
                                bursts.end(),
                                [](const burst& b) { return !(b.power > 0); }),
                 bursts.end());
    return bursts;
}

} // namespace gr::mnn
