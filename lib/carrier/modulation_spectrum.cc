// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier/modulation_spectrum.h"
#include "dsp/spectrogram.h"
#include "dsp/statistics.h"
#include "kernels/fft_plan.h"
#include "network/numbers.h"

#include <gnuradio/fft/window.h>
#include <gnuradio/mnn/estimator.h>

#include <array>

namespace gr::mnn
{
namespace
{

constexpr size_t frame_length = 1 << 20;
// The first so many bins of a frame are left to the lower rate.
constexpr double lower_bins = 256;
// The share of Tukey's window that is not flat. The phase's steps have a nearly white
// spectrum, so it can be small, and few degrees of freedom are lost.
constexpr double taper = 0.2;
// With fewer cycles a spur cannot be told from a wander.
constexpr double least_spur_cycles = 8;
constexpr int most_spurs = 256;
// Rounding to single precision makes spurs up to this level.
constexpr double least_dbc = -150;
// A spur is masked as far as it leaks this share of the noise.
constexpr double least_leak = 0.1;

//! Takes out the straight line through \p values. \returns their mean
double detrend(std::vector<float>& values)
{
    const auto count = static_cast<double>(values.size());
    const double middle = (count - 1) / 2;
    double mean = 0;
    double slope = 0;
    for (size_t i = 0; i < values.size(); ++i) {
        mean += values[i];
        slope += values[i] * (static_cast<double>(i) - middle);
    }
    mean /= count;
    slope *= 12 / (count * (square(count) - 1));
    for (size_t i = 0; i < values.size(); ++i)
        values[i] = static_cast<float>(values[i] - mean -
                                       slope * (static_cast<double>(i) - middle));
    return mean;
}

} // namespace

struct modulation_spectrum::transform {
    explicit transform(size_t count)
        : points(round_length_up(count)),
          window(gr::fft::window::tukey(static_cast<int>(count), taper)),
          input(points),
          plan(points, kernels::fft_plan::kind::from_real, input, outputs[0])
    {
        for (const float w : window)
            energy += square(w);
    }

    const std::complex<float>* run(const std::vector<float>& values, size_t channel)
    {
        for (size_t i = 0; i < values.size(); ++i)
            input[i] = values[i] * window[i];
        plan.run(input.data(), outputs[channel].data());
        return reinterpret_cast<std::complex<float>*>(outputs[channel].data());
    }

    size_t points;
    std::vector<float> window;
    double energy = 0;
    kernels::buffer input;
    std::array<kernels::buffer, 2> outputs{ kernels::buffer(points + 2),
                                            kernels::buffer(points + 2) };
    kernels::fft_plan plan;
};

modulation_spectrum::modulation_spectrum(double rate,
                                         double step_rate,
                                         double top,
                                         size_t channels)
    : d_rate(rate),
      d_step_rate(step_rate),
      d_top(top),
      d_frames(channels),
      d_decimated(channels)
{
    for (size_t c = 0; c < channels; ++c)
        d_decimators.emplace_back(rate, 0, 2.5 * lower_bins * rate / frame_length);
}

modulation_spectrum::~modulation_spectrum() = default;

double modulation_spectrum::step_gain(double offset) const
{
    return square(2 * std::sin(M_PI * offset / d_step_rate));
}

void modulation_spectrum::add(const std::vector<modulation>& channels)
{
    const size_t count = channels[0].size();
    for (size_t done = 0; done < count;) {
        const size_t at = d_count % frame_length;
        const size_t taken = std::min(count - done, frame_length - at);
        for (size_t c = 0; c < channels.size(); ++c) {
            d_frames[c].resize(std::max(d_frames[c].size(), at + taken));
            std::copy_n(&channels[c][done], taken, &d_frames[c][at]);
            d_decimators[c].process(&channels[c][done], taken, d_decimated[c]);
        }
        done += taken;
        if ((d_count += taken) % frame_length == 0)
            analyse(frame_length, 1);
    }
    if (d_count <= frame_length)
        return;
    if (!d_lower)
        d_lower = std::make_unique<modulation_spectrum>(d_decimators[0].output_rate(),
                                                        d_step_rate,
                                                        lower_bins * d_bin,
                                                        channels.size());
    d_lower->add(d_decimated);
    d_decimated.assign(channels.size(), {});
}

void modulation_spectrum::find_spurs(const std::vector<std::vector<float>>& steps)
{
    options wanted;
    wanted.band = { least_spur_cycles * d_bin, d_top };
    wanted.max_lines = most_spurs;
    wanted.dynamic_range_db = 300;
    // A quick FFT's length loses a few of the samples.
    const auto length = static_cast<ptrdiff_t>(round_length(steps[0].size()));
    std::vector<std::vector<float>> rows;
    rows.reserve(steps.size());
    for (const std::vector<float>& row : steps)
        rows.emplace_back(row.begin(), row.begin() + length);
    const spectrum found = estimate_channels(rows, d_rate, 0, wanted);
    for (size_t i = 0; i < found.size(); ++i) {
        const double offset = found.frequencies[i];
        const double common =
            std::real(found.channel_amplitude(i, 0) *
                      std::conj(found.channel_amplitude(i, rows.size() - 1)));
        const double power = std::norm(found.amplitudes[i]);
        if (!found.lasts(i) || std::abs(found.decay[i]) * found.duration() > 1)
            continue;
        // A phase of peak b has sidebands of b / 2. One receiver's own spur is only
        // masked.
        d_spurs.push_back(
            { { offset,
                4 * common > power ? 10 * std::log10(common / step_gain(offset) / 4)
                                   : NAN },
              power / 2,
              3 * found.width[i] + std::abs(found.drift[i]) * found.duration() });
    }
}

void modulation_spectrum::analyse(size_t count, double weight)
{
    const size_t last = d_frames.size() - 1;
    const bool first = !d_transform;
    if (first) {
        d_transform = std::make_unique<transform>(count);
        d_bin = d_rate / static_cast<double>(d_transform->points);
        d_steps.resize(
            std::min(d_transform->points / 2, 2 + static_cast<size_t>(d_top / d_bin)));
        d_amplitudes = d_own_steps = d_steps;
    }
    d_weight += weight;
    std::vector<std::vector<float>> rows(d_frames.size(), std::vector<float>(count));
    for (const bool steps : { true, false }) {
        std::array<const std::complex<float>*, 2> bins{};
        std::array<double, 2> units{ 1, 1 };
        for (size_t c = 0; c <= last; ++c) {
            for (size_t i = 0; i < count; ++i)
                rows[c][i] = steps ? d_frames[c][i].real() : d_frames[c][i].imag();
            const double mean = detrend(rows[c]);
            units[c] = steps ? 1 : mean;
            bins[c] = d_transform->run(rows[c], c);
        }
        if (steps && first)
            find_spurs(rows);
        const auto scale = static_cast<float>(
            2 * weight / (d_rate * d_transform->energy * units[0] * units[last]));
        std::vector<float>& sums = steps ? d_steps : d_amplitudes;
        for (size_t k = 0; k < sums.size(); ++k)
            sums[k] += scale * std::real(bins[0][k] * std::conj(bins[last][k]));
        for (size_t k = 0; steps && k < sums.size(); ++k)
            d_own_steps[k] +=
                scale * (std::norm(bins[0][k]) + std::norm(bins[last][k])) / 2;
    }
}

void modulation_spectrum::mask(const spur& line)
{
    const double at = line.found.offset / d_bin;
    const auto bin = [&](double apart) {
        return static_cast<ptrdiff_t>(
            std::clamp(at + apart + 0.5, 0.0, static_cast<double>(d_steps.size())));
    };
    const double around = std::max(64.0, at / 100);
    const double noise = quantile({ d_own_steps.begin() + bin(-around),
                                    d_own_steps.begin() + bin(around) },
                                  0.5) /
                         M_LN2 / d_weight * d_bin;
    // The envelope of the window's sidelobes.
    const auto leak = [](double bins) {
        return 1 / square(M_PI * bins * std::max(1.0, square(taper * bins) - 1));
    };
    double reach = 1.5;
    while (reach < at / 2 && line.power * leak(reach) > least_leak * noise)
        reach *= 1.2;
    reach += line.width / d_bin;
    std::fill(d_steps.begin() + bin(-reach), d_steps.begin() + bin(reach + 1), NAN);
}

std::vector<phase_spur> modulation_spectrum::finish()
{
    // The last frame overlaps the one before it.
    if (const size_t rest = d_count % frame_length; rest > 0) {
        for (modulation& frame : d_frames)
            std::rotate(
                frame.begin(), frame.begin() + static_cast<ptrdiff_t>(rest), frame.end());
        analyse(d_frames[0].size(),
                static_cast<double>(rest) / static_cast<double>(d_frames[0].size()));
    }
    std::vector<phase_spur> spurs =
        d_lower ? d_lower->finish() : std::vector<phase_spur>();
    for (const spur& line : d_spurs) {
        mask(line);
        if (line.found.dbc > least_dbc &&
            (!d_lower || line.found.offset > d_lower->d_top))
            spurs.push_back(line.found);
    }
    return spurs;
}

densities modulation_spectrum::mean(double low, double high) const
{
    if (d_lower && high < d_lower->d_top)
        return d_lower->mean(low, high);
    densities sum;
    double own = 0;
    double bins = 0;
    // Where spurs mask all of them, the bins to each side stand in.
    for (double more = 0; bins == 0 && more < d_top; more = 2 * more + d_bin) {
        const double from = std::max((low - more) / d_bin + 0.5, 1.0);
        const double to =
            std::min((high + more) / d_bin + 0.5, static_cast<double>(d_steps.size()));
        for (auto k = static_cast<size_t>(from); static_cast<double>(k) < to; ++k) {
            const auto edge = static_cast<double>(k);
            const double share = std::min(edge + 1, to) - std::max(edge, from);
            if (std::isnan(d_steps[k]) || share <= 0)
                continue;
            bins += share;
            sum.step += share * d_steps[k];
            sum.amplitude += share * d_amplitudes[k];
            own += share * d_own_steps[k];
        }
    }
    const double error = own / std::sqrt(2 * std::max(bins, 1.0) * d_weight);
    const double count = bins * d_weight + 1e-300;
    return { std::max(sum.step, error) / count,
             std::abs(sum.amplitude) / count,
             sum.step < error };
}

} // namespace gr::mnn
