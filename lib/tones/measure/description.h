// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The competing descriptions of a baseband that beats: several lines, or one line that
// fades, is keyed or is modulated. Lengths are in nats, and frequencies in cycles per
// point.

#include "network/numbers.h"

#include <gnuradio/mnn/spectrum.h>

namespace gr::mnn
{

//! The most points that a length is worked out for. Its cost grows with their square.
constexpr double most_described_points = 1029;

//! A line that fades has a Gaussian spectrum, with or without a steady part.
double length_as_one(const std::vector<complex>& values, double noise);

//! Of steady lines. \param blur of each, as a Gaussian spectrum's variance in bins
double length_as_lines(const std::vector<complex>& values,
                       double noise,
                       const spectrum& found,
                       double blur);

//! Whether the lines add up to one that is keyed, or is modulated in level or in phase.
bool is_one_modulated_line(const std::vector<complex>& values, const spectrum& found);

//! One line that fades or bends can be fitted too, but only with lines that are about as
//! far apart as they are wide. \returns whether the \p members are further apart
bool are_apart(const spectrum& found, const std::vector<size_t>& members);

//! A line's squared amplitude, summed over its time.
double energy_of(const spectrum& found, size_t line);

//! Whether a line dies away by half a neper or more, and does nothing else.
inline bool rings(const spectrum& found, size_t line)
{
    const double time = std::min(found.stop_of(line) - found.start_of(line),
                                 2 / std::abs(found.decay[line]));
    return found.decay[line] * time > 0.5 &&
           std::abs(found.drift[line]) * square(time) < 1 &&
           found.width_of(line) * time < 1;
}

} // namespace gr::mnn
