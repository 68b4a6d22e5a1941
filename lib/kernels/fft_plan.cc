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

} // namespace

fft_plan::fft_plan(size_t points, size_t columns, buffer& input, buffer& output)
{
    static std::map<std::pair<size_t, size_t>, std::weak_ptr<fftwf_plan_s>> plans;
    const std::lock_guard lock(gr::fft::planner::mutex());
    auto& known = plans[{ points, columns }];
    d_plan = known.lock();
    if (d_plan)
        return;
    const int size = static_cast<int>(points);
    const int stride = static_cast<int>(columns);
    d_plan.reset(fftwf_plan_many_dft(1,
                                     &size,
                                     stride,
                                     as_complex(input.data()),
                                     nullptr,
                                     stride,
                                     1,
                                     as_complex(output.data()),
                                     nullptr,
                                     stride,
                                     1,
                                     FFTW_FORWARD,
                                     FFTW_ESTIMATE),
                 destroy);
    known = d_plan;
}

void fft_plan::run(float* input, float* output) const
{
    fftwf_execute_dft(d_plan.get(), as_complex(input), as_complex(output));
}

} // namespace gr::mnn::kernels
