// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::mnn
{

/*!
 * A Kalman filter of a frequency and its drift that learns its process noise, so
 * that it averages a steady carrier for long and still follows one that wanders.
 */
class drift_filter
{
public:
    //! A line may continue a track within this many standard deviations.
    static constexpr double gate = 4;
    //! Those include this part of a bin, for the changes that no filter foresees.
    static constexpr double unforeseen_bins = 0.2;
    //! While a line is unseen, its drift holds to within this share of itself.
    static constexpr double drift_change = 0.1;

    drift_filter(double frequency, double variance, double drift, double drift_variance)
        : d_frequency(frequency), d_drift(drift), d_ff(variance), d_dd(drift_variance)
    {
    }

    void predict(double seconds);
    //! Takes a frequency that was measured \p seconds after the previous one.
    void correct(double frequency, double variance, double seconds);

    //! Minus twice the log-likelihood of a line that is \p innovation from where it was
    //! expected; infinite outside the gate.
    static double cost(double innovation, double variance, double bin);

    double frequency() const { return d_frequency; }
    double variance() const { return d_ff; }
    double drift() const { return d_drift; }
    double drift_variance() const { return d_dd; }

private:
    void diffuse(double rate, double seconds);

    double d_frequency;
    double d_drift;
    double d_ff; //!< the covariance
    double d_fd = 0;
    double d_dd;
    double d_process_noise = 0; //!< the growth of the drift's variance per second
    double d_bias = 0;          //!< a running mean of the normalised innovations
};

} // namespace gr::mnn
