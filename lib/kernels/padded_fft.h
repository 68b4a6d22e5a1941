// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/long_fft.h"

#include <complex>
#include <optional>

namespace gr::mnn::kernels
{

//! The FFT of a frame followed by zeros.
class padded_fft
{
public:
    explicit padded_fft(size_t points);

    //! The least size that is quick to transform, and at least \p points and 32.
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
    std::optional<fft_plan> d_plan;
    std::optional<long_fft> d_long;
};

} // namespace gr::mnn::kernels
