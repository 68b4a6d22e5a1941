// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier/discriminator.h"
#include "kernels/polar.h"

#include <cmath>

namespace gr::mnn
{
namespace
{

// Under this share of its usual amplitude a carrier is off.
constexpr float least_level = 0.03F;
constexpr size_t portion = 4096;

} // namespace

discriminator::discriminator(const carrier_band& band, double largest_step)
    : d_zoom(band.samp_rate, band.offset, band.span, band.real),
      d_real(band.real),
      d_scale(static_cast<float>(1 / band.amplitude)),
      d_largest_step(static_cast<float>(largest_step))
{
    // A real carrier's mirror image would make products with it, which fold into the
    // band.
    if (band.real)
        d_zoom.narrow(band.span,
                      0.98 * std::min(2 * band.offset, band.samp_rate - 2 * band.offset));
}

void discriminator::process(const float* samples, size_t count, modulation& output)
{
    constexpr auto turn = static_cast<float>(2 * M_PI);
    for (size_t done = 0; done < count && !d_lost; done += portion) {
        const size_t taken = std::min(portion, count - done);
        d_baseband.clear();
        if (d_real)
            d_zoom.process(samples + done, taken, d_baseband);
        else
            d_zoom.process(reinterpret_cast<const std::complex<float>*>(samples) + done,
                           taken,
                           d_baseband);
        const size_t made = d_baseband.size();
        if (made == 0)
            continue;
        for (std::complex<float>& z : d_baseband)
            z *= d_scale;
        const size_t held = d_angles.size();
        d_baseband.resize(kernels::padded(made));
        d_angles.resize(held + d_baseband.size());
        d_levels.resize(d_angles.size());
        kernels::to_polar(reinterpret_cast<const float*>(d_baseband.data()),
                          made,
                          &d_angles[held],
                          &d_levels[held]);
        for (size_t i = 1; i < held + made && !d_lost; ++i) {
            float step = d_angles[i] - d_angles[i - 1];
            if (std::abs(step) > turn / 2)
                step = static_cast<float>(std::remainder(
                    static_cast<double>(d_angles[i]) - d_angles[i - 1], 2 * M_PI));
            d_lost = !(std::abs(step) < d_largest_step && d_levels[i] > least_level);
            if (!d_lost)
                output.emplace_back(step, d_levels[i]);
        }
        d_angles = { d_angles[held + made - 1] };
    }
}

} // namespace gr::mnn
