// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fourier_transform.h"

namespace gr::mnn
{

size_t long_transform::points_for(size_t samples)
{
    size_t points = kernels::long_fft::least_points;
    while (points < samples)
        points *= 2;
    return points;
}

long_transform::long_transform(size_t points)
    : d_fft(points), d_work(d_fft.room()), d_bins(points)
{
}

void long_transform::run(const kernels::long_fft::frame& samples)
{
    d_fft.run(samples, d_work.data(), { d_bins.re.data(), d_bins.im.data() });
}

short_transform::short_transform(size_t points)
    : d_points(points),
      d_in(2 * points),
      d_out(2 * points),
      d_plan(points, kernels::fft_plan::kind::forward, d_in, d_out)
{
}

void short_transform::run_on_band(const long_transform& whole, ptrdiff_t middle)
{
    const auto half = static_cast<ptrdiff_t>(d_points / 2);
    const float slope = 2 / static_cast<float>(half);
    const float gain = 1 / static_cast<float>(whole.points());
    // A forward transform of the reversed bins is the inverse one.
    for (ptrdiff_t k = -half; k < half; ++k) {
        const float x = std::min(2 - slope * static_cast<float>(std::abs(k)), 1.0F);
        input()[k > 0 ? 2 * half - k : -k] =
            whole.bin(middle + k) * (x * x * (3 - 2 * x) * gain);
    }
    run();
}

} // namespace gr::mnn
