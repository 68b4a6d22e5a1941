// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fourier_transform.h"

#include <map>
#include <vector>

namespace gr::mnn
{

//! Takes the envelopes of bands out of one transform of some samples.
class band_envelopes
{
public:
    //! In cycles per sample.
    struct band {
        double width() const { return std::min(high - low, 1.0); }

        double low;
        double high;
    };

    explicit band_envelopes(const kernels::planes& samples) : d_samples(samples) {}

    //! Of up to \p length samples around a \p time. \returns how many
    double transform(double time, double length);
    //! A band's mean magnitude in each of so many equal times.
    std::vector<double> of(band where, size_t points);

private:
    std::vector<float> magnitudes_of(band where);

    const kernels::planes& d_samples;
    std::pair<size_t, size_t> d_stretch{};
    size_t d_size = 0;
    //! One of these holds the stretch's transform, by its size.
    long_transform* d_whole = nullptr;
    short_transform* d_spectrum = nullptr;
    std::map<size_t, long_transform> d_long;
    std::map<size_t, short_transform> d_forward;
    std::map<size_t, short_transform> d_inverse;
    std::map<std::pair<double, double>, std::vector<float>> d_levels; //!< in this stretch
};

} // namespace gr::mnn
