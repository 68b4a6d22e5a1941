// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/cluster.h"
#include "tracking/spectrogram.h"
#include "tracking/spline.h"

#include <gnuradio/mnn/estimator.h>

namespace gr::mnn
{
namespace
{

constexpr double points_per_frame = 12;
constexpr double least_points = 68;
constexpr double most_points = 12288;
constexpr double lobe_bins = 2;
constexpr size_t most_members = 12;
// A member stands this far over the noise beside it, which the lumps of a fading line's
// own spectrum do not.
constexpr double member_snr_db = 20;
// What folds into the baseband is weaker than this share of the strongest line's power.
constexpr double least_member = 1e-5;
// The share of a line's power that an imperfect drift may put beside it.
constexpr double unfocused = 1e-2;
// Members lie so many bins of the whole stroke apart, or are a pair of this SNR.
constexpr double least_gap_bins = 4;
constexpr double pair_snr_db = 30;
// They leave at most this share of what lies beside the strongest unexplained.
constexpr double most_unexplained = 0.1;
// Lines beat in both level and phase. Modulation leaves one under this share of that.
constexpr double least_beat = 0.02;
// A common drift has few or many knot spacings, and must be far slower than any beat,
// since it could otherwise take the beat itself out.
constexpr size_t few_spans = 2;
constexpr size_t many_spans = 6;
constexpr double beats_per_span = 2.5;
constexpr int focus_rounds = 12;

//! The samples along an oscillator, evenly spaced and of a length that suits an FFT.
struct excerpt {
    std::vector<complex> values;
    double first; //!< the time of the first
    double step;
};

excerpt
excerpt_of(const kernels::planes& samples, const oscillator& carrier, const stroke& whole)
{
    const double length = whole.duration();
    const auto step = static_cast<ptrdiff_t>(
        std::max({ 1.0,
                   length / most_points,
                   std::min(whole.frame / points_per_frame, length / least_points) }));
    const baseband line = demodulate(
        samples, carrier, { std::llround(whole.start), std::llround(whole.stop) }, step);
    // The first two points and the last three lack part of their kernel.
    const size_t count = round_length(line.size() - 5);
    const size_t skipped = (line.size() - count) / 2;
    const auto first = line.values.begin() + static_cast<ptrdiff_t>(skipped);
    return { { first, first + static_cast<ptrdiff_t>(count) },
             line.times[skipped],
             static_cast<double>(step) };
}

template <typename Frequency>
oscillator oscillator_of(const stroke& whole, Frequency&& frequency)
{
    constexpr int knots = 16 * many_spans;
    std::vector<oscillator::knot> course;
    for (int k = 0; k <= knots; ++k) {
        const double time = whole.start + whole.duration() * k / knots;
        course.push_back({ time, frequency(time) });
    }
    return oscillator(std::move(course));
}

//! The oscillator along which the spectrum is sharpest, by the sum of its squared powers.
oscillator
common_drift(const kernels::planes& samples, const stroke& whole, size_t drift_spans)
{
    // Weighted by power, the frequency of a beating cluster is its centroid's.
    std::vector<datum> data;
    for (const track_point& p : whole.points)
        data.push_back({ p.time, p.frequency - whole.frequency, square(p.amplitude) });
    const spline centroid(data, whole.start, whole.stop, 3);
    const auto rough = [&](double time) { return whole.frequency + centroid(time); };
    const excerpt line = excerpt_of(samples, oscillator_of(whole, rough), whole);

    const size_t count = line.values.size();
    kernels::buffer in(4 * count);
    kernels::buffer out(4 * count);
    const kernels::fft_plan plan(2 * count, kernels::fft_plan::kind::forward, in, out);
    auto* const input = reinterpret_cast<std::complex<float>*>(in.data());
    auto* const output = reinterpret_cast<std::complex<float>*>(out.data());
    data.assign(count, { 0, 0, 0 });
    spline phase;
    for (int round = 0; round < focus_rounds; ++round) {
        std::vector<complex> turned(2 * count);
        for (size_t i = 0; i < count; ++i)
            turned[i] = line.values[i] * std::polar(1.0, -data[i].value);
        std::transform(turned.begin(), turned.end(), input, [](complex z) {
            return std::complex<float>(z);
        });
        plan.run(in.data(), out.data());
        float top = 1e-30F;
        for (size_t k = 0; k < 2 * count; ++k)
            top = std::max(top, std::norm(output[k]));
        for (size_t k = 0; k < 2 * count; ++k)
            input[k] = std::conj(output[k]) *
                       static_cast<float>(square(std::norm(output[k]) / top));
        plan.run(in.data(), out.data()); // the conjugate of what the peaks alone would be
        // The beats average out over a fraction of a knot spacing.
        const size_t stride = std::max<size_t>(1, count / (16 * drift_spans));
        std::vector<datum> means;
        double angle = 0;
        complex last = 1;
        for (size_t i = 0; i + stride <= count; i += stride) {
            const size_t reach = count / (4 * drift_spans);
            complex sum;
            for (size_t k = i - std::min(i, reach);
                 k < std::min(count, i + stride + reach);
                 ++k)
                sum += turned[k] * complex(output[k]);
            angle += std::arg(sum * std::conj(last));
            last = sum;
            const size_t at = i + stride / 2;
            means.push_back({ line.first + line.step * static_cast<double>(at),
                              data[at].value + angle,
                              std::abs(sum) });
        }
        phase = spline(means, whole.start, whole.stop, drift_spans + 3);
        for (size_t i = 0; i < count; ++i)
            data[i].value = phase(line.first + line.step * static_cast<double>(i));
    }
    return oscillator_of(
        whole, [&](double time) { return rough(time) + phase.slope(time) / (2 * M_PI); });
}

//! Whether lines are only the modulation of the strongest, in its level or in its phase.
bool modulated(spectrum found, size_t strongest)
{
    const std::vector<complex> all = found.synthesize();
    double total = 0;
    double squares = 0;
    for (size_t i = 0; i < found.size(); ++i) {
        total += std::norm(found.amplitudes[i]);
        squares += square(std::norm(found.amplitudes[i]));
        found.amplitudes[i] *= i == strongest ? 1 : 0;
    }
    const std::vector<complex> carrier = found.synthesize();
    const double own = std::norm(found.amplitudes[strongest]);
    double beating = 0;
    double quadrature = 0;
    for (size_t n = 0; n < all.size(); ++n) {
        beating += square(std::norm(all[n]) - total);
        quadrature += square(std::imag(all[n] * std::conj(carrier[n])));
    }
    // Each against what lines with phases of their own would give.
    const auto count = static_cast<double>(all.size());
    return beating < least_beat * count * (square(total) - squares) ||
           quadrature < least_beat * count * own * (total - own) / 2;
}

//! The power in the main lobe that the lines leave, less that of the noise.
double unexplained(const spectrum& found, const excerpt& line, const stroke& whole)
{
    baseband rest{
        1, found.synthesize(), {}, std::vector<double>(line.values.size(), 1)
    };
    for (size_t n = 0; n < rest.size(); ++n)
        rest.values[n] = line.values[n] - rest.values[n];
    const double frame_points = std::max(whole.frame / line.step / 2, 2.0);
    double power = 0;
    for (const complex value : smoothed(rest, static_cast<size_t>(frame_points)))
        power += std::norm(value) / static_cast<double>(rest.size());
    double energy = 0;
    for (const track_point& p : whole.points)
        energy += square(p.amplitude) * p.duration;
    // A Hann window is 1.5 bins wide, and the noise is known to a factor of two.
    return power - 3 * energy / whole.snr / (frame_points * line.step);
}

/*!
 * The lines that are a cluster's members, or none.
 * \param least_gap in bins
 * \param close_pairs whether two steady lines and nothing else may be closer than that
 */
std::vector<size_t> members_of(spectrum found,
                               const excerpt& line,
                               const stroke& whole,
                               double least_gap,
                               bool close_pairs)
{
    std::vector<size_t> members;
    double top = 0;
    for (const complex amplitude : found.amplitudes)
        top = std::max(top, std::norm(amplitude));
    // What a drift leaves beside a line that it does not quite focus is no member.
    const auto overshadowed = [&, amplitudes = found.amplitudes](size_t i) {
        for (size_t k = 0; k < found.size(); ++k)
            if (std::norm(amplitudes[i]) < unfocused * std::norm(amplitudes[k]) &&
                std::abs(found.frequencies[i] - found.frequencies[k]) * found.duration() <
                    least_gap)
                return true;
        return false;
    };
    size_t in_lobe = 0;
    size_t strongest = 0;
    double held = 0;
    for (size_t i = 0; i < found.size(); ++i) {
        if (std::abs(found.frequencies[i]) * whole.frame > lobe_bins)
            continue;
        ++in_lobe;
        if (found.frame_snr_db(i) < member_snr_db ||
            std::norm(found.amplitudes[i]) < least_member * top ||
            (!close_pairs && overshadowed(i))) {
            found.amplitudes[i] = 0;
            continue;
        }
        if (members.empty() ||
            std::norm(found.amplitudes[i]) > std::norm(found.amplitudes[strongest]))
            strongest = i;
        members.push_back(i);
        held += std::norm(found.amplitudes[i]);
    }
    if (members.size() < 2 || members.size() > most_members ||
        unexplained(found, line, whole) >
            most_unexplained * (held - std::norm(found.amplitudes[strongest])))
        return {};
    const auto steady = [&](size_t i) {
        return found.lasts(i) && found.width[i] == 0 && found.decay[i] == 0 &&
               found.frame_snr_db(i) > pair_snr_db;
    };
    const bool pair =
        close_pairs && in_lobe == 2 && steady(members[0]) && steady(members[1]);
    for (size_t m = 1; m < members.size(); ++m) {
        const size_t a = members[m - 1];
        const size_t b = members[m];
        const double blur = 10 * (found.frequency_std[a] + found.frequency_std[b]) +
                            2 * (found.width[a] + found.width[b]);
        if (found.frequencies[b] - found.frequencies[a] <
            blur + (pair ? 0 : least_gap / found.duration()))
            return {};
    }
    return modulated(found, strongest) ? std::vector<size_t>() : members;
}

std::vector<cluster_member> part_along(const kernels::planes& samples,
                                       const oscillator& common,
                                       const stroke& whole,
                                       const options& settings,
                                       double least_gap,
                                       bool close_pairs)
{
    const excerpt line = excerpt_of(samples, common, whole);
    options wanted;
    wanted.pfa = settings.pfa;
    wanted.min_separation = settings.min_separation;
    wanted.max_lines = 2 * most_members;
    const spectrum found = estimate(line.values, 1 / line.step, 0, wanted);
    const std::vector<size_t> members =
        members_of(found, line, whole, least_gap, close_pairs);

    std::vector<cluster_member> parts;
    for (const size_t i : members) {
        const double middle = line.first + (found.start[i] + found.stop[i]) / 2;
        oscillator carrier = oscillator_of(whole, [&](double time) {
            return common.at(time).frequency + found.frequencies[i] +
                   found.drift[i] * (time - middle);
        });
        const bool late = found.start[i] > 0;
        const bool early = found.stop[i] < found.duration() * (1 - 1e-9);
        const mark on{ { std::llround(late ? line.first + found.start[i] : whole.start),
                         std::llround(early ? line.first + found.stop[i] : whole.stop) },
                       late || whole.sudden_start,
                       early || whole.sudden_stop };
        if (on.span.length() < peak_finder::points)
            return {};
        double gap = HUGE_VAL;
        for (const size_t other : members)
            if (other != i)
                gap = std::min(gap,
                               std::abs(found.frequencies[other] - found.frequencies[i]));
        const double cycles = found.frequencies[i] * (middle - line.first) +
                              common.at(middle).phase - carrier.at(middle).phase;
        waveform wave{ on.span, static_cast<ptrdiff_t>(line.step), {} };
        for (size_t k = 0; k < wave.points(); ++k)
            wave.envelope.emplace_back(
                found.amplitudes[i] *
                std::polar(std::exp(found.decay[i] * (middle - wave.time_of(k))),
                           2 * M_PI * cycles));
        parts.push_back({ std::move(carrier),
                          std::move(wave),
                          on,
                          std::min(least_gap_bins / gap, 2 * whole.duration()),
                          found.frequency_std[i] });
    }
    return parts;
}

} // namespace

std::vector<cluster_member>
part_cluster(const kernels::planes& samples, const stroke& whole, const options& settings)
{
    if (whole.duration() < std::max(4 * whole.frame, least_points))
        return {};
    // A close pair would explain any stretch that begins or ends in a fade.
    const bool fades = (!whole.sudden_start && whole.start > whole.frame) ||
                       (!whole.sudden_stop &&
                        whole.stop + whole.frame < static_cast<double>(samples.size));
    std::vector<cluster_member> parts = part_along(samples,
                                                   { whole.start, whole.frequency, 0 },
                                                   whole,
                                                   settings,
                                                   least_gap_bins,
                                                   !fades);
    for (const size_t spans : { many_spans, few_spans }) {
        const double least_gap = beats_per_span * static_cast<double>(spans);
        if (parts.empty() && whole.duration() * lobe_bins > least_gap * whole.frame)
            parts = part_along(samples,
                               common_drift(samples, whole, spans),
                               whole,
                               settings,
                               least_gap,
                               false);
    }
    return parts;
}

} // namespace gr::mnn
