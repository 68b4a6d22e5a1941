// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/padded_fft.h"
#include "kernels/scans.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <map>
#include <mutex>

namespace gr::mnn::kernels
{
namespace
{

fftwf_complex* as_complex(buffer& values)
{
    return reinterpret_cast<fftwf_complex*>(values.data());
}

/*
 * FFTW is planned directly: gr::fft measures for up to seconds and needs a HOME to keep
 * the outcome in. Transforms of one size share a plan, so that they also round alike.
 */
std::shared_ptr<fftwf_plan_s> shared_plan(size_t points, buffer& input, buffer& output)
{
    static std::map<size_t, std::weak_ptr<fftwf_plan_s>> plans;
    const std::lock_guard lock(gr::fft::planner::mutex());
    auto plan = plans[points].lock();
    if (!plan) {
        plan.reset(fftwf_plan_dft_1d(static_cast<int>(points),
                                     as_complex(input),
                                     as_complex(output),
                                     FFTW_FORWARD,
                                     FFTW_ESTIMATE),
                   [](fftwf_plan unused) {
                       const std::lock_guard guard(gr::fft::planner::mutex());
                       fftwf_destroy_plan(unused);
                   });
        plans[points] = plan;
    }
    return plan;
}

} // namespace

padded_fft::padded_fft(size_t points)
    : d_points(points),
      d_input(2 * points),
      d_output(2 * points),
      d_plan(shared_plan(points, d_input, d_output))
{
}

size_t padded_fft::quick_size(size_t points)
{
    for (size_t quarter = 8;; quarter *= 2)
        for (const size_t factor : { 4, 5, 6 })
            if (factor * quarter >= points)
                return factor * quarter;
}

void padded_fft::transform(const planes& frame)
{
    interleave(frame, d_input);
    fftwf_execute_dft(d_plan.get(), as_complex(d_input), as_complex(d_output));
}

} // namespace gr::mnn::kernels
