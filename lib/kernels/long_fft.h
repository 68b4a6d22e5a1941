// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fft_plan.h"

#include <complex>
#include <vector>

namespace gr::mnn::kernels
{

/*!
 * A long FFT as a matrix: short ones down the columns, a twist, and short ones along the
 * rows, each on a strip that fits the cache. Without seconds of measuring, FFTW's own
 * plans for these sizes take up to four times as long.
 */
class long_fft
{
public:
    static bool suits(size_t points);

    explicit long_fft(size_t points);

    void run(const planes& frame, buffer& output);

private:
    using value = std::complex<float>;

    void down_columns(const planes& frame, size_t first);
    void along_rows(size_t first, value* output);

    size_t d_rows;
    size_t d_columns;
    size_t d_pitch;
    buffer d_matrix;
    buffer d_strip_in;
    buffer d_strip_out;
    fft_plan d_column_plan;
    fft_plan d_row_plan;
    std::vector<value> d_twist_within; //!< by row, and column within a strip
    std::vector<value> d_twist_across; //!< by strip, and row
};

} // namespace gr::mnn::kernels
