// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/whitener.h"
#include "tuning.h"

namespace gr::mnn
{

//! What is known of the noise beyond one end of a sub-band.
struct noise_sample {
    double degrees; //!< of freedom; 0 if nothing is known
    double level;
};
using surroundings = std::array<noise_sample, 2>;

//! The complex degrees of freedom that a node takes from all channels together.
inline double absorbed(const node& n, bool real)
{
    return static_cast<double>(n.amplitudes.size()) * (n.pinned && real ? 0.5 : 1) +
           n.shared_weights() / 2.0;
}

//! A node's skirt at \p bins from it, over the floor. Phase noise, and any step in level
//! or phase, gives a spectrum that falls as the square of the distance.
double skirt_at(const node& n, double bins);

//! The lowest noise level near a node. Its own misfit may raise the floor right under it.
double level_beside(const subband& bins, const hypothesis& h, const node& n);

//! The degrees of freedom behind a tilt's level at \p bin, or 0 for any other floor.
double tilt_degrees(const subband& bins, const hypothesis& h, double bin);

/*!
 * The noise model of a sub-band: a floor that is tilted, or constant between steps,
 * times one plus the nodes' skirts; and leakage from outside.
 */
class subband_noise
{
public:
    //! \param white whether the floor may have no steps
    void begin(const subband& bins, const surroundings& beyond, bool white);

    /*!
     * Fits the levels to the residual, and the skirts too unless the floor is 0.
     * \returns minus the logarithm of the residual's likelihood, plus the steps' penalty
     */
    double fit(hypothesis& h);

    //! A first guess at a node's skirt, from the residual's power around it.
    double first_skirt(const hypothesis& h, const node& n) const;

    //! What it costs to state the leakage, for comparison with a model that has none.
    double leakage_penalty(const hypothesis& h);

    //! The lowest level in or beside the sub-band.
    double lowest(const hypothesis& h) const;

private:
    double remove_leakage(hypothesis& h);
    void count_degrees(const hypothesis& h);
    bool shape_skirts(const hypothesis& h);
    void improve_skirt(const hypothesis& h, node& n);
    double fit_floor(hypothesis& h);
    double fit_tilt(hypothesis& h, double bound) const;

    const subband* d_bins = nullptr;
    surroundings d_beyond{};
    bool d_white = false;
    double d_step_penalty = 0;
    whitener d_whitener;
    subband::per_bin d_counts{};
    subband::per_bin d_degrees{};
    subband::per_bin d_skirts{};
    subband::per_bin d_cosines{}; //!< of each bin's frequency, in a whole frame
    alignas(64) std::array<float, 2 * subband::max_bins> d_column{};
};

} // namespace gr::mnn
