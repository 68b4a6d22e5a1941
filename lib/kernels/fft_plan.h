// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <memory>

struct fftwf_plan_s;

namespace gr::mnn::kernels
{

/*!
 * An FFTW plan, between two buffers of interleaved samples.
 *
 * FFTW is planned directly: gr::fft measures for up to seconds and needs a HOME to keep
 * the outcome in. Transforms of one shape share a plan, so that they also round alike.
 */
class fft_plan
{
public:
    //! \param columns transforms that lie side by side, each point of one beside the
    //! next's
    fft_plan(size_t points, size_t columns, buffer& input, buffer& output);

    void run(float* input, float* output) const;

private:
    std::shared_ptr<fftwf_plan_s> d_plan;
};

} // namespace gr::mnn::kernels
