// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/long_fft.h"

#include <volk/volk.h>

namespace gr::mnn::kernels
{
namespace
{

constexpr size_t strip = 16;
constexpr size_t least_points = 1 << 15;

// Rows this many values further apart do not all fall into the same cache set.
constexpr size_t stagger = 8;

constexpr size_t rows_ahead = 16; // enough to cover the wait for memory

//! The processor does not foresee steps of a whole row.
void fetch_strip(const std::complex<float>* values)
{
    __builtin_prefetch(values, 1, 2);
    __builtin_prefetch(values + strip / 2, 1, 2);
}

size_t rows_for(size_t points) { return points < (1 << 19) ? 64 : 256; }

std::complex<float>* values_of(buffer& floats)
{
    return reinterpret_cast<std::complex<float>*>(floats.data());
}

// The compiler vectorises these two only when they stand alone.
[[gnu::noinline]] void interleave_strip(const float* __restrict re,
                                        const float* __restrict im,
                                        float* __restrict out)
{
    for (size_t i = 0; i < strip; ++i) {
        out[2 * i] = re[i];
        out[2 * i + 1] = im[i];
    }
}

[[gnu::noinline]] void
twist_strip(const float* __restrict in, std::complex<float> twist, float* __restrict out)
{
    for (size_t i = 0; i < 2 * strip; i += 2) {
        out[i] = in[i] * twist.real() + in[i + 1] * -twist.imag();
        out[i + 1] = in[i + 1] * twist.real() + in[i] * twist.imag();
    }
}

} // namespace

bool long_fft::suits(size_t points)
{
    return points >= least_points && points % (rows_for(points) * strip) == 0;
}

long_fft::long_fft(size_t points)
    : d_rows(rows_for(points)),
      d_columns(points / d_rows),
      d_pitch(d_columns + stagger),
      d_matrix(2 * d_rows * d_pitch),
      d_strip_in(2 * strip * d_rows),
      d_strip_out(2 * strip * d_pitch),
      d_column_plan(d_rows, strip, d_strip_in, d_strip_out),
      d_row_plan(d_columns, 1, d_matrix, d_strip_out)
{
    const auto twist = [&](size_t product) {
        return value(std::polar(
            1.0, -2 * M_PI * static_cast<double>(product) / static_cast<double>(points)));
    };
    for (size_t row = 0; row < d_rows; ++row)
        for (size_t column = 0; column < strip; ++column)
            d_twist_within.push_back(twist(row * column));
    for (size_t first = 0; first < d_columns; first += strip)
        for (size_t row = 0; row < d_rows; ++row)
            d_twist_across.push_back(twist(row * first));
}

void long_fft::down_columns(const planes& frame, size_t first)
{
    // A strip may reach into the frame's padding, which is zero.
    value* in = values_of(d_strip_in);
    size_t filled = 0;
    for (size_t at = first; at < frame.size; at += d_columns, filled += strip) {
        interleave_strip(
            frame.re.data() + at, frame.im.data() + at, &d_strip_in[2 * filled]);
        __builtin_prefetch(frame.re.data() + at + strip, 0, 2);
        __builtin_prefetch(frame.im.data() + at + strip, 0, 2);
    }
    std::fill(in + filled, in + d_rows * strip, value());
    d_column_plan.run(d_strip_in.data(), d_strip_out.data());

    volk_32fc_x2_multiply_32fc(
        in, values_of(d_strip_out), d_twist_within.data(), d_rows * strip);
    const value* matrix = values_of(d_matrix);
    const value* across = &d_twist_across[first / strip * d_rows];
    for (size_t row = 0; row < d_rows; ++row) {
        twist_strip(&d_strip_in[2 * row * strip],
                    across[row],
                    &d_matrix[2 * (row * d_pitch + first)]);
        fetch_strip(matrix + row * d_pitch + first + strip);
    }
}

void long_fft::along_rows(size_t first, value* output)
{
    const size_t pitch = d_pitch;
    for (size_t i = 0; i < strip; ++i)
        d_row_plan.run(&d_matrix[2 * (first + i) * pitch], &d_strip_out[2 * i * pitch]);
    const value* done = values_of(d_strip_out);
    for (size_t k = 0; k < d_columns; ++k) {
        for (size_t i = 0; i < strip; ++i)
            output[k * d_rows + first + i] = done[i * pitch + k];
        fetch_strip(output + std::min(k + rows_ahead, d_columns - 1) * d_rows + first);
    }
}

void long_fft::run(const planes& frame, buffer& output)
{
    for (size_t first = 0; first < d_columns; first += strip)
        down_columns(frame, first);
    for (size_t first = 0; first < d_rows; first += strip)
        along_rows(first, values_of(output));
}

} // namespace gr::mnn::kernels
