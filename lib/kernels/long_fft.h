// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <cstdint>
#include <vector>

namespace gr::mnn::kernels
{

/*!
 * The DFT of a frame that is padded with zeros.
 *
 * This is Bailey's four-step FFT, with a vector's lanes across neighbouring columns.
 * FFTW, unless it may measure for seconds, leaves the cache on long frames and is several
 * times slower.
 */
class long_fft
{
public:
    static constexpr size_t least_points = 1 << 13;
    //! Whether they are a power of two, and enough.
    static bool suits(size_t points);
    explicit long_fft(size_t points);

    //! Some samples, with zeros or a window of zeros for a vector past their end.
    struct frame {
        const_parts samples;
        size_t length;
        const float* window; //!< may be null
    };

    //! The floats that run() needs to work in.
    size_t room() const;
    //! If \p out has no imaginary part, its real part gets the squared magnitudes.
    void run(const frame& in, float* work, parts out) const;

    //! The tables of one of the two passes.
    struct pass {
        explicit pass(size_t size);

        size_t size;
        std::vector<float> twiddles;    //!< interleaved, for a whole turn
        std::vector<uint32_t> reversed; //!< where each output lies
    };

private:
    pass d_first;
    pass d_second;
};

} // namespace gr::mnn::kernels
