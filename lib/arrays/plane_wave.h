// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::mnn
{

//! What one element of an array has received of a line.
struct element {
    double x; //!< radians of the wave
    double y;
    double phase;
    double variance; //!< of the phase, from noise
};

struct plane_wave {
    double bearing; //!< radians clockwise from +y
    double std;
    double misfit;
};

//! The phase that a wave from \p bearing gives an element.
inline double phase_at(const element& e, double bearing)
{
    return e.x * std::sin(bearing) + e.y * std::cos(bearing);
}

//! The wave that fits two or more elements best. Those along x take one from y > 0.
plane_wave fit_plane_wave(const std::vector<element>& elements);

} // namespace gr::mnn
