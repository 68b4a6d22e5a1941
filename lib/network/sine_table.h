// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/spectra.h"
#include "network/numbers.h"

#include <cmath>

namespace gr::mnn
{

//! cos and sin of pi m / N. With them a steady node costs one division for each bin.
class sine_table
{
public:
    //! \param most_bins of a range
    sine_table(int length, size_t most_bins)
        : d_length(length),
          d_cos(2 * length + most_bins + kernels::max_lanes),
          d_sin(d_cos.size())
    {
        // A quarter turn gives the rest, and keeps the small values precise.
        constexpr int exact_every = 256;
        const complex step = std::polar(1.0, M_PI / length);
        complex turn;
        for (int m = 0; 2 * m <= length; ++m, turn *= step) {
            turn = m % exact_every == 0 ? std::polar(1.0, M_PI * m / length) : turn;
            put(m, turn);
            put(length - m, -std::conj(turn));
            put(-m, std::conj(turn));
            put(m - length, -turn);
        }
        for (size_t i = 2 * length + 1; i < d_cos.size(); ++i) {
            d_cos[i] = -d_cos[i - length];
            d_sin[i] = -d_sin[i - length];
        }
    }

    kernels::bin_range range(int first, int step, size_t count) const
    {
        int m = step * first;
        while (std::abs(m) > d_length)
            m += m < 0 ? 2 * d_length : -2 * d_length;
        return { first, step, count, d_length, from(m) };
    }

    //! Adds \p amplitude times a steady node's first \p count bins, and its mirror's if
    //! real.
    void
    add(double bin, complex amplitude, bool real, size_t count, kernels::parts sum) const
    {
        const int own = nearest(bin);
        const double offset = std::abs(bin - own) < 1e-9 ? 1e-9 : bin - own;
        const int turns = (own + 2 * d_length) / d_length - 2;
        const int centre = own - turns * d_length;
        const complex gain =
            amplitude * (alternating(own + turns) * std::sin(M_PI * offset) / d_length);
        const complex turn = std::polar(1.0, M_PI * offset / d_length);
        kernels::add_cosecants(
            from(-centre), { turn.imag(), -turn.real() }, gain, count, sum);
        if (real)
            kernels::add_cosecants(
                from(centre), { turn.imag(), turn.real() }, std::conj(gain), count, sum);
    }

private:
    void put(int m, complex turn)
    {
        d_cos[d_length + m] = static_cast<float>(turn.real());
        d_sin[d_length + m] = static_cast<float>(turn.imag());
    }
    kernels::const_parts from(int m) const
    {
        return { &d_cos[d_length + m], &d_sin[d_length + m] };
    }

    int d_length;
    floats d_cos; //!< from m = -N
    floats d_sin;
};

} // namespace gr::mnn
