// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/padded_fft.h"
#include "kernels/scans.h"

namespace gr::mnn::kernels
{

padded_fft::padded_fft(size_t points)
    : d_points(points),
      d_input(long_fft::suits(points) ? 0 : 2 * points),
      d_output(2 * points)
{
    if (long_fft::suits(points))
        d_long.emplace(points);
    else
        d_plan.emplace(points, 1, d_input, d_output);
}

size_t padded_fft::quick_size(size_t points)
{
    // FFTW's estimated plans are quick for the coarse steps at any size, and for the fine
    // ones as the rows of a long FFT.
    for (size_t unit = 1;; unit *= 2)
        for (const size_t factor : { 32, 36, 40, 48, 50, 60 })
            if (factor * unit >= points &&
                (factor % 8 == 0 || long_fft::suits(factor * unit)))
                return factor * unit;
}

void padded_fft::transform(const planes& frame)
{
    if (d_long)
        return d_long->run(frame, d_output);
    interleave(frame, d_input);
    d_plan->run(d_input.data(), d_output.data());
}

} // namespace gr::mnn::kernels
