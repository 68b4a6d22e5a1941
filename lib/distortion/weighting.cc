// SPDX-License-Identifier: GPL-3.0-or-later
#include "distortion/weighting.h"
#include "kernels/fft_plan.h"

namespace gr::mnn
{
namespace
{

//! IEC 61672's A curve as a gain in power, before it is set to 1 at 1 kHz.
double a_curve(double hertz)
{
    const double ff = square(hertz);
    const auto high_pass = [&](double corner) { return ff / (ff + square(corner)); };
    return square(high_pass(20.598997) * (1 - high_pass(12194.217))) *
           high_pass(107.65265) * high_pass(737.86223);
}

bool in_band(double hertz, const frame_units& units)
{
    const auto& band = units.counted.band;
    return !band || (band->first <= hertz && hertz <= band->second);
}

//! The fit has no window, so strong noise anywhere leaves an error at each component. The
//! bins there take the mean of those beside them.
void bridge_components(std::vector<double>& powers, const tied_fit& fit)
{
    constexpr ptrdiff_t lobe = 2;
    constexpr ptrdiff_t beside = 10;
    const auto length = static_cast<ptrdiff_t>(fit.length);
    const auto wrapped = [&](ptrdiff_t k) { return (k % length + length) % length; };
    std::vector<ptrdiff_t> middles;
    for (const component& c : fit.components) {
        middles.push_back(std::llround(fit.aliased(fit.bin_of(c))));
        if (fit.real)
            middles.push_back(-middles.back());
    }
    std::vector<bool> spoilt(fit.length);
    for (const ptrdiff_t middle : middles)
        for (ptrdiff_t k = middle - lobe; k <= middle + lobe; ++k)
            spoilt[wrapped(k)] = true;
    for (const ptrdiff_t middle : middles) {
        double sum = 0;
        double count = 0;
        for (ptrdiff_t k = middle - beside; k <= middle + beside; ++k) {
            sum += spoilt[wrapped(k)] ? 0 : powers[wrapped(k)];
            count += spoilt[wrapped(k)] ? 0 : 1;
        }
        for (ptrdiff_t k = middle - lobe; count > 0 && k <= middle + lobe; ++k)
            powers[wrapped(k)] = sum / count;
    }
}

} // namespace

double weight_at(double hertz, const frame_units& units)
{
    if (!in_band(hertz, units))
        return 0;
    return units.counted.weighting.empty()
               ? 1
               : a_curve(hertz - units.center_freq) / a_curve(1000);
}

noise_powers noise_of(const tied_fit& fit, const frame_units& units)
{
    const double whole = fit.noise_power();
    const double rms =
        std::sqrt(fit.residual.squaredNorm() / static_cast<double>(fit.length));
    if ((!units.counted.band && units.counted.weighting.empty()) || rms == 0)
        return { whole, whole };

    // The window keeps noise outside the band, which may be far stronger, from leaking
    // in.
    const auto length = static_cast<double>(fit.length);
    kernels::buffer input(2 * fit.length);
    kernels::buffer output(2 * fit.length);
    const kernels::fft_plan plan(
        fit.length, kernels::fft_plan::kind::forward, input, output);
    double window_energy = 0;
    for (size_t n = 0; n < fit.length; ++n) {
        const double window =
            square(std::sin(M_PI * (static_cast<double>(n) + 0.5) / length));
        const complex value = window / rms * fit.residual[static_cast<Eigen::Index>(n)];
        input[2 * n] = static_cast<float>(value.real());
        input[2 * n + 1] = static_cast<float>(value.imag());
        window_energy += square(window);
    }
    plan.run(input.data(), output.data());
    std::vector<double> powers(fit.length);
    for (size_t k = 0; k < fit.length; ++k)
        powers[k] =
            whole * (square(output[2 * k]) + square(output[2 * k + 1])) / window_energy;
    bridge_components(powers, fit);
    noise_powers sums{ 0, 0 };
    double bins = 0;
    for (size_t k = 0; k < fit.length; ++k) {
        const double hertz = units.center_freq + fit.aliased(static_cast<double>(k)) *
                                                     units.samp_rate / length;
        sums.counted += weight_at(hertz, units) * powers[k] / length;
        sums.white += in_band(hertz, units) ? powers[k] : 0;
        bins += in_band(hertz, units) ? 1 : 0;
    }
    sums.white /= std::max(bins, 1.0);
    return sums;
}

} // namespace gr::mnn
