// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fft_plan.h"
#include "network/numbers.h"

#include <optional>

namespace gr::mnn
{

//! A complex DFT with its storage.
class fourier_transform
{
public:
    explicit fourier_transform(size_t points);

    size_t points() const { return d_points; }
    std::complex<float>* input()
    {
        return reinterpret_cast<std::complex<float>*>(d_in.data());
    }
    const std::complex<float>* output() const
    {
        return reinterpret_cast<const std::complex<float>*>(d_out.data());
    }
    //! The bins repeat, once to each side.
    complex bin(ptrdiff_t k) const;

    void run() { d_plan.run(d_in.data(), d_out.data()); }
    //! Of \p samples that are padded with zeros.
    void run(const kernels::planes& samples);
    /*!
     * Gives the band around one bin of a longer transform as samples, mixed down and
     * decimated. The filter is flat in the inner half of the band.
     */
    void run_on_band(const fourier_transform& whole, ptrdiff_t middle);

private:
    size_t d_points;
    kernels::buffer d_in;
    kernels::buffer d_out;
    kernels::fft_plan d_plan;
};

//! The transform in \p storage, which is made anew unless it has so many \p points.
inline fourier_transform& sized(std::optional<fourier_transform>& storage, size_t points)
{
    return storage && storage->points() == points ? *storage : storage.emplace(points);
}

} // namespace gr::mnn
