// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/segment.h"
#include "kernels/scans.h"
#include "tracking/blanker.h"
#include "tracking/clutter.h"

#include <gnuradio/mnn/estimator.h>

#include <numeric>

namespace gr::mnn
{
namespace
{

// Fewer samples make no spectrogram, and are one frame for the estimator.
constexpr size_t longest_single_frame = 1024;
// Frames are tried at lengths so far apart. An event between two loses up to 2.5 dB.
constexpr size_t length_ratio = 8;
constexpr size_t shortest_frame = 64;
// Taking lines out shows those that they hid.
constexpr int most_rounds = 3;
// A steady line with more SNR than this would have been seen by then.
constexpr double plain_snr_db = 20;
constexpr int most_faint_lines = 8;
// Slow waves are sought in so many points, up to so many cycles in a segment.
constexpr ptrdiff_t slow_points = 260;
constexpr double slow_cycles = 32;

spectrum lines_in(const kernels::planes& samples, size_t count, const options& settings)
{
    if (samples.real)
        return estimate(
            std::vector(samples.re.data(), samples.re.data() + count), 1, 0, settings);
    std::vector<std::complex<float>> values;
    for (size_t n = 0; n < count; ++n)
        values.emplace_back(samples.re[n], samples.im[n]);
    return estimate(values, 1, 0, settings);
}

segment_report as_one_frame(const kernels::planes& samples, const options& settings)
{
    const spectrum found = lines_in(samples, samples.size, settings);
    segment_report report;
    for (size_t i = 0; i < found.size(); ++i) {
        report.strokes.push_back(stroke_of(found, i, 0));
        for (track_point& p : report.strokes.back().points)
            p.time += 0.5;
    }
    for (const wideband_signal& band : found.wideband)
        report.patches.push_back(
            { 0, found.duration(), band.low, band.high, band.power });
    report.cut_short = found.status == status::line_limit;
    return report;
}

//! The estimator needs no window, and so finds steady lines 3 dB under any spectrogram.
void seek_faintest(const kernels::planes& samples,
                   extraction& lines,
                   const options& settings)
{
    options wanted;
    wanted.pfa = settings.pfa;
    wanted.line_shape = line_shape::steady;
    wanted.max_lines = most_faint_lines;
    const spectrum found = lines_in(samples, round_length(samples.size), wanted);
    for (size_t i = 0; i < found.size(); ++i)
        if (found.frame_snr_db(i) < plain_snr_db)
            lines.add_steady(found.frequencies[i], std::norm(found.amplitudes[i]));
}

double remove_mean(kernels::buffer& part, size_t size)
{
    const auto mean =
        static_cast<float>(std::accumulate(part.data(), part.data() + size, 0.0) /
                           static_cast<double>(size));
    std::for_each(part.data(), part.data() + size, [&](float& x) { x -= mean; });
    return mean;
}

//! A real wave of few cycles overlaps its mirror image, which the estimator allows for.
void add_slow_waves(const kernels::planes& samples,
                    double mean,
                    const extraction& lines,
                    const options& settings,
                    std::vector<stroke>& strokes)
{
    const auto size = static_cast<ptrdiff_t>(samples.size);
    const baseband low =
        demodulate(samples, { 0, 0, 0 }, { 0, size }, size / slow_points);
    std::vector<double> values;
    for (size_t i = 2; i < slow_points - 2; ++i)
        values.push_back(mean + low.values[i].real() / 2);
    options wanted;
    wanted.pfa = settings.pfa;
    wanted.ignore_dc = settings.ignore_dc;
    wanted.band = { 0, slow_cycles / static_cast<double>(size) };
    const spectrum found = estimate(values, 1 / static_cast<double>(low.step), 0, wanted);
    for (size_t i = 0; i < found.size(); ++i) {
        const peak seen{ static_cast<double>(size) / 2,
                         static_cast<double>(size),
                         found.frequencies[i],
                         0,
                         std::norm(found.amplitudes[i]) };
        const bool steady = std::abs(found.decay[i]) * found.duration() < 1;
        if (!found.lasts(i) || (seen.frequency > 0 && (!steady || lines.explains(seen))))
            continue;
        stroke piece = stroke_of(found, i, low.times[2]);
        piece.start = 0;
        piece.stop = seen.length;
        piece.sudden_start = piece.sudden_stop = false;
        strokes.push_back(std::move(piece));
    }
}

} // namespace

void segment::assign(const float* samples, size_t count, bool real, float scale)
{
    if (d_samples.size != count)
        d_samples = kernels::planes(count);
    d_samples.real = real;
    kernels::split(samples, scale, d_samples);
}

segment_report segment::analyse(const segment_plan& plan)
{
    kernels::planes& samples = d_samples;
    const options& settings = plan.settings;
    if (samples.size <= longest_single_frame) {
        d_picture.compute(samples, plan.frame, d_work.ffts);
        return as_one_frame(samples, settings);
    }
    const double mean =
        samples.real || settings.ignore_dc ? remove_mean(samples.re, samples.size) : 0;
    if (settings.ignore_dc)
        remove_mean(samples.im, samples.size);

    // The usual frames come first, so that pips stay pips and do not become a comb.
    extraction lines(samples, d_work, settings, plan.frame);
    d_picture = lines.residual(plan.frame);
    for (int round = 0; round < most_rounds && lines.scan(plan.frame); ++round) {
    }
    for (size_t length = plan.frame; length > shortest_frame;) {
        length = round_length(std::max(length / length_ratio, shortest_frame));
        lines.scan(length);
        if (length < length_ratio * shortest_frame)
            break;
    }
    blanker clicks(samples, plan.frame);
    const bool blanked = clicks.any();
    if (blanked) {
        lines.disturb();
        lines.scan(plan.frame);
    }
    const size_t whole = round_length(samples.size);
    for (size_t length = plan.frame; length < whole;) {
        length = 2 * length_ratio * length > whole ? whole : length_ratio * length;
        lines.scan(length);
    }
    if (plan.alone)
        seek_faintest(samples, lines, settings);
    clicks.restore();
    if (blanked)
        lines.disturb();

    const auto size = static_cast<double>(samples.size);
    segment_report report;
    // Fragments that go back make their signal plainer, which may then take in others.
    for (int round = 0;; ++round) {
        report.patches = find_patches(lines.residual(plan.frame), lines.lines());
        const std::vector<bool> clutter = find_clutter(lines.lines(),
                                                       report.patches,
                                                       std::min(plan.syllable, size / 2),
                                                       static_cast<double>(plan.frame));
        if (round == most_rounds ||
            std::find(clutter.begin(), clutter.end(), true) == clutter.end())
            break;
        lines.restore(clutter);
    }
    for (const traced_line& line : lines.lines())
        for (const envelope& piece : line.pieces)
            if (!settings.ignore_dc || std::abs(piece.measured.frequency) * size > 1)
                report.strokes.push_back(piece.measured);
    if (samples.real)
        add_slow_waves(samples, mean, lines, settings, report.strokes);
    report.cut_short = lines.cut_short();
    return report;
}

} // namespace gr::mnn
