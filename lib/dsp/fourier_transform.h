// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fft_plan.h"
#include "kernels/long_fft.h"
#include "network/numbers.h"

#include <optional>

namespace gr::mnn
{

//! The DFT of all of a segment's samples, with its storage.
class long_transform
{
public:
    //! The points that suit so many \p samples.
    static size_t points_for(size_t samples);
    explicit long_transform(size_t points);

    size_t points() const { return d_bins.size; }
    //! The bins repeat.
    std::complex<float> bin(ptrdiff_t k) const
    {
        const size_t at = static_cast<size_t>(k) & (points() - 1);
        return { d_bins.re[at], d_bins.im[at] };
    }
    void run(const kernels::long_fft::frame& samples);
    void run(const kernels::planes& samples, const float* window = nullptr)
    {
        run({ { samples.re.data(), samples.im.data() }, samples.size, window });
    }

private:
    kernels::long_fft d_fft;
    kernels::buffer d_work;
    kernels::planes d_bins;
};

//! A complex DFT of any length, with its storage.
class short_transform
{
public:
    explicit short_transform(size_t points);

    size_t points() const { return d_points; }
    std::complex<float>* input()
    {
        return reinterpret_cast<std::complex<float>*>(d_in.data());
    }
    //! A negative bin counts from the end.
    complex bin(ptrdiff_t k) const
    {
        const size_t at = k < 0 ? k + d_points : k;
        return { d_out[2 * at], d_out[2 * at + 1] };
    }

    void run() { d_plan.run(d_in.data(), d_out.data()); }
    /*!
     * Gives the band around one bin of a long transform as samples, mixed down and
     * decimated. The filter is flat in the inner half of the band.
     */
    void run_on_band(const long_transform& whole, ptrdiff_t middle);

private:
    size_t d_points;
    kernels::buffer d_in;
    kernels::buffer d_out;
    kernels::fft_plan d_plan;
};

//! The transform in \p storage, which is made anew unless it has so many \p points.
template <typename Transform>
Transform& sized(std::optional<Transform>& storage, size_t points)
{
    return storage && storage->points() == points ? *storage : storage.emplace(points);
}

} // namespace gr::mnn
