// SPDX-License-Identifier: GPL-3.0-or-later
#include "distortion/clipping.h"
#include "distortion/figures.h"
#include "distortion/steadiness.h"
#include "distortion/weighting.h"
#include "estimator/checks.h"

#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <numeric>

namespace gr::mnn
{
namespace
{

// Components that are closer than this, in bins, would multiply each other's noise by 8.
constexpr double least_gap = 0.2;
// A spur this near to a component leaks more than -35 dB into it, and is fitted too.
constexpr double leakage_reach = 16;
constexpr size_t most_fitted_spurs = 16;
// Nearer to a tone than this, a line in the residual is the tone's own wander.
constexpr double wander_reach = 2;

options finder_options()
{
    options settings;
    settings.ignore_dc = true;
    settings.max_lines = 16;
    return settings;
}

//! Every product that is measured, in the order in which they claim a frequency.
std::vector<product> products_for(int harmonics, int tones, bool real)
{
    using kind = product::kind;
    std::vector<product> all{ { kind::offset, { 0, 0 } } };
    const auto add_each = [&](kind role, int order) {
        all.push_back({ role, { order, 0 } });
        if (tones == 2)
            all.push_back({ role, { 0, order } });
    };
    add_each(kind::tone, 1);
    if (!real)
        add_each(kind::image, -1);
    if (tones == 2)
        all.insert(
            all.end(),
            { { kind::third_order, { 2, -1 } }, { kind::third_order, { -1, 2 } } });
    for (int order = 2; order <= harmonics; ++order) {
        add_each(kind::harmonic, order);
        if (!real)
            add_each(kind::harmonic, -order);
    }
    if (tones == 2)
        for (const std::array<int, 2> orders :
             { std::array{ 1, -1 }, { 1, 1 }, { 2, 1 }, { 1, 2 } }) {
            all.push_back({ kind::mixed, orders });
            if (!real)
                all.push_back({ kind::mixed, { -orders[0], -orders[1] } });
        }
    return all;
}

} // namespace

const char* to_string(measurement_status value)
{
    static constexpr std::array names{ "ok",      "clipped",       "overlapping",
                                       "no_tone", "invalid_input", "partial",
                                       "unsteady" };
    return names.at(static_cast<size_t>(value));
}

struct distortion_analyzer::impl {
    impl(size_t length, int harmonics, int tones)
        : finder(static_cast<long long>(length),
                 static_cast<double>(length),
                 0,
                 finder_options()),
          harmonics(harmonics),
          tones(tones)
    {
    }

    bool find_tones(const spectrum& lines);
    void place_products();
    std::vector<spur> find_spurs(const spectrum& lines);
    void fit_spurs(std::vector<spur>& spurs);
    measurement measure(const spectrum& lines, double scale);
    template <typename Sample>
    measurement measure_all(const Sample* frame);

    estimator finder; //!< in bins
    int harmonics;
    int tones;
    frame_units units;
    std::optional<tied_fit> fit;
    std::vector<product> products;
    std::vector<double> real_residual;
};

//! The strongest lines, as they are over the frame.
bool distortion_analyzer::impl::find_tones(const spectrum& lines)
{
    std::vector<size_t> order(lines.size());
    std::iota(order.begin(), order.end(), 0);
    const auto strength = [&](size_t i) {
        const double hertz =
            units.center_freq + lines.frequencies[i] * units.samp_rate / lines.samp_rate;
        return std::abs(lines.frequencies[i]) < least_gap || weight_at(hertz, units) == 0
                   ? 0
                   : std::abs(lines.amplitudes[i]) *
                         std::sqrt(lines.stop_of(i) - lines.start_of(i));
    };
    std::sort(order.begin(), order.end(), [&](size_t a, size_t b) {
        return strength(a) > strength(b);
    });
    fit->tone_count = tones;
    fit->tones = {};
    for (size_t t = 0; t < fit->tone_count; ++t) {
        if (t >= order.size() || strength(order[t]) == 0)
            return false;
        fit->tones[t] = lines.frequencies[order[t]];
    }
    return true;
}

//! Gives a component to each product that has a frequency to itself, while there is room.
void distortion_analyzer::impl::place_products()
{
    products = products_for(harmonics, tones, fit->real);
    auto& placed = fit->components;
    placed.clear();
    for (product& p : products) {
        component c;
        c.orders = p.orders;
        const bool crowded =
            std::any_of(
                placed.begin(),
                placed.end(),
                [&](const component& other) { return fit->gap(c, other) < least_gap; }) ||
            (fit->real ? 3 : 1.5) * static_cast<double>(placed.size() + 1) >
                static_cast<double>(fit->length);
        if (crowded && p.role != product::kind::tone)
            continue;
        p.component = placed.size();
        placed.push_back(c);
    }
}

//! \param lines those of the frame itself
std::vector<spur> distortion_analyzer::impl::find_spurs(const spectrum& lines)
{
    if (fit->real) {
        real_residual.resize(fit->length);
        Eigen::Map<Eigen::VectorXd>(real_residual.data(), fit->residual.size()) =
            fit->residual.real();
    }
    const spectrum left = fit->real ? finder.estimate(real_residual)
                                    : finder.estimate(fit->residual.data());
    std::vector<spur> spurs;
    for (size_t i = 0; i < left.size(); ++i) {
        const double bin = left.frequencies[i];
        const auto near = [&](double other, double reach) {
            return std::abs(fit->aliased(other - bin)) < reach;
        };
        const bool wander =
            (near(0, 1) || near(fit->tones[0], wander_reach) ||
             (tones == 2 && near(fit->tones[1], wander_reach))) &&
            std::none_of(
                lines.frequencies.begin(), lines.frequencies.end(), [&](double other) {
                    return near(other, 0.25) && !near(fit->tones[0], 0.5) &&
                           !near(fit->tones[1], 0.5);
                });
        if (!wander)
            spurs.push_back(
                { bin,
                  std::norm(left.amplitudes[i]) * (left.stop_of(i) - left.start_of(i)) /
                      (fit->real ? 2 : 1) });
    }
    std::sort(spurs.begin(), spurs.end(), [](const spur& a, const spur& b) {
        return a.power > b.power;
    });
    return spurs;
}

void distortion_analyzer::impl::fit_spurs(std::vector<spur>& spurs)
{
    auto& placed = fit->components;
    const size_t tied = placed.size();
    std::vector<spur*> fitted;
    for (spur& s : spurs) {
        component c;
        c.fixed = s.bin;
        double gap = HUGE_VAL;
        for (const component& other : placed)
            gap = std::min(gap, fit->gap(c, other));
        // At half the rate a real line's power depends on its phase, which a fit allows
        // for.
        const bool at_edge =
            fit->real && s.bin > static_cast<double>(fit->length) / 2 - 1;
        if (gap > 0.5 && (gap < leakage_reach || at_edge) &&
            fitted.size() < most_fitted_spurs && 4 * placed.size() < fit->length) {
            placed.push_back(c);
            fitted.push_back(&s);
        }
    }
    if (!fitted.empty())
        fit->train();
    for (size_t i = 0; i < fitted.size(); ++i)
        *fitted[i] = { fitted[i]->bin, placed[tied + i].power, true };
}

measurement distortion_analyzer::impl::measure(const spectrum& lines, double scale)
{
    if (!find_tones(lines))
        return no_figures(measurement_status::no_tone,
                          units.counted.band ? "The frame has too few tones in the band."
                          : tones == 1       ? "The frame has no tone."
                                             : "The frame has fewer than two tones.");
    place_products();
    fit->train();
    std::vector<spur> spurs = find_spurs(lines);
    fit_spurs(spurs);
    units.scale = scale;
    measurement result = figures_of(*fit, products, spurs, units);
    if (is_clipped(*fit)) {
        result.status = measurement_status::clipped;
        result.warnings.emplace_back("The input is clipped.");
    }
    return result;
}

distortion_analyzer::distortion_analyzer(long long frame_len,
                                         double samp_rate,
                                         double center_freq,
                                         int harmonics,
                                         int tones,
                                         std::optional<double> full_scale,
                                         const passband& counted)
{
    checked("harmonics", harmonics, { 1, max_harmonics, true });
    checked("tones", tones, { 1, 2, true });
    checked("full_scale", full_scale.value_or(1), { 1e-100, 1e100 });
    d_impl = std::make_unique<impl>(
        checked_frame_len("frame_len", frame_len), harmonics, tones);
    options()
        .set("band",
             counted.band
                 ? option_value(std::vector{ counted.band->first, counted.band->second })
                 : option_value())
        .validate();
    if (!counted.weighting.empty() && counted.weighting != "A")
        refuse("weighting", text_of(counted.weighting), R"("A" or none)");
    d_impl->units.full_scale = full_scale;
    d_impl->units.counted = counted;
    retune(samp_rate, center_freq);
}

distortion_analyzer::~distortion_analyzer() = default;
distortion_analyzer::distortion_analyzer(distortion_analyzer&&) noexcept = default;
distortion_analyzer&
distortion_analyzer::operator=(distortion_analyzer&&) noexcept = default;

void distortion_analyzer::retune(double samp_rate, double center_freq)
{
    checked_center_freq(center_freq);
    d_impl->units.samp_rate = checked_samp_rate(samp_rate);
    d_impl->units.center_freq = center_freq;
}

template <typename Sample>
measurement distortion_analyzer::impl::measure_all(const Sample* frame)
{
    constexpr bool real = std::is_floating_point_v<Sample>;
    const spectrum lines = finder.estimate(frame);
    if (lines.status == status::invalid_input)
        return no_figures(measurement_status::invalid_input,
                          "The frame holds NaN or infinity.");
    if (!fit || fit->real != real)
        fit.emplace(lines.frame_len, real);
    double scale = 1e-300;
    for (size_t n = 0; n < lines.frame_len; ++n)
        scale = std::max<double>(
            { scale, std::abs(std::real(frame[n])), std::abs(std::imag(frame[n])) });
    const double gain = 1 / scale;
    for (size_t n = 0; n < lines.frame_len; ++n)
        fit->samples[static_cast<Eigen::Index>(n)] = complex(frame[n]) * gain;
    return measure(lines, scale);
}

template <typename Sample>
measurement distortion_analyzer::measure(const Sample* frame)
{
    impl& s = *d_impl;
    measurement result = s.measure_all(frame);
    if (std::isnan(result.fundamental))
        return result;
    const steady_part part = find_steady_part(*s.fit, s.fit->components.at(1));
    const auto doubt = [&](measurement_status status, std::string warning) {
        result.status = result.status == measurement_status::ok ? status : result.status;
        result.warnings.push_back(std::move(warning));
    };
    if (part.count == 0) {
        doubt(measurement_status::unsteady,
              "The tone's level or frequency is never steady, and its changes count as "
              "noise.");
    } else if (part.count < s.fit->length) {
        impl shorter(part.count, s.harmonics, s.tones);
        shorter.units = s.units;
        result = shorter.measure_all(frame + part.first);
        doubt(measurement_status::partial,
              fmt::format("The tone is steady only from {:.6g} to {:.6g} s into the "
                          "frame, and is measured there.",
                          static_cast<double>(part.first) / s.units.samp_rate,
                          static_cast<double>(part.first + part.count) /
                              s.units.samp_rate));
    }
    return result;
}

template measurement distortion_analyzer::measure(const float*);
template measurement distortion_analyzer::measure(const double*);
template measurement distortion_analyzer::measure(const std::complex<float>*);
template measurement distortion_analyzer::measure(const std::complex<double>*);

} // namespace gr::mnn
