// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays/plane_wave.h"
#include "network/numbers.h"

#include <boost/math/tools/minima.hpp>

#include <algorithm>

namespace gr::mnn
{
namespace
{

// A real array's phases are seldom right to better than this many radians, so no element
// outweighs the others by being cleaner than that.
constexpr double usual_misfit = 0.05;
// The scan turns no element's phase by more than this from one bearing to the next.
constexpr double scan_step = 0.5;
constexpr double most_scan_steps = 1e4;
// The deviation of a bearing of which nothing is known.
constexpr double uniform_std = M_PI / 1.7320508;

double weight_of(const element& e) { return 1 / (e.variance + square(usual_misfit)); }

complex beam(const std::vector<element>& elements, double bearing)
{
    const double sine = std::sin(bearing);
    const double cosine = std::cos(bearing);
    complex sum;
    for (const element& e : elements)
        sum += std::polar(weight_of(e), e.phase - e.x * sine - e.y * cosine);
    return sum;
}

double best_bearing(const std::vector<element>& elements)
{
    const element& first = elements.front();
    double aperture = 0;
    bool along_x = true;
    for (const element& e : elements)
        aperture = std::max(aperture, std::hypot(e.x - first.x, e.y - first.y));
    for (const element& e : elements)
        along_x = along_x && std::abs(e.y - first.y) <= 1e-9 * aperture;
    const double low = along_x ? -M_PI / 2 : 0;
    const double range = along_x ? M_PI : 2 * M_PI;
    const auto steps = static_cast<size_t>(
        std::clamp(range * aperture / scan_step, 16.0, most_scan_steps));
    const double step = range / static_cast<double>(steps);
    const auto depth = [&](double bearing) { return -std::abs(beam(elements, bearing)); };

    // Between two steps a lobe can hide 3% of its height, so all near the top are
    // refined.
    std::vector<double> scan(steps + 3);
    const auto bearing_at = [&](size_t i) {
        return low + (static_cast<double>(i) - 1) * step;
    };
    for (size_t i = 0; i < scan.size(); ++i)
        scan[i] = depth(bearing_at(i));
    const double least = 0.96 * *std::min_element(scan.begin(), scan.end());
    std::pair<double, double> best{ 0, HUGE_VAL };
    for (size_t i = 1; i + 1 < scan.size(); ++i) {
        if (scan[i] > least ||
            (scan[i] > std::min(scan[i - 1], scan[i + 1]) && i != 1 && i != steps + 1))
            continue;
        const auto found = boost::math::tools::brent_find_minima(
            depth, bearing_at(i - 1), bearing_at(i + 1), 24);
        best = found.second < best.second ? found : best;
    }
    return along_x ? std::asin(std::sin(best.first))
                   : std::fmod(best.first + 2 * M_PI, 2 * M_PI);
}

} // namespace

plane_wave fit_plane_wave(const std::vector<element>& elements)
{
    const double bearing = best_bearing(elements);
    const double common = std::arg(beam(elements, bearing));
    const auto mean = [&](auto&& value) {
        double sum = 0;
        double weights = 0;
        for (const element& e : elements) {
            sum += weight_of(e) * value(e);
            weights += weight_of(e);
        }
        return sum / weights;
    };
    const double left = mean([&](const element& e) {
        return square(std::remainder(e.phase - phase_at(e, bearing) - common, 2 * M_PI));
    });
    // What noise does not account for is the array's own error, and moves the bearing
    // too.
    const auto count = static_cast<double>(elements.size());
    const double excess =
        count > 2 ? std::max(0.0, left * count / (count - 2) - mean([](const element& e) {
                                      return e.variance;
                                  }))
                  : 0;

    // The inverse variance of a weight that turns the phases at these rates.
    const auto information = [&](double towards) {
        const double usual = mean([&](const element& e) { return phase_at(e, towards); });
        double curvature = 0;
        double noise = 1e-300;
        for (const element& e : elements) {
            const double rate = square(phase_at(e, towards) - usual);
            curvature += weight_of(e) * rate;
            noise += square(weight_of(e)) * rate * (e.variance + excess);
        }
        return square(curvature) / noise;
    };
    // Towards the end of a line of elements, only the second order limits the error.
    const double first = information(bearing + M_PI / 2);
    const double second = information(bearing);
    const double variance = 2 / (first + std::sqrt(square(first) + second) + 1e-300);
    return { bearing, std::min(std::sqrt(variance), uniform_std), std::sqrt(left) };
}

} // namespace gr::mnn
