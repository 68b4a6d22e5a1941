// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/steady_lines.h"
#include "dsp/spectrogram.h"
#include "dsp/statistics.h"
#include "kernels/waves.h"
#include "tones/tuning.h"

#include <set>

namespace gr::mnn
{
namespace
{

using kernels::wave;

// A baseband has so many points in each of the usual frames, and at least so many in all.
constexpr size_t points_per_frame = 16;
constexpr size_t least_points = 256;
// The floor of the spectrum is the median of so many bins, of which every fourth is read.
constexpr ptrdiff_t floor_bins = 256;
// The level of the noise is a mean over so many points to each side.
constexpr size_t noise_reach = 4;

//! What Hann's window shows of a line that lies so many \p bins away.
double hann_gain(double bins)
{
    const double x = std::abs(bins) + 1e-7;
    return std::sin(M_PI * x) / (M_PI * x * (1 - x * x));
}

//! Writes a Hann window, weighted by the noise. \returns its sum
double write_window(const noise_profile& profile, size_t size, float* out)
{
    // The window is straight within each of so many pieces.
    const size_t piece = size / 4096 + 1;
    const auto window_at = [&](size_t n) {
        const double time = static_cast<double>(n) + 0.5;
        return square(std::sin(M_PI * time / static_cast<double>(size))) *
               profile.weight_at(time, static_cast<double>(piece));
    };
    double sum = 0;
    for (size_t first = 0; first < size; first += piece) {
        const auto count = static_cast<int>(std::min(piece, size - first));
        const auto from = static_cast<float>(window_at(first));
        const auto step = static_cast<float>((window_at(first + count) - from) / count);
        for (int n = 0; n < count; ++n)
            out[first + n] = from + step * static_cast<float>(n);
        sum += count * (from + step * (count - 1) / 2.0);
    }
    return sum;
}

struct peak {
    ptrdiff_t bin;
    float power;
    double snr;
};

//! The highest bins that stand over the floor and have no higher one within \p reach.
std::vector<peak> peaks_of(const long_transform& whole, extent range, ptrdiff_t reach)
{
    // The median of noise is ln 2 times its mean. The window costs up to half of the SNR.
    constexpr auto least_ratio = static_cast<float>(tuning::steady_snr / 2 / M_LN2);
    const auto points = static_cast<ptrdiff_t>(whole.points());
    std::vector<peak> peaks;
    std::vector<float> some;
    for (ptrdiff_t first = range.from; first < range.to; first += floor_bins) {
        const ptrdiff_t end = std::min(first + floor_bins, range.to);
        float top = 0;
        for (ptrdiff_t k = first; k < end; ++k)
            top = std::max(top, std::norm(whole.bin(k)));
        some.clear();
        for (ptrdiff_t k = std::max(end - floor_bins, range.from); k < end; k += 4)
            some.push_back(std::norm(whole.bin(k)));
        const auto under = [&](float power) { return least_ratio * power < top; };
        if (2 * static_cast<size_t>(std::count_if(some.begin(), some.end(), under)) <
            some.size())
            continue;
        const float least = least_ratio * quantile(some, 0.5);
        for (ptrdiff_t k = first; k < end; ++k)
            if (const float power = std::norm(whole.bin(k));
                power > least && power >= std::norm(whole.bin(k + 1)) &&
                power > std::norm(whole.bin(k - 1)))
                peaks.push_back({ k, power, tuning::steady_snr * power / least });
    }
    std::stable_sort(peaks.begin(), peaks.end(), [](const peak& a, const peak& b) {
        return a.power > b.power;
    });
    std::vector<peak> found;
    std::set<ptrdiff_t> higher;
    for (const peak& each : peaks) {
        const auto next = higher.lower_bound(each.bin - reach);
        if (next == higher.end() || *next > each.bin + reach)
            found.push_back(each);
        higher.insert({ each.bin - points, each.bin, each.bin + points });
    }
    return found;
}

void subtract(const std::vector<wave>& lines, kernels::planes& samples)
{
    std::vector<wave> negated = lines;
    for (wave& each : negated)
        each.gain = -each.gain;
    for (size_t first = 0; first < negated.size(); first += kernels::max_waves)
        kernels::add_waves(samples,
                           &negated[first],
                           std::min(kernels::max_waves, negated.size() - first));
}

//! The mean of the values within noise_reach of each.
std::vector<double> local_means(const std::vector<double>& values)
{
    std::vector<double> sums(1);
    for (const double value : values)
        sums.push_back(sums.back() + value);
    std::vector<double> means;
    for (size_t i = 0; i < values.size(); ++i) {
        const size_t from = i - std::min(i, noise_reach);
        const size_t to = std::min(i + noise_reach + 1, values.size());
        means.push_back((sums[to] - sums[from]) / static_cast<double>(to - from));
    }
    return means;
}

} // namespace

//! Corrects a rough line by the baseband of what it leaves, and judges what remains.
class steady_line_finder::fit
{
public:
    //! \param whole the spectrum of the \p samples, perhaps with that line \p removed
    fit(const wave& rough,
        bool removed,
        const long_transform& whole,
        const kernels::planes& samples,
        short_transform& narrow);

    //! \param reach in bins of the baseband
    bool leaves_only_noise(short_transform& narrow, ptrdiff_t reach);
    track_segment track(double usual_frame) const;

    wave line;

private:
    void weigh();
    void correct();
    double time_of(size_t point) const
    {
        return static_cast<double>(point) * d_step - (d_length - 1) / 2;
    }

    double d_length;
    double d_step;
    std::vector<complex> d_rest; //!< against the line, and as a share of it
    std::vector<double> d_weights;
    regression d_phase;
    regression d_level;
    double d_noise = 0; //!< of a point of weight 1, if the points were independent
};

steady_line_finder::fit::fit(const wave& rough,
                             bool removed,
                             const long_transform& whole,
                             const kernels::planes& samples,
                             short_transform& narrow)
    : line(rough),
      d_length(static_cast<double>(samples.size)),
      d_step(static_cast<double>(whole.points()) / static_cast<double>(narrow.points()))
{
    const auto all = static_cast<double>(whole.points());
    const ptrdiff_t middle = std::llround(line.frequency * all);
    narrow.run_on_band(whole, middle);
    const complex step = std::polar(
        1.0, 2 * M_PI * (static_cast<double>(middle) / all - line.frequency) * d_step);
    complex turn =
        std::polar(samples.real ? 2.0 : 1.0, M_PI * line.frequency * (d_length - 1)) /
        line.gain;
    for (ptrdiff_t n = 0; static_cast<double>(n) * d_step < d_length; ++n, turn *= step)
        d_rest.push_back(narrow.bin(n) * turn - (removed ? 0.0 : 1.0));
    weigh();
    correct();
}

//! Interference is rough and adds power. A pause or a step of the line does not do both.
void steady_line_finder::fit::weigh()
{
    std::vector<double> steps;
    std::vector<double> added;
    for (size_t i = 0; i < d_rest.size(); ++i) {
        steps.push_back(std::norm(d_rest[i] - d_rest[i > 1 ? i - 2 : i + 2]) / 2);
        added.push_back(std::norm(1.0 + d_rest[i]) - 1);
    }
    steps = local_means(steps);
    added = local_means(added);
    const double usual = tuning::interference_ratio * quantile(steps, 0.2) + 1e-300;
    for (size_t i = 0; i < d_rest.size(); ++i)
        d_weights.push_back(
            added[i] > steps[i] / 4 ? std::min(usual / (steps[i] + 1e-300), 1.0) : 1);
}

void steady_line_finder::fit::correct()
{
    for (int round = 0; round < 2; ++round) {
        d_phase = d_level = {};
        for (size_t i = 0; i < d_rest.size(); ++i) {
            d_phase.add(time_of(i), d_rest[i].imag(), d_weights[i]);
            d_level.add(time_of(i), d_rest[i].real(), d_weights[i]);
        }
        const double slope = d_phase.slope();
        const complex gain = complex(1 + d_level.mean_y, d_phase.mean_y) *
                             std::polar(1.0, -slope * d_phase.mean_x);
        line = { line.frequency + slope / (2 * M_PI), line.gain * gain };
        const complex step = std::polar(1.0, -slope * d_step);
        complex turn = std::polar(1.0, -slope * time_of(0)) / gain;
        for (complex& value : d_rest) {
            value = (1.0 + value) * turn - 1.0;
            turn *= step;
        }
    }
}

bool steady_line_finder::fit::leaves_only_noise(short_transform& narrow, ptrdiff_t reach)
{
    std::fill_n(narrow.input(), narrow.points(), 0);
    std::vector<complex> sums(1);
    std::vector<double> totals(1);
    for (size_t i = 0; i < d_rest.size(); ++i) {
        narrow.input()[i] = std::complex<float>(d_weights[i] * d_rest[i]);
        sums.push_back(sums.back() + d_weights[i] * d_rest[i]);
        totals.push_back(totals.back() + d_weights[i]);
    }
    narrow.run();
    std::vector<double> powers; // from the line outward
    for (ptrdiff_t k = 1; k <= reach; ++k)
        powers.insert(powers.end(),
                      { std::norm(narrow.bin(k)), std::norm(narrow.bin(-k)) });
    const double floor = quantile(powers, 0.5) / M_LN2 + 1e-14 * square(totals.back());
    d_noise = floor / totals.back();
    if (!(totals.back() > tuning::steady_snr * d_noise) ||
        square(d_level.slope()) * d_level.xx > tuning::unsteady_penalty * d_noise)
        return false;

    // A neighbour is a peak, and wander is a skirt. This is Chernoff's bound for that.
    const double most = std::log(powers.size()) + tuning::unsteady_penalty;
    double sum = 0;
    for (size_t k = 0; k < powers.size(); ++k) {
        const auto count = static_cast<double>(k + 1);
        const double ratio = (sum += powers[k]) / (count * floor);
        if (powers[k] > most * floor ||
            (ratio > 1 && 4 * k < powers.size() &&
             count * (ratio - 1 - std::log(ratio)) > tuning::unsteady_penalty))
            return false;
    }
    // A pause is a stretch of time.
    for (size_t length = 2; length < d_rest.size(); length *= 2)
        for (size_t from = 0; from < d_rest.size(); from += length / 2) {
            const size_t to = std::min(from + length, d_rest.size());
            if (std::norm(sums[to] - sums[from]) >
                1.5 * most * d_noise * (totals[to] - totals[from]))
                return false;
        }
    return true;
}

track_segment steady_line_finder::fit::track(double usual_frame) const
{
    constexpr size_t least_track_points = 8;
    track_segment part;
    part.stop = d_length;
    part.frequency = line.frequency - std::floor(line.frequency + 0.5);
    part.frequency_std = std::sqrt(d_noise / (2 * d_phase.xx)) / (2 * M_PI);
    part.snr = d_phase.weight / d_noise;
    part.frame =
        std::clamp(1.5 * tuning::keying_snr * d_length / part.snr, usual_frame, d_length);
    part.evidence = 1;
    const size_t count =
        std::max(least_track_points, static_cast<size_t>(2 * d_length / part.frame));
    const double duration = d_length / static_cast<double>(count);
    const double first_phase =
        std::arg(line.gain) - M_PI * line.frequency * (d_length - 1);
    for (size_t k = 0; k < count; ++k) {
        double off = 0;
        double weight = 1e-6 * d_noise;
        for (size_t i = k * d_rest.size() / count; i < (k + 1) * d_rest.size() / count;
             ++i) {
            off += d_weights[i] * d_rest[i].imag();
            weight += d_weights[i];
        }
        const double time = duration * (static_cast<double>(k) + 0.5);
        part.points.push_back(
            { time,
              duration,
              part.frequency,
              std::abs(line.gain),
              first_phase + 2 * M_PI * part.frequency * (time - 0.5) + off / weight,
              d_noise / (2 * weight) });
    }
    return part;
}

std::vector<track_segment> steady_line_finder::take(kernels::planes& samples,
                                                    const noise_profile& profile,
                                                    size_t usual_frame,
                                                    size_t most)
{
    const size_t size = samples.size;
    const size_t points = long_transform::points_for(size);
    const size_t narrow_points = round_length_up(
        std::max(points_per_frame * points / usual_frame, least_points * points / size));
    if (4 * narrow_points > points)
        return {};
    long_transform& whole = sized(d_whole, points);
    short_transform& narrow = sized(d_narrow, narrow_points);
    if (!d_rest || d_rest->size != size)
        d_rest.emplace(size);
    const double window = write_window(profile, size, d_rest->re.data());
    whole.run(samples, d_rest->re.data());

    const auto all = static_cast<ptrdiff_t>(points);
    const auto margin = static_cast<ptrdiff_t>(narrow_points / 4);
    const auto reach =
        static_cast<ptrdiff_t>(tuning::neighbour_bins * narrow_points / points_per_frame);
    const double bin = static_cast<double>(size) / static_cast<double>(points);
    std::vector<wave> strong;
    std::vector<wave> weak;
    for (const peak& each :
         peaks_of(whole,
                  samples.real ? extent{ margin, all / 2 - margin } : extent{ 0, all },
                  reach)) {
        const ptrdiff_t k = each.bin;
        // The ratio of its two neighbours gives a peak's place.
        const double ratio =
            std::abs(whole.bin(k + 1)) / (std::abs(whole.bin(k - 1)) + 1e-300);
        double shift = 0;
        double step = 0.3;
        for (int halving = 0; halving < 19; ++halving, step /= 2)
            shift += hann_gain(bin * (1 - shift)) < ratio * hann_gain(bin * (1 + shift))
                         ? step
                         : -step;
        const double middle = M_PI * static_cast<double>(k) *
                              static_cast<double>(size - 1) / static_cast<double>(points);
        const bool is_weak = each.snr * static_cast<double>(usual_frame) <
                             tuning::weak_snr * static_cast<double>(size);
        if (strong.size() + weak.size() < 2 * most)
            (is_weak ? weak : strong)
                .push_back(
                    { (static_cast<double>(k) + shift) / static_cast<double>(points),
                      complex(whole.bin(k)) *
                          std::polar((samples.real ? 2 : 1) /
                                         (window * hann_gain(bin * shift)),
                                     middle) });
    }
    if (strong.empty() && weak.empty())
        return {};

    // Without the strong ones, no line's leakage disturbs another.
    d_rest->assign(samples);
    subtract(strong, *d_rest);
    whole.run(*d_rest);
    std::vector<wave> lines;
    std::vector<track_segment> tracks;
    for (const std::vector<wave>* rough : { &strong, &weak })
        for (const wave& each : *rough)
            if (fit found(each, rough == &strong, whole, samples, narrow);
                lines.size() < most && found.leaves_only_noise(narrow, reach)) {
                lines.push_back(found.line);
                tracks.push_back(found.track(static_cast<double>(usual_frame)));
            }
    subtract(lines, samples);
    return tracks;
}

} // namespace gr::mnn
