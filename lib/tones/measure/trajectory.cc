// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/trajectory.h"
#include "dsp/statistics.h"
#include "tones/measure/keying.h"
#include "tones/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

//! The frequency and drift at a point, from a weighted line through those near it.
std::pair<double, double> local_line(const path& found, size_t index, size_t reach)
{
    const path_point& middle = found.points[index];
    regression line;
    for (size_t i = index - std::min(index, reach);
         i < std::min(index + reach + 1, found.points.size());
         ++i) {
        const path_point& p = found.points[i];
        const double hops =
            static_cast<double>(p.frame) - static_cast<double>(middle.frame);
        const double weight = (found.how == path::kind::cells ? 1 : p.power) /
                              square(1 + square(2 * hops / static_cast<double>(reach)));
        line.add(hops, p.cell, weight);
    }
    // One strong frame alone says nothing of a slope.
    constexpr double least_spread = 0.02;
    const double slope = line.xy / (line.xx + least_spread * line.weight);
    return { found.grid.frequency_of(line.mean_y - slope * line.mean_x),
             slope / static_cast<double>(found.grid.points) / found.grid.hop };
}

struct octave {
    double density; //!< of noise that would give it, in amplitude squared times samples
    double bins;    //!< the independent values that it is the mean of
};

/*!
 * What lies 2 to 4, 4 to 8 and so on bins from a line, in quadrature to it. Its own
 * keying has no part in that, and a neighbour has half of its power there.
 */
std::vector<octave>
octaves_beside(const baseband& line, size_t frame_points, spectrogram& work)
{
    kernels::planes quadrature(line.size());
    quadrature.real = true;
    const std::vector<complex> turned = against_phase(line, smoothed(line, frame_points));
    for (size_t i = 0; i < line.size(); ++i)
        quadrature.re[i] = static_cast<float>(turned[i].imag() * line.weights[i]);
    const size_t length = round_length(std::min(line.size(), 2 * frame_points));
    const frame_grid grid(line.size(), true, length);
    work.compute(&quadrature, 1, grid);

    std::vector<octave> found;
    // Further out the baseband's own filter falls.
    for (size_t bins = 2; 8 * bins <= frame_points; bins *= 2) {
        const size_t low = bins * grid.points / frame_points;
        double sum = 0;
        for (size_t frame = 0; frame < grid.frames; ++frame)
            sum = std::accumulate(work.row(frame) + low, work.row(frame) + 2 * low, sum);
        const double mean = sum / static_cast<double>(low * grid.frames);
        found.push_back({ mean * static_cast<double>(length * line.step) / 3,
                          static_cast<double>(bins * line.size()) /
                              static_cast<double>(frame_points) });
    }
    return found;
}

} // namespace

trajectory trajectory_of(const path& found, size_t size)
{
    const auto frame = static_cast<double>(found.grid.length);
    const size_t reach = found.how == path::kind::cells ? tuning::run_hops / 2 : 2;
    std::vector<oscillator::knot> knots;
    for (size_t i = 0; i < found.points.size(); ++i) {
        const double time = found.grid.time_of(found.points[i].frame);
        const auto [frequency, drift] = local_line(found, i, reach);
        if (i == 0)
            knots.push_back({ time - frame, frequency - drift * frame });
        knots.push_back({ time, frequency });
        if (i + 1 == found.points.size())
            knots.push_back({ time + frame, frequency + drift * frame });
    }
    const extent span{ std::llround(std::max(found.start() - frame, 0.0)),
                       std::llround(
                           std::min(found.stop() + frame, static_cast<double>(size))) };
    std::vector<double> floors;
    for (const path_point& p : found.points)
        floors.push_back(p.floor);
    return { oscillator(std::move(knots)),
             span,
             frame,
             frame,
             frame,
             quantile(floors, 0.5) * frame / 1.5,
             found.snr() < tuning::coherent_snr };
}

void shorten_frames(trajectory& line,
                    const kernels::planes& samples,
                    const path& found,
                    double usual,
                    spectrogram& work)
{
    const double frame = line.found_frame;
    // A real line's mirror image must stay outside its frames' bandwidth.
    if (const double at = line.carrier.at(found.start()).frequency; found.grid.real)
        usual = std::max(usual, tuning::mirror_cells / std::min(at, 0.5 - at));
    if (frame <= usual)
        return;
    const auto step =
        std::max<ptrdiff_t>(static_cast<ptrdiff_t>(usual) / keying_points, 1);
    const baseband wide = demodulate(samples, line.carrier, line.span, step);
    const std::vector<octave> octaves =
        octaves_beside(wide, static_cast<size_t>(frame) / step, work);

    // A line's own spectrum falls away from it. Where it rises again, a neighbour begins.
    double noise = HUGE_VAL;
    size_t valley = 0;
    double apart = 0;
    for (size_t i = 0; i < octaves.size(); ++i) {
        const double unsure = 1 + 6 / octaves[i].bins;
        if (apart == 0 && octaves[i].density > 4 * noise)
            apart = std::ldexp(frame, -1 - static_cast<int>(valley));
        if (octaves[i].density * unsure < noise) {
            noise = octaves[i].density * unsure;
            valley = i;
        }
    }
    // A long frame shows only a part of the power of a line that is keyed or fades.
    double power = -2 * 1.5 * noise / usual;
    for (const complex value : smoothed(wide, keying_points))
        power += std::norm(value) / static_cast<double>(wide.size());
    const double unit_frame =
        1.5 * noise / std::max(power, found.power()); // gives an SNR of 1
    line.keying_frame = std::clamp(tuning::keying_snr * unit_frame, usual, frame);
    line.envelope_frame = std::max(line.keying_frame, apart);
    line.noise = std::min(line.noise, noise);
    line.faint = line.faint && frame < tuning::coherent_snr * unit_frame;
}

} // namespace gr::mnn
