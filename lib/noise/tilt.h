// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"

namespace gr::mnn
{

/*!
 * A floor that falls smoothly from 0 Hz or from half the rate, as after a filter with one
 * pole. A short frame has too few bins to follow that with steps.
 */
class tilt
{
public:
    //! \param bins a whole frame
    explicit tilt(const subband& bins);

    /*!
     * Fits the pole and the level to each bin's power and degrees of freedom.
     * \returns minus the logarithm of their likelihood, or infinity if they look flat
     */
    double fit(const subband::per_bin& power, const subband::per_bin& degrees);

    double level(int index) const { return d_level / gain(index, d_pole); }

private:
    //! Of the filter that makes the floor flat.
    float gain(int index, float pole) const
    {
        return 1 + pole * pole - 2 * pole * d_cosines[index];
    }

    const subband& d_bins;
    subband::per_bin d_cosines{};
    float d_pole = 0;
    double d_level = 0;
};

} // namespace gr::mnn
