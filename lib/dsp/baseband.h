// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Within a segment, time counts samples, of which sample n lasts from n to n + 1, and
// frequencies are in cycles per sample.

#include "kernels/mixers.h"
#include "network/numbers.h"

namespace gr::mnn
{

//! The samples from `from` up to `to`.
struct extent {
    double length() const { return static_cast<double>(to - from); }
    double middle() const { return static_cast<double>(from + to) / 2; }

    ptrdiff_t from;
    ptrdiff_t to;
};

//! An oscillator whose frequency runs straight from knot to knot, and on past the ends.
class oscillator
{
public:
    struct knot {
        double time;
        double frequency;
    };

    //! \param knots at least two, in order of time
    explicit oscillator(std::vector<knot> knots);
    oscillator(double time, double frequency, double drift)
        : oscillator({ { time, frequency }, { time + 1, frequency + drift } })
    {
    }

    kernels::chirp at(double time) const;
    //! The lowest and highest frequency between two times, less \p drift times the time.
    std::pair<double, double> range(double from, double to, double drift = 0) const;

private:
    size_t knot_before(double time) const;

    std::vector<knot> d_knots;
    std::vector<double> d_phases;
};

//! A line's complex amplitude against an oscillator, at points `step` samples apart.
struct baseband {
    //! A value's noise variance over that of the mean of `step` samples: the squares of a
    //! cubic B-spline add up to this.
    static constexpr double variance_share = 151 / 315.0;

    size_t size() const { return values.size(); }

    ptrdiff_t step = 1;
    std::vector<complex> values;
    //! Near the ends a point has less than its whole kernel, and lies further in.
    std::vector<double> times;
    std::vector<double> weights;
};

/*!
 * Mixes samples down and smooths them with a cubic B-spline, whose zeros lie where other
 * lines would fold onto this one. A real cosine reads its peak.
 */
baseband demodulate(const kernels::planes& samples,
                    const oscillator& carrier,
                    extent span,
                    ptrdiff_t step);

//! The values under a sliding Hann window of \p length points.
std::vector<complex> smoothed(const baseband& line, size_t length);

//! The values, each turned back by the phase of \p reference there.
std::vector<complex> against_phase(const baseband& line,
                                   const std::vector<complex>& reference);

//! A line to be synthesised: an envelope on an oscillator, over an extent.
struct waveform {
    size_t points() const
    {
        return static_cast<size_t>((span.to - span.from - 1) / step + 4);
    }
    double time_of(size_t point) const
    {
        return static_cast<double>(span.from +
                                   (static_cast<ptrdiff_t>(point) - 1) * step);
    }

    extent span{};
    ptrdiff_t step = 1;
    std::vector<std::complex<float>> envelope;
};

/*!
 * What to add to the samples. A real line is two halves, and is best measured while its
 * mirror image is absent.
 */
enum class addition { minus_line, line, upper_half, lower_half };

void add(kernels::planes& samples,
         const oscillator& carrier,
         const waveform& wave,
         addition what);

//! The gain of a baseband's filter, a cubic B-spline, at so many \p cycles per point.
inline double droop_at(double cycles)
{
    const double x = M_PI * cycles + 1e-9;
    return std::pow(std::sin(x) / x, 4);
}

} // namespace gr::mnn
