// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays/plane_wave.h"
#include "estimator/checks.h"
#include "network/numbers.h"

#include <gnuradio/mnn/antenna_array.h>
#include <gnuradio/mnn/estimator.h>

#include <boost/math/special_functions/sinc.hpp>

#include <algorithm>

namespace gr::mnn
{
namespace
{

constexpr double degrees_per_radian = 180 / M_PI;
constexpr range lengths{ 1e-12, 1e12 };
constexpr range element_counts{ 2, estimator::max_channels, true };
// Arrays are cut for half the wavelength at the centre, and lines lie a little above
// that.
constexpr double spacing_tolerance = 1.01;

element element_at(const antenna_array& array, size_t channel, double frequency)
{
    const double wavenumber = 2 * M_PI * frequency / array.speed();
    const auto [x, y] = array.positions()[channel];
    return { wavenumber * x, wavenumber * y, 0, 0 };
}

//! Of a line in a channel with the mean SNR, against the other channels.
double phase_variance(const spectrum& result, size_t line)
{
    const double whole =
        square(result.amplitude_std[line] / std::abs(result.amplitudes[line])) *
        static_cast<double>(result.channels);
    // Phase noise and an uncertain frequency are common to the channels, and move no
    // bearing. What is left is the noise, raised by each neighbour that overlaps the
    // line.
    double own = std::pow(10.0, -result.frame_snr_db(line) / 10) / 2;
    const double duration = result.stop[line] - result.start[line];
    for (size_t other = 0; other < result.size(); ++other) {
        const double x =
            M_PI * duration * (result.frequencies[other] - result.frequencies[line]);
        own /= other == line ? 1 : square(1 - square(boost::math::sinc_pi(x))) + 1e-12;
    }
    return std::min({ whole, own, static_cast<double>(result.channels) });
}

//! The elements that have received a line.
std::vector<element>
elements_of(const antenna_array& array, const spectrum& result, size_t line)
{
    std::vector<element> elements;
    for (size_t c = 0; c < result.channels; ++c) {
        const complex amplitude = result.channel_amplitude(line, c);
        const double noise = result.channel_noise.empty() || result.noise_power == 0
                                 ? 1
                                 : result.channel_noise[c] / result.noise_power;
        const double snr =
            std::norm(amplitude / result.amplitudes[line]) / (noise + 1e-30);
        if (!(snr > 0 && std::isfinite(snr)))
            continue;
        element& e =
            elements.emplace_back(element_at(array, c, result.frequencies[line]));
        e.phase = std::arg(amplitude) -
                  (array.calibration().empty() ? 0 : std::arg(array.calibration()[c]));
        e.variance = 1 / snr;
    }
    const double usual = phase_variance(result, line);
    for (element& e : elements)
        e.variance *= usual;
    return elements;
}

} // namespace

antenna_array::antenna_array(layout positions, gains calibration, double speed)
    : d_positions(std::move(positions)),
      d_calibration(std::move(calibration)),
      d_speed(checked("speed", speed, lengths))
{
    const size_t count = d_positions.size();
    checked("the number of positions", static_cast<double>(count), element_counts);
    if (!d_calibration.empty() && d_calibration.size() != count)
        refuse("the length of calibration",
               std::to_string(d_calibration.size()),
               "that of positions, " + std::to_string(count));
    for (const complex& gain : d_calibration)
        checked(
            "the magnitude of a gain in calibration", std::abs(gain), { 1e-100, 1e100 });
    d_spacing = HUGE_VAL;
    for (size_t i = 0; i < count; ++i) {
        const auto [x, y] = d_positions[i];
        for (const double coordinate : { x, y })
            checked(
                "a coordinate in positions", coordinate, { -lengths.high, lengths.high });
        for (size_t j = 0; j < i; ++j)
            if (const double gap =
                    std::hypot(x - d_positions[j][0], y - d_positions[j][1]);
                gap > 0)
                d_spacing = std::min(d_spacing, gap);
    }
    if (d_spacing == HUGE_VAL)
        refuse("positions", "one place for all elements", "two places or more");
}

antenna_array::layout antenna_array::line(int count, double spacing)
{
    layout positions(static_cast<size_t>(checked("count", count, element_counts)));
    for (int i = 0; i < count; ++i)
        positions[i] = { i * checked("spacing", spacing, lengths), 0 };
    return positions;
}

antenna_array::layout antenna_array::circle(int count, double radius)
{
    layout positions(static_cast<size_t>(checked("count", count, element_counts)));
    for (int i = 0; i < count; ++i) {
        const complex place =
            std::polar(checked("radius", radius, lengths), 2 * M_PI * i / count);
        positions[i] = { place.imag(), place.real() };
    }
    return positions;
}

void antenna_array::check(const spectrum& result) const
{
    check_spectrum(result);
    if (result.channels != d_positions.size())
        refuse("the number of positions",
               std::to_string(d_positions.size()),
               "that of the channels, " + std::to_string(result.channels));
}

bearings antenna_array::bearings(const spectrum& result) const
{
    check(result);
    mnn::bearings found;
    for (size_t line = 0; line < result.size(); ++line) {
        const double frequency = std::abs(result.frequencies[line]);
        const std::vector<element> elements = elements_of(*this, result, line);
        const plane_wave wave = elements.size() > 1 && frequency > 0
                                    ? fit_plane_wave(elements)
                                    : plane_wave{ NAN, NAN, NAN };
        found.degrees.push_back(wave.bearing * degrees_per_radian);
        found.std.push_back(wave.std * degrees_per_radian);
        found.misfit.push_back(wave.misfit);
        found.ambiguous =
            found.ambiguous || frequency > spacing_tolerance * highest_frequency();
    }
    return found;
}

antenna_array antenna_array::calibrated(const spectrum& result,
                                        double degrees,
                                        std::optional<double> frequency) const
{
    check(result);
    checked("degrees", degrees, { -360, 360 });
    checked("frequency", frequency.value_or(0), center_freqs);
    if (result.size() == 0)
        refuse("result", "without lines", "one with the transmitter's line");
    const auto merit = [&](size_t i) {
        return frequency ? -std::abs(result.frequencies[i] - *frequency)
                         : std::abs(result.amplitudes[i]);
    };
    size_t line = 0;
    for (size_t i = 1; i < result.size(); ++i)
        line = merit(i) > merit(line) ? i : line;
    gains found;
    for (size_t c = 0; c < result.channels; ++c)
        found.push_back(
            result.channel_amplitude(line, c) / result.amplitudes[line] *
            std::polar(1.0,
                       -phase_at(element_at(*this, c, result.frequencies[line]),
                                 degrees / degrees_per_radian)));
    return antenna_array(d_positions, found, d_speed);
}

} // namespace gr::mnn
