// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/numbers.h"

#include <Eigen/Core>

#include <array>
#include <vector>

namespace gr::mnn
{

//! A sinusoid whose frequency is tied to those of two tones.
struct component {
    std::array<int, 2> orders{};
    double fixed = 0;  //!< bins; added to the orders times the tones
    complex amplitude; //!< at the frame's middle; a real frame has its real part
    double power = 0;
    double noise_gain = 0; //!< the power that noise of power 1 would give it
};

//! Least squares in double precision for tied components and the tones' frequencies.
class tied_fit
{
public:
    tied_fit(size_t length, bool real);

    double bin_of(const component& c) const
    {
        return c.fixed + c.orders[0] * tones[0] + c.orders[1] * tones[1];
    }
    //! The same within the band: from minus half the length if complex, and from 0 if
    //! real.
    double aliased(double bin) const;
    //! Bins between two components, as the samples show them.
    double gap(const component& a, const component& b) const
    {
        return std::abs(aliased(aliased(bin_of(a)) - aliased(bin_of(b))));
    }

    //! Trains from the present values, by Gauss-Newton, and sets the residual.
    void train();
    //! The power of the noise: that of the residual, allowing for what the fit has taken.
    double noise_power() const;

    const size_t length;
    const bool real;
    Eigen::VectorXcd samples;
    Eigen::VectorXcd residual;
    std::array<double, 2> tones{}; //!< bins
    size_t tone_count = 1;
    std::vector<component> components;

private:
    void correlate();
    double step();

    Eigen::MatrixXcd d_waves; //!< each component over one block of samples
    //! The residual's inner products with each component, and with that times the time.
    Eigen::MatrixX2cd d_products;
};

} // namespace gr::mnn
