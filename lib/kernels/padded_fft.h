// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <complex>
#include <memory>

struct fftwf_plan_s;

namespace gr::mnn::kernels
{

//! The FFT of a frame followed by zeros.
class padded_fft
{
public:
    explicit padded_fft(size_t points);

    //! The least of 2^k, 1.25 * 2^k and 1.5 * 2^k that is at least \p points and 32.
    static size_t quick_size(size_t points);

    void transform(const planes& frame);

    size_t points() const { return d_points; }
    const buffer& output() const { return d_output; }
    std::complex<double> operator[](size_t k) const
    {
        return { d_output[2 * k], d_output[2 * k + 1] };
    }

private:
    size_t d_points;
    buffer d_input;
    buffer d_output;
    std::shared_ptr<fftwf_plan_s> d_plan;
};

} // namespace gr::mnn::kernels
