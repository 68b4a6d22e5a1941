// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/baseband.h"
#include "tones/measure/track_segment.h"

namespace gr::mnn
{

//! The samples along an oscillator, evenly spaced and of a length that suits an FFT.
struct excerpt {
    excerpt(const kernels::planes& samples,
            const oscillator& carrier,
            const track_segment& whole,
            ptrdiff_t spacing);

    std::vector<complex> values;
    double first; //!< the time of the first
    double step;
};

/*!
 * The drift that the lines within a track segment share, by phase gradient autofocus: the
 * oscillator along which their spectrum is sharpest.
 * \param spans the knot spacings of its phase, which must be far slower than any beat
 */
oscillator common_drift(const kernels::planes& samples,
                        const track_segment& whole,
                        ptrdiff_t spacing,
                        size_t spans);

//! An oscillator through a track segment, with a \p frequency at each time.
template <typename Frequency>
oscillator oscillator_of(const track_segment& whole, Frequency&& frequency)
{
    constexpr int count = 96;
    std::vector<oscillator::knot> knots;
    for (int k = 0; k <= count; ++k) {
        const double time = whole.start + whole.duration() * k / count;
        knots.push_back({ time, frequency(time) });
    }
    return oscillator(std::move(knots));
}

} // namespace gr::mnn
