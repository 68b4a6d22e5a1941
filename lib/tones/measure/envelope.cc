// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/envelope.h"
#include "dsp/smoothing.h"
#include "tones/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

constexpr double points_per_frame = 20;
constexpr double least_points = 32;
constexpr double track_points_per_frame = 2;
constexpr size_t least_track_points = 8;
// The first fit starts from a sliding mean, and the second from the first.
constexpr int rounds = 2;

double deviation_of(const track_segment& part)
{
    double total = 1e-300;
    double moment = 0;
    double squares = 0;
    for (const track_point& p : part.points) {
        const double off = p.frequency - part.frequency;
        total += square(p.amplitude);
        moment += square(p.amplitude) * off;
        squares += square(p.amplitude * off);
    }
    return std::sqrt(std::max(squares / total - square(moment / total), 0.0));
}

class fitter
{
public:
    fitter(const kernels::planes& samples,
           const oscillator& carrier,
           const mark& on,
           double frame,
           const noise_profile& profile);

    envelope result() const;

private:
    //! The oscillator's phase less its mean slope, which keeps the numbers small.
    double carried(double time) const
    {
        return 2 * M_PI *
               (d_carrier.at(time).phase - d_middle.phase -
                d_middle.frequency * (time - d_on.span.middle()));
    }
    complex amplitude(double time) const
    {
        return { d_re.curve(time), d_im.curve(time) };
    }
    void fit_phase();
    void fit_amplitude();
    std::vector<track_point> track() const;
    bool unmodulated() const;

    const oscillator& d_carrier;
    mark d_on;
    double d_frame;
    double d_from;
    double d_to;
    kernels::chirp d_middle;
    baseband d_line;
    size_t d_spans;
    std::vector<double> d_carried;
    //! The model at each point: its phase against the oscillator, and its amplitude.
    std::vector<double> d_turn;
    std::vector<complex> d_amplitude;
    std::vector<complex> d_level; //!< the values, turned back by that phase
    std::vector<datum> d_phases;
    smooth_fit d_phase;
    smooth_fit d_re;
    smooth_fit d_im;
};

fitter::fitter(const kernels::planes& samples,
               const oscillator& carrier,
               const mark& on,
               double frame,
               const noise_profile& profile)
    : d_carrier(carrier),
      d_on(on),
      d_frame(frame),
      d_from(static_cast<double>(on.span.from)),
      d_to(static_cast<double>(on.span.to)),
      d_middle(carrier.at(on.span.middle())),
      d_spans(std::max<size_t>(
          1, std::lround(tuning::spans_per_frame * on.span.length() / frame)))
{
    const auto step = static_cast<ptrdiff_t>(std::max(
        1.0, std::min(frame / points_per_frame, on.span.length() / least_points)));
    // A switch has a ramp, which is no part of the envelope.
    const auto ramp =
        static_cast<ptrdiff_t>(std::min(frame / points_per_frame, on.span.length() / 10));
    d_line = demodulate(samples,
                        carrier,
                        { on.span.from + (on.sudden_start ? ramp : 0),
                          on.span.to - (on.sudden_stop ? ramp : 0) },
                        step);
    d_line = profile.weighed(std::move(d_line));
    for (const double time : d_line.times)
        d_carried.push_back(carried(time));
    d_turn.resize(d_line.size());
    d_level = d_line.values;
    d_amplitude = smoothed(d_line, static_cast<size_t>(frame) / step);
    for (int round = 0; round < rounds; ++round) {
        fit_phase();
        fit_amplitude();
    }
}

//! Near a model, the phase is the model's plus what is in quadrature to it.
void fitter::fit_phase()
{
    d_phases.clear();
    double angle = 0;
    complex last = 1;
    for (size_t i = 0; i < d_line.size(); ++i) {
        const complex a = d_amplitude[i];
        angle += std::arg(a * std::conj(last));
        last = a == 0.0 ? last : a;
        const double power = std::norm(a) + 1e-60;
        d_phases.push_back({ d_line.times[i],
                             d_carried[i] + d_turn[i] + angle +
                                 std::imag(d_level[i] * std::conj(a)) / power,
                             d_line.weights[i] * power });
    }
    d_phase = smooth(d_phases, d_from, d_to, { 2, d_spans, baseband::variance_share });
    for (size_t i = 0; i < d_line.size(); ++i) {
        d_turn[i] = d_phase.curve(d_line.times[i]) - d_carried[i];
        d_level[i] = d_line.values[i] * std::polar(1.0, -d_turn[i]);
    }
}

void fitter::fit_amplitude()
{
    std::vector<datum> data(d_line.size());
    for (const bool real : { true, false }) {
        for (size_t i = 0; i < data.size(); ++i)
            data[i] = { d_line.times[i],
                        real ? d_level[i].real() : d_level[i].imag(),
                        d_line.weights[i] };
        (real ? d_re : d_im) =
            smooth(data, d_from, d_to, { 1, d_spans, baseband::variance_share });
    }
    for (size_t i = 0; i < data.size(); ++i)
        d_amplitude[i] = amplitude(d_line.times[i]);
}

std::vector<track_point> fitter::track() const
{
    const double length = d_on.span.length();
    const size_t count = std::min(
        d_line.size() / 2,
        std::max<size_t>(least_track_points,
                         std::lround(track_points_per_frame * length / d_frame)));
    const double duration = length / static_cast<double>(count);
    std::vector<track_point> points;
    size_t i = 0;
    for (size_t k = 0; k < count; ++k) {
        const double time = d_from + duration * (static_cast<double>(k) + 0.5);
        double off = 0;
        double weight = 0;
        double power = 0;
        double cover = 0;
        for (; i < d_line.size() && d_line.times[i] < time + duration / 2; ++i) {
            const datum& d = d_phases[i];
            off += d.weight * (d.value - d_carried[i] - d_turn[i]);
            weight += d.weight;
            power += d_line.weights[i] * std::norm(d_amplitude[i]);
            cover += d_line.weights[i];
        }
        // A point that lies in a ramp has no measure of its own.
        const double mean_cycles =
            d_middle.phase + d_middle.frequency * (time - d_on.span.middle());
        points.push_back(
            { time,
              duration,
              d_middle.frequency + d_phase.curve.slope(time) / (2 * M_PI),
              cover > 0 ? std::sqrt(power / cover) : std::abs(amplitude(time)),
              2 * M_PI * mean_cycles + d_phase.curve(time) +
                  (weight > 0 ? off / weight : 0),
              weight > 0 ? std::min(d_phase.noise / weight, 1e6) : 1e6 });
    }
    return points;
}

bool fitter::unmodulated() const
{
    std::vector<datum> phases;
    std::vector<datum> levels;
    double energy = 0;
    for (size_t i = 0; i < d_line.size(); ++i) {
        const double power = std::norm(d_amplitude[i]) + 1e-60;
        phases.push_back({ d_line.times[i], d_carried[i] + d_turn[i], power });
        levels.push_back({ d_line.times[i], std::log(power) / 2, power });
        energy += power;
    }
    return spline(phases, d_from, d_to, 3).misfit() +
               spline(levels, d_from, d_to, 2).misfit() <
           tuning::unmodulated_misfit * energy;
}

envelope fitter::result() const
{
    envelope found;
    found.wave = { d_on.span, d_line.step, {} };
    for (size_t i = 0; i < found.wave.points(); ++i) {
        const double time = found.wave.time_of(i);
        found.wave.envelope.emplace_back(
            amplitude(time) * std::polar(1.0, d_phase.curve(time) - carried(time)));
    }
    double energy = 0;
    for (size_t i = 0; i < d_line.size(); ++i) {
        energy += d_line.weights[i] * std::norm(d_amplitude[i]);
        found.top = std::max(found.top, std::norm(d_amplitude[i]));
    }
    found.top = std::sqrt(found.top);
    found.power =
        energy / std::accumulate(d_line.weights.begin(), d_line.weights.end(), 0.0);
    const size_t terms =
        std::max({ d_phase.curve.terms(), d_re.curve.terms(), d_im.curve.terms() });
    found.bandwidth = static_cast<double>(terms) / (2 * d_on.span.length());
    found.level_varies = d_re.curve.terms() > 1;
    found.unmodulated = d_on.sudden_start && unmodulated();

    const estimate_with_error slope = mean_slope(d_phases, d_phase, d_from, d_to);
    found.measured = {
        d_from,
        d_to,
        d_on.sudden_start,
        d_on.sudden_stop,
        d_middle.frequency + slope.value / (2 * M_PI),
        slope.error / (2 * M_PI),
        // Modulation lifts one part's noise, and what is no line lifts both.
        std::min(energy / (2 * std::min(d_re.noise, d_im.noise)), 1e30),
        d_frame,
        true,
        0,
        track()
    };
    found.deviation = deviation_of(found.measured);
    found.snr_per_parameter =
        found.measured.snr / static_cast<double>(d_phase.curve.terms() +
                                                 d_re.curve.terms() + d_im.curve.terms());
    return found;
}

} // namespace

envelope fit_envelope(const kernels::planes& samples,
                      const oscillator& carrier,
                      const mark& on,
                      double frame,
                      const noise_profile& profile)
{
    return fitter(samples, carrier, on, frame, profile).result();
}

envelope smooth_envelope(const kernels::planes& samples,
                         const oscillator& carrier,
                         const mark& on,
                         double frame,
                         double noise,
                         const noise_profile& profile)
{
    constexpr size_t points = 8;
    frame = std::min(frame, on.span.length());
    const baseband line = profile.weighed(demodulate(
        samples, carrier, on.span, std::max<ptrdiff_t>(std::llround(frame / points), 1)));
    envelope found;
    found.wave = { on.span, line.step, {} };
    const std::vector<complex> wide = smoothed(line, points / 2);
    for (size_t i = 0; i < found.wave.points(); ++i)
        found.wave.envelope.emplace_back(wide[std::clamp<size_t>(i, 1, wide.size()) - 1]);

    // With the baseband's own kernel, this window is 1.4 bins wide.
    std::vector<double> powers;
    double last = 0;
    for (const complex value : smoothed(line, points)) {
        // While the noise is far higher, the line is taken to keep its level.
        const double weight = profile.weight_at(line.times[powers.size()], frame / 2);
        powers.push_back(last += square(weight) *
                                 (std::norm(value) - 1.4 * noise / frame - last));
    }
    found.power = std::max(std::accumulate(powers.begin(), powers.end(), 0.0) /
                               static_cast<double>(powers.size()),
                           0.1 * noise / frame);
    const double frame_snr = found.power * frame / noise;
    const double frames = on.span.length() / frame;
    track_segment& part = found.measured;
    part = { static_cast<double>(on.span.from),
             static_cast<double>(on.span.to),
             on.sudden_start,
             on.sudden_stop,
             0,
             0,
             frame_snr * frames,
             frame,
             false,
             0,
             {} };
    // Each point holds enough of the line to say something of its level.
    const auto count =
        static_cast<size_t>(std::max(2.0, frames * std::min(2.0, frame_snr / 4)));
    const double duration = part.duration() / static_cast<double>(count);
    for (size_t k = 0; k < count; ++k) {
        const double time = part.start + duration * (static_cast<double>(k) + 0.5);
        const double* first = powers.data() + k * powers.size() / count;
        const double* end = powers.data() + (k + 1) * powers.size() / count;
        const double power =
            std::max(std::accumulate(first, end, 0.0) / static_cast<double>(end - first),
                     found.power / 100);
        const kernels::chirp at = carrier.at(time);
        part.points.push_back(
            { time, duration, at.frequency, std::sqrt(power), 2 * M_PI * at.phase, 1 });
        part.frequency += at.frequency / static_cast<double>(count);
        found.top = std::max(found.top, std::sqrt(power));
    }
    // The carrier is right within about half a bin at each point.
    part.frequency_std = 0.5 / (frame * std::sqrt(count));
    found.deviation = deviation_of(part);
    found.bandwidth = 1 / frame;
    found.level_varies = true;
    found.snr_per_parameter = frame_snr / 2;
    return found;
}

} // namespace gr::mnn
