// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier/acquisition.h"
#include "carrier/modulation_spectrum.h"
#include "estimator/checks.h"
#include "kernels/scans.h"
#include "network/numbers.h"

#include <spdlog/fmt/fmt.h>

#include <utility>

namespace gr::mnn
{
namespace
{

// The carrier is sought in so many samples, and then in four times as many, up to the
// most.
constexpr size_t first_look = 1 << 18;
constexpr size_t longest_look = 1 << 22;
// A step of more radians may have been one the other way round.
constexpr double slip = 2.5;
constexpr size_t least_points = 16;
constexpr double points_per_decade = 20;
// Taking out the drift takes most of what has fewer cycles.
constexpr double least_cycles = 1.5;
// The products of a receiver's offset and image reach this multiple of the carrier's
// place.
constexpr double highest_product = 4;

//! The ratio from an offset to the edge of the band that it stands for.
double half_step() { return std::pow(10, 0.5 / points_per_decade); }

} // namespace

struct phase_noise_meter::impl {
    impl(double rate, double center, std::optional<double> carrier)
        : samp_rate(rate), center_freq(center), wanted(carrier)
    {
    }

    void feed(const float* rows, size_t count, size_t channels, bool is_real);
    void look(bool last);
    void follow(const std::vector<const float*>& channels, size_t count);
    phase_noise_curve finish();

    double samp_rate;
    double center_freq;
    std::optional<double> wanted;
    bool real = false;
    size_t position = 0;
    bool ended = false; //!< by a gap
    std::vector<std::vector<float>> held;
    size_t next_look = first_look;

    acquired_carrier found{};
    std::vector<discriminator> discriminators;
    std::vector<modulation> made;
    std::unique_ptr<modulation_spectrum> spectrum;
    size_t points = 0;
    double phase = 0;
};

void phase_noise_meter::impl::feed(const float* rows,
                                   size_t count,
                                   size_t channels,
                                   bool is_real)
{
    checked("the number of channels", static_cast<double>(channels), { 1, 2, true });
    if (!held.empty() && (held.size() != channels || real != is_real))
        throw std::invalid_argument("the samples' type or their channels have changed");
    held.resize(channels);
    real = is_real;
    const size_t width = real ? 1 : 2;
    size_t good = ended ? 0 : count;
    for (size_t c = 0; c < channels; ++c) {
        const float* row = rows + c * count * width;
        if (!std::isfinite(kernels::largest_magnitude(row, good * width)))
            good =
                (std::find_if(
                     row, row + good * width, [](float x) { return !std::isfinite(x); }) -
                 row) /
                width;
    }
    ended = ended || good < count;
    for (size_t done = 0; done < good;) {
        const size_t taken =
            std::min(good - done, spectrum ? first_look : next_look - position);
        std::vector<const float*> starts;
        for (size_t c = 0; c < channels; ++c)
            starts.push_back(rows + (c * count + done) * width);
        position += taken;
        done += taken;
        if (spectrum) {
            follow(starts, taken);
            continue;
        }
        for (size_t c = 0; c < channels; ++c)
            held[c].insert(held[c].end(), starts[c], starts[c] + taken * width);
        if (position == next_look)
            look(next_look == longest_look);
    }
}

void phase_noise_meter::impl::look(bool last)
{
    try {
        found = acquire(held, real, samp_rate, center_freq, wanted);
    } catch (const std::invalid_argument&) {
        next_look *= 4;
        if (last)
            throw;
        return;
    }
    std::vector<const float*> starts;
    for (const std::vector<float>& samples : held) {
        discriminators.emplace_back(found.band, slip);
        starts.push_back(&samples[found.first * (real ? 1 : 2)]);
    }
    const double rate = discriminators[0].rate();
    spectrum = std::make_unique<modulation_spectrum>(
        rate, rate, found.band.span / 2, held.size());
    follow(starts, position - found.first);
    held.assign(held.size(), std::vector<float>());
}

void phase_noise_meter::impl::follow(const std::vector<const float*>& channels,
                                     size_t count)
{
    if (discriminators.front().lost() || discriminators.back().lost())
        return;
    made.resize(channels.size());
    for (size_t c = 0; c < channels.size(); ++c) {
        made[c].clear();
        discriminators[c].process(channels[c], count, made[c]);
    }
    const size_t both = std::min(made.front().size(), made.back().size());
    for (modulation& each : made)
        each.resize(both);
    for (const std::complex<float> point : made[0])
        phase += point.real();
    points += both;
    spectrum->add(made);
}

phase_noise_curve phase_noise_meter::impl::finish()
{
    const double seconds = static_cast<double>(position) / samp_rate;
    if (position < 16 * least_points)
        throw std::invalid_argument(fmt::format(
            "{} samples{} are too few", position, ended ? " before NaN or a gap" : ""));
    if (!spectrum)
        look(true);
    if (points < least_points)
        throw std::invalid_argument("the carrier is on too briefly");
    phase_noise_curve curve;
    curve.duration = static_cast<double>(points) / discriminators[0].rate();
    curve.carrier = center_freq + found.band.offset + phase / (2 * M_PI * curve.duration);
    curve.at_baseband = !real && center_freq == 0;
    curve.channels = held.size();
    curve.notes = found.notes;
    const double start = static_cast<double>(found.first) / samp_rate;
    if (discriminators.front().lost() || discriminators.back().lost())
        curve.notes.push_back(fmt::format("the carrier stops, fades or is disturbed at "
                                          "{:.4g} s, and the rest is left out",
                                          start + curve.duration));
    else if (ended)
        curve.notes.push_back(fmt::format(
            "there is NaN or a gap at {:.4g} s, and the rest is left out", seconds));

    curve.spurs = spectrum->finish();
    // The offset lies as far from the carrier as the centre does, and the image twice.
    const double apart = std::abs(curve.carrier - center_freq);
    const auto is_the_receivers = [&](const phase_spur& spur) {
        return found.has_artifacts && spur.offset < (highest_product + 0.5) * apart &&
               spur.offset > apart / 2 &&
               std::abs(std::remainder(spur.offset, apart)) < 2 / curve.duration;
    };
    curve.spurs.erase(
        std::remove_if(curve.spurs.begin(), curve.spurs.end(), is_the_receivers),
        curve.spurs.end());
    std::sort(curve.spurs.begin(), curve.spurs.end(), [](phase_spur a, phase_spur b) {
        return a.offset < b.offset;
    });
    size_t limited = 0;
    const auto index = [](double offset) {
        return points_per_decade * std::log10(offset);
    };
    for (auto i = static_cast<int>(std::ceil(index(least_cycles / curve.duration)));
         i <= index(found.band.span / 2);
         ++i) {
        const double offset = std::pow(10, i / points_per_decade);
        const densities mean = spectrum->mean(offset / half_step(), offset * half_step());
        curve.offsets.push_back(offset);
        curve.dbc_per_hz.push_back(
            10 * std::log10(mean.step / spectrum->step_gain(offset) / 2 + 1e-30));
        curve.am_dbc_per_hz.push_back(10 * std::log10(mean.amplitude / 2 + 1e-30));
        limited += mean.at_limit ? 1 : 0;
    }
    if (10 * limited > curve.offsets.size())
        curve.notes.push_back(
            fmt::format("at {} of the {} offsets the channels have too little in common, "
                        "and the curve "
                        "is only an upper bound there; a longer recording lowers it",
                        limited,
                        curve.offsets.size()));
    return curve;
}

double phase_noise_curve::rms_phase(double low, double high) const
{
    double sum = 0;
    for (size_t i = 0; i < std::min(offsets.size(), dbc_per_hz.size()); ++i)
        sum += std::pow(10, dbc_per_hz[i] / 10) *
               std::max(std::min(high, offsets[i] * half_step()) -
                            std::max(low, offsets[i] / half_step()),
                        0.0);
    if (!(sum > 0))
        throw std::invalid_argument(
            fmt::format("the curve has no offset from {} to {} Hz", low, high));
    return std::sqrt(2 * sum);
}

double phase_noise_curve::jitter(double low, double high) const
{
    return rms_phase(low, high) / (at_baseband ? NAN : 2 * M_PI * std::abs(carrier));
}

phase_noise_meter::phase_noise_meter(double samp_rate,
                                     double center_freq,
                                     std::optional<double> carrier)
    : d_impl(std::make_unique<impl>(
          checked_samp_rate(samp_rate), checked_center_freq(center_freq), carrier))
{
    checked("carrier", carrier.value_or(0), center_freqs);
}

phase_noise_meter::~phase_noise_meter() = default;
phase_noise_meter::phase_noise_meter(phase_noise_meter&&) noexcept = default;
phase_noise_meter& phase_noise_meter::operator=(phase_noise_meter&&) noexcept = default;

void phase_noise_meter::feed(const std::complex<float>* rows,
                             size_t count,
                             size_t channels)
{
    d_impl->feed(reinterpret_cast<const float*>(rows), count, channels, false);
}

void phase_noise_meter::feed(const float* rows, size_t count, size_t channels)
{
    d_impl->feed(rows, count, channels, true);
}

phase_noise_curve phase_noise_meter::finish()
{
    const std::unique_ptr<impl> done = std::exchange(
        d_impl,
        std::make_unique<impl>(d_impl->samp_rate, d_impl->center_freq, d_impl->wanted));
    return done->finish();
}

} // namespace gr::mnn
