// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fft_plan.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <map>
#include <mutex>

namespace gr::mnn::kernels
{
namespace
{

fftwf_complex* as_complex(float* values)
{
    return reinterpret_cast<fftwf_complex*>(values);
}

void destroy(fftwf_plan plan)
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

// This plans directly, because gr::fft measures for a long time and needs a writable
// HOME.
fftwf_plan plan_for(int size, fft_plan::kind which, float* in, float* out)
{
    if (which == fft_plan::kind::from_real)
        return fftwf_plan_dft_r2c_1d(size, in, as_complex(out), FFTW_ESTIMATE);
    if (which == fft_plan::kind::to_real)
        return fftwf_plan_dft_c2r_1d(size, as_complex(in), out, FFTW_ESTIMATE);
    return fftwf_plan_dft_1d(
        size, as_complex(in), as_complex(out), FFTW_FORWARD, FFTW_ESTIMATE);
}

} // namespace

fft_plan::fft_plan(size_t points, kind which, buffer& input, buffer& output)
    : d_kind(which)
{
    static std::map<std::pair<size_t, kind>, std::weak_ptr<fftwf_plan_s>> plans;
    const std::lock_guard lock(gr::fft::planner::mutex());
    // As gr::fft does before it plans. Otherwise it would refuse the user's wisdom, and
    // overwrite it.
    [[maybe_unused]] static const int threaded = fftwf_init_threads();
    auto& known = plans[{ points, which }];
    d_plan = known.lock();
    if (d_plan)
        return;
    // The planner is the whole program's, and gr::fft leaves its thread count set there.
    const int threads = fftwf_planner_nthreads();
    if (threads > 1)
        fftwf_plan_with_nthreads(1);
    d_plan.reset(plan_for(static_cast<int>(points), which, input.data(), output.data()),
                 destroy);
    if (threads > 1)
        fftwf_plan_with_nthreads(threads);
    known = d_plan;
}

void fft_plan::run(float* input, float* output) const
{
    if (d_kind == kind::from_real)
        fftwf_execute_dft_r2c(d_plan.get(), input, as_complex(output));
    else if (d_kind == kind::to_real)
        fftwf_execute_dft_c2r(d_plan.get(), as_complex(input), output);
    else
        fftwf_execute_dft(d_plan.get(), as_complex(input), as_complex(output));
}

} // namespace gr::mnn::kernels
