// SPDX-License-Identifier: GPL-3.0-or-later
#include "distortion/figures.h"
#include "distortion/weighting.h"

#include <spdlog/fmt/fmt.h>

#include <map>

namespace gr::mnn
{
namespace
{

// Noise exceeds this many times its mean power at a known frequency once in 1000 frames.
constexpr double detection = 6.9;
// Test tones lie between -60 dB of full scale and the fundamental of a square wave.
constexpr double softest_tone = 8e-4;
constexpr double loudest_tone = 1.3;
// No power is taken for less than that of double precision's rounding.
constexpr double rounding = 1e-32;

double decibels(double power, double reference)
{
    return 10 * std::log10((power + rounding) / (reference + rounding));
}

//! Sums the products up, one by one.
class tally
{
public:
    tally(const tied_fit& fit, const frame_units& units)
        : d_fit(fit), d_units(units), d_noise(noise_of(fit, units))
    {
    }

    void add(const product& p);
    void add(const spur& s);
    measurement finish();

private:
    using kind = product::kind;

    double hertz(double bin) const
    {
        return d_units.center_freq +
               d_fit.aliased(bin) * d_units.samp_rate / static_cast<double>(d_fit.length);
    }
    void add_overlapped(const product& p, double frequency);
    void doubt_full_scale(double full_scale);
    void add_line(double frequency, double power, bool under_noise);

    const tied_fit& d_fit;
    const frame_units& d_units;
    noise_powers d_noise;
    measurement d_result;
    std::map<kind, double> d_powers;
    std::array<double, 2> d_tones{};
    int d_third_order = 0; //!< products that could be measured
    double d_spurs = 0;    //!< that are not in the residual
    double d_worst = -1;
};

void tally::add_line(double frequency, double power, bool under_noise)
{
    if (power <= d_worst)
        return;
    d_worst = power;
    d_result.spur_frequency = frequency;
    d_result.spur_under_noise = under_noise;
}

void tally::add_overlapped(const product& p, double frequency)
{
    const std::string name =
        p.role == kind::image ? "The image"
        : p.role == kind::harmonic
            ? fmt::format("Harmonic {}", p.orders[0] + p.orders[1])
            : fmt::format("The product {} f1 {:+} f2", p.orders[0], p.orders[1]);
    const bool at_zero =
        std::abs(frequency - d_units.center_freq) * static_cast<double>(d_fit.length) <
        d_units.samp_rate / 2;
    d_result.warnings.push_back(
        at_zero ? name + " aliases onto 0 Hz, and is left out."
                : name + " cannot be told from another line, and counts as that.");
    d_result.status = measurement_status::overlapping;
}

void tally::add(const product& p)
{
    component c;
    c.orders = p.orders;
    c = p.component ? d_fit.components[*p.component] : c;
    const double frequency = hertz(d_fit.bin_of(c));
    const int tone = p.orders[0] == 0 ? 1 : 0;
    const bool under_noise =
        p.component && c.power < detection * c.noise_gain * d_noise.white;
    const double dbc = p.component ? decibels(c.power, d_tones[tone]) : NAN;
    const double weight = p.role == kind::tone ? 1 : weight_at(frequency, d_units);
    d_powers[p.role] += weight * c.power;
    if (p.role == kind::tone) {
        d_tones[tone] = c.power;
        (tone == 0 ? d_result.fundamental : d_result.second_tone) = frequency;
        (tone == 0 ? d_result.amplitude : d_result.second_amplitude) =
            std::abs(c.amplitude) * d_units.scale;
    } else if (p.role != kind::offset && weight > 0) {
        p.component ? add_line(frequency, weight * c.power, under_noise)
                    : add_overlapped(p, frequency);
    }
    if (p.role == kind::harmonic)
        d_result.harmonics.push_back(
            { p.orders[tone], frequency, dbc, tone, under_noise, !p.component });
    if (p.role == kind::image && tone == 0)
        d_result.image_db = dbc;
    if (p.role == kind::third_order && p.component && weight > 0)
        ++d_third_order;
}

void tally::add(const spur& s)
{
    const double power = weight_at(hertz(s.bin), d_units) * s.power;
    d_spurs += s.fitted ? power : 0;
    if (power > 0)
        add_line(hertz(s.bin), power, false);
}

void tally::doubt_full_scale(double full_scale)
{
    const double share = d_result.amplitude / full_scale;
    if (share > loudest_tone || share < softest_tone)
        d_result.warnings.push_back(
            fmt::format("The tone is at {:+.0f} dB of full_scale, so the ENOB is wrong "
                        "unless full_scale "
                        "is in the samples' units, in which the tone's peak is {:.4g}.",
                        20 * std::log10(share),
                        d_result.amplitude));
}

measurement tally::finish()
{
    const double signal = d_powers[kind::tone];
    const double noise = d_noise.counted + d_spurs + d_powers[kind::image];
    const double all = noise + d_powers[kind::harmonic] + d_powers[kind::third_order] +
                       d_powers[kind::mixed];
    if (d_powers[kind::harmonic] > 0)
        d_result.thd_db = decibels(d_powers[kind::harmonic], signal);
    d_result.snr_db = decibels(signal, noise);
    d_result.sinad_db = decibels(signal, all);
    if (d_worst >= 0)
        d_result.sfdr_db = decibels(d_tones[0], d_worst);
    if (d_third_order > 0)
        d_result.im3_db =
            decibels(d_powers[kind::third_order] / d_third_order, signal / 2);
    // IEEE 1241: the full range over that of an ideal quantiser with this noise in each
    // part.
    const double step =
        std::sqrt(12 * (all + rounding) / (d_fit.real ? 1 : 2)) * d_units.scale;
    d_result.enob = d_units.full_scale ? std::log2(2 * *d_units.full_scale / step)
                                       : (d_result.sinad_db - 1.76) / 6.02;
    if (d_units.full_scale)
        doubt_full_scale(*d_units.full_scale);
    return d_result;
}

} // namespace

measurement figures_of(const tied_fit& fit,
                       const std::vector<product>& products,
                       const std::vector<spur>& spurs,
                       const frame_units& units)
{
    tally sums(fit, units);
    for (const product& p : products)
        sums.add(p);
    for (const spur& s : spurs)
        sums.add(s);
    return sums.finish();
}

measurement no_figures(measurement_status status, const char* reason)
{
    measurement result;
    result.status = status;
    result.warnings = { reason };
    return result;
}

} // namespace gr::mnn
