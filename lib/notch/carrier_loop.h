// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/mixers.h"
#include "network/numbers.h"

#include <Eigen/Core>

namespace gr::mnn
{

/*!
 * Follows one tone's phase, frequency, drift and level with a Kalman filter, in seconds.
 * It trusts a measurement less the more it is disturbed, and so coasts through a vowel.
 */
class carrier_loop
{
public:
    //! \param start in cycles, Hz and Hz/s
    carrier_loop(const kernels::chirp& start, double amplitude);

    void advance(double seconds);
    //! \param error the tone as measured over \p seconds around now, less the model, in
    //! the model's own phase
    void correct(complex error, double seconds);

    kernels::chirp course() const { return { d_state[0], d_state[1], d_state[2] }; }
    double amplitude() const { return d_amplitude; }
    double frequency_std() const { return std::sqrt(d_covariance(1, 1)); }
    //! The power of what disturbs it in 1 Hz.
    double disturbance() const { return d_disturbance; }
    bool present() const { return d_present; }

private:
    void judge_presence(complex error, double seconds);

    Eigen::Vector3d d_state;
    Eigen::Matrix3d d_covariance;
    double d_amplitude;
    double d_level_variance; //!< relative
    double d_disturbance = 0;
    double d_lag = 0; //!< radians; the recent mean of the error
    bool d_present = true;
    double d_doubt = 0; //!< of that, in seconds of clear evidence
    double d_rival = 0; //!< the share of the tone's power beside it, as the doubt began
};

} // namespace gr::mnn
