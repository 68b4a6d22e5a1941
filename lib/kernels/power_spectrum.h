// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <cstdint>
#include <vector>

namespace gr::mnn::kernels
{

/*!
 * The squared magnitudes of the DFT of a windowed frame, padded with zeros to twice its
 * length.
 *
 * This is Bailey's four-step FFT, with a vector's lanes across neighbouring columns.
 * FFTW, unless it may measure for seconds, leaves the cache on long frames and is several
 * times slower.
 */
class power_spectrum
{
public:
    //! Whether \p length is a power of two, and long enough.
    static bool suits(size_t length);
    explicit power_spectrum(size_t length);

    //! The floats that run() needs to work in.
    size_t room() const;
    //! Writes twice as many powers as the frame has samples.
    void run(const_parts frame, const float* window, float* work, float* out) const;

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
