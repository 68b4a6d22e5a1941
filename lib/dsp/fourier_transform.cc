// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fourier_transform.h"

namespace gr::mnn
{

fourier_transform::fourier_transform(size_t points)
    : d_points(points),
      d_in(2 * points),
      d_out(2 * points),
      d_plan(points, kernels::fft_plan::kind::forward, d_in, d_out)
{
}

complex fourier_transform::bin(ptrdiff_t k) const
{
    const auto size = static_cast<ptrdiff_t>(d_points);
    return output()[k < 0 ? k + size : k >= size ? k - size : k];
}

void fourier_transform::run(const kernels::planes& samples)
{
    for (size_t n = 0; n < samples.size; ++n)
        input()[n] = { samples.re[n], samples.im[n] };
    std::fill(input() + samples.size, input() + d_points, 0);
    run();
}

void fourier_transform::run_on_band(const fourier_transform& whole, ptrdiff_t middle)
{
    const auto half = static_cast<ptrdiff_t>(d_points / 2);
    middle %= static_cast<ptrdiff_t>(whole.points());
    middle += middle < 0 ? static_cast<ptrdiff_t>(whole.points()) : 0;
    const float slope = 2 / static_cast<float>(half);
    const float gain = 1 / static_cast<float>(whole.points());
    // A forward transform of the reversed bins is the inverse one.
    for (ptrdiff_t k = -half; k < half; ++k) {
        const float x = std::min(2 - slope * static_cast<float>(std::abs(k)), 1.0F);
        input()[k > 0 ? 2 * half - k : -k] =
            std::complex<float>(whole.bin(middle + k)) * (x * x * (3 - 2 * x) * gain);
    }
    run();
}

} // namespace gr::mnn
