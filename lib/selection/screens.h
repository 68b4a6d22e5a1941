// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/subband.h"
#include "tuning.h"

//! \file Quick looks at a residual. They decide what is tried, never what is kept.

namespace gr::mnn
{

//! A Hann window reads a line this much lower against the noise, and up to 1.4 dB more.
constexpr double hann_gain = 2.0 / 3;

//! Some bins of a sub-band, and the nodes in them.
struct region {
    bool holds(const node& n) const { return !n.frozen && n.bin >= low && n.bin <= high; }

    double low;
    double high;
};

struct residual_peak {
    int index;
    float power;
    bool sharp = true; //!< a taper shows it too, so it is no ripple on leakage
};

//! The local maxima of a region's residual that are over \p least.
void find_peaks(const subband& bins,
                const hypothesis& h,
                const region& where,
                double least,
                std::vector<residual_peak>& peaks);

/*!
 * The steady node that would give three neighbouring bins of each channel.
 * \param value gives a channel's bin at an offset of -1, 0 or 1 from \p bin
 */
template <typename Value>
node node_at_peak(int bin, size_t channels, Value&& value)
{
    // A tone d bins above a bin gives the next one d / (d - 1) times as much.
    double own = 1e-60;
    std::array<double, 2> sides{};
    for (size_t l = 0; l < channels; ++l) {
        const complex middle = value(l, 0);
        own += std::norm(middle);
        sides[0] += (value(l, -1) * std::conj(middle)).real();
        sides[1] += (value(l, 1) * std::conj(middle)).real();
    }
    const double ratio = std::clamp(std::min(sides[0], sides[1]) / own, -3.0, 0.0);
    const double offset = ratio / (ratio - 1);
    node n(sides[1] < sides[0] ? bin + offset : bin - offset, channels);
    const double x = square(M_PI * offset);
    const double gain =
        alternating(bin) / (1 - x / 6 * (1 - x / 20 * (1 - x / 42 * (1 - x / 72))));
    for (size_t l = 0; l < channels; ++l)
        n.amplitudes[l] = value(l, 0) * gain;
    return n;
}

//! The same for a peak of a sub-band. At an edge of a real frame the node is pinned.
node node_at_peak(const subband& bins, const hypothesis& h, const residual_peak& found);

//! The residual's energy from \p low to \p high, in bins.
double energy_between(const subband& bins, const hypothesis& h, double low, double high);

/*!
 * How far the energy around a node exceeds what noise would leave, as a share of what
 * a move that costs \p penalty would need.
 * \param energy over the noise level, in \p bins bins that include the node's
 */
double misfit_ratio(
    double energy, double bins, double absorbed, double channels, double penalty);

//! Whether other nodes could stand in for much of this one.
inline bool overlapped(const node& n)
{
    return n.known.free_energy < tuning::overlap * n.energy();
}

//! The bins to each side of a node in which its misfit shows.
inline double misfit_reach(const node& n) { return 2.5 + n.extent; }

//! Whether so many bins leave none beside a node to show its misfit against.
inline bool too_few_bins(int bins, const node& n)
{
    return bins < 4 * misfit_reach(n) + 6 && n.steady();
}

} // namespace gr::mnn
