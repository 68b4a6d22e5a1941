// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/numbers.h"

#include <boost/container/small_vector.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace gr::mnn
{

//! The highest degree of a polynomial in a node's envelope.
constexpr int max_degree = 16;

//! Coefficients of Legendre's polynomials, from degree 0.
using legendre_series = std::array<std::complex<float>, max_degree + 1>;

//! The series' value, slope and curvature at the frame's end (+1) or beginning (-1).
std::array<complex, 3> at_end(const legendre_series& series, int degree, int end);

//! When a node is on, in the frame's time u, which runs from -1 to 1.
struct gate {
    bool inner(size_t edge) const { return std::abs(edges[edge]) < 1; }
    bool open() const { return !inner(0) && !inner(1); }
    double duty() const { return (edges[1] - edges[0]) / 2; }
    double middle() const { return (edges[0] + edges[1]) / 2; }

    std::array<double, 2> edges{ -1, 1 };
    double softness = 0; //!< the variance of a Gaussian that blurs the inner edges
    double origin = 0;   //!< the time to which the amplitude belongs
};

//! What training last found out about a node. Variances are per unit of noise level.
struct evidence {
    double energy = 0;      //!< what the others cannot explain, at their frequencies
    double free_energy = 0; //!< the same with all their weights free, to first order
    double bin_variance = 0;
    double magnitude_variance = 0;
    double cancellation = 1; //!< its group's energies, over the energy of their sum
};

/*!
 * A hidden node: a sinusoid exp(j pi bin u) with a complex amplitude for each channel,
 * times an envelope of one of these kinds.
 *
 * - steady: 1
 * - burst: exp(shape[1] u), within a gate
 * - modulated: exp(sum of shape[p] P_p(u)), where P_p is Legendre's polynomial
 * - trend, for a node pinned at zero: the sum of amplitudes[p] P_p(u)
 *
 * Frequencies are in bins, cycles per frame. Energies and noise levels are in the units
 * of a squared bin, so their ratio is the SNR over the frame.
 */
struct node {
    enum class kind { steady, burst, modulated, trend };

    node() = default;
    node(double at, size_t channels) : bin(at), amplitudes(channels) {}

    kind envelope() const
    {
        if (terms > 1)
            return kind::trend;
        if (phase_degree > 1 || level_degree > 1)
            return kind::modulated;
        return level_degree > 0 || !on.open() ? kind::burst : kind::steady;
    }
    bool steady() const { return envelope() == kind::steady; }
    bool drifts_at_most() const
    {
        return phase_degree <= 2 && level_degree <= 1 && terms <= 2 && on.open();
    }
    //! Whether it is a ring-down that falls by 14 dB or more.
    bool rings() const
    {
        return envelope() == kind::burst && on.open() && shape[1].real() < -0.8;
    }
    int degree() const { return std::max({ phase_degree, level_degree, terms - 1 }); }
    size_t channels() const
    {
        return terms == 1 ? amplitudes.size()
                          : amplitudes.size() / static_cast<size_t>(terms);
    }
    //! The real weights that all channels share.
    int shared_weights() const
    {
        return pinned ? 0
                      : phase_degree + level_degree + on.inner(0) + on.inner(1) +
                            (on.softness > 0);
    }

    //! The sum over the channels of the squared magnitude at the origin.
    double squared_amplitude() const
    {
        return amplitudes.size() == 1 ? std::norm(amplitudes[0]) : summed_amplitudes();
    }
    double energy() const { return squared_amplitude() * mean_power; }
    //! Its power where it starts or where it stops, whichever is higher.
    double end_power() const;

    //! Sets the degrees and clears the weights beyond them.
    void set_degrees(int phase, int level);
    void set_terms(int count);
    //! Updates extent and mean_power after a change of shape or gate.
    void reshaped();
    //! Adds \p turns times the length to the bin, and keeps the samples.
    void alias(int turns, int length);
    //! Becomes its own conjugate, which in a real frame keeps the samples.
    void reflect();

    double bin = 0;
    //! All channels' amplitudes, and then the same for each further term of a trend.
    boost::container::small_vector<complex, 1> amplitudes;
    int terms = 1;
    int phase_degree = 1;
    int level_degree = 0;
    legendre_series shape{}; //!< the frequency is in bin, not in shape[1]
    gate on;
    double skirt = 0; //!< the height of the noise around it, over the floor's

    double extent = 0;     //!< bins that it spreads over to either side
    double mean_power = 1; //!< of the envelope

    bool pinned = false;  //!< its frequency is fixed, at zero or half the sample rate
    bool hidden = false;  //!< fitted so that it disturbs nothing, but not reported
    bool forced = false;  //!< the user asked for it, so it need pass no test
    bool placed = false;  //!< it has been taken out of the residual
    bool frozen = false;  //!< it lies in a sub-band's margin, and is left as it is
    bool changed = false; //!< since the sub-band was opened
    bool leaky = false;   //!< it was last trained on an uneven floor, or beside leakage

    evidence known;
    double noise = 0;          //!< the level beside it
    double floor = 0;          //!< the level under it without skirts, if it was scored
    double tilt_degrees = 0;   //!< of freedom behind that, if it is a tilt
    double pending = HUGE_VAL; //!< the energy that training may yet remove

private:
    double summed_amplitudes() const;
};

inline bool weaker(const node& a, const node& b) { return a.energy() < b.energy(); }
inline bool lower(const node& a, const node& b) { return a.bin < b.bin; }

//! An upper bound on the share of a change at one node that another node picks up.
inline double coupling(double bins) { return 0.5 / (0.5 + bins * bins); }

} // namespace gr::mnn
