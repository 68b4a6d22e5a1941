// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::mnn
{

/*!
 * A Kalman filter of a frequency and its drift that learns how restless the drift is, so
 * that it averages a steady carrier for long and still follows one that wanders.
 */
class drift_filter
{
public:
    drift_filter(double frequency, double variance, double drift, double drift_variance)
        : d_frequency(frequency), d_drift(drift), d_ff(variance), d_dd(drift_variance)
    {
    }

    void predict(double seconds);
    //! Takes a frequency that was measured \p seconds after the previous one.
    void correct(double frequency, double variance, double seconds);

    double frequency() const { return d_frequency; }
    double variance() const { return d_ff; }
    double drift() const { return d_drift; }

private:
    void diffuse(double rate, double seconds);

    double d_frequency;
    double d_drift;
    double d_ff; //!< the covariance
    double d_fd = 0;
    double d_dd;
    double d_restlessness = 0; //!< the growth of the drift's variance per second
    double d_bias = 0;         //!< a running mean of the normalised surprises
};

} // namespace gr::mnn
