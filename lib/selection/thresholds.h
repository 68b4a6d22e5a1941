// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::mnn
{

/*!
 * The energy that the highest peak of noise passes with probability \p pfa, in a search
 * over \p bins, summed over L \p channels and relative to a noise level that was measured
 * with d complex \p degrees of freedom. By Rice's formula it is x d, where x solves
 *
 *     bins sqrt(pi / 3) x^(L - 1/2) (1 + x)^-(L + d - 1/2) Gamma(L + d) / (Gamma(L)
 *     Gamma(d + 1/2)) = pfa.
 */
double search_threshold(double bins, double degrees, double channels, double pfa);

//! The thresholds for one size of frame, each computed once.
class thresholds
{
public:
    //! The degrees of freedom of a level that is known.
    static constexpr double exactly = 1e9;

    void set(double bins, size_t channels, double pfa);

    //! For a search of the whole frame, against a level with so many degrees of freedom.
    double detection(double degrees);
    //! Against a level that is known.
    double detection() { return detection(exactly); }
    //! For noise that is the same in all channels, whose level has so many in all of
    //! them.
    double coherent_detection(double degrees);
    //! For a search of the few bins around each of so many nodes.
    double resolution(size_t nodes);

private:
    double d_bins = 0;
    double d_channels = 0;
    double d_pfa = 0;
    std::vector<double> d_detection;
    std::vector<double> d_coherent;
    std::vector<double> d_resolution;
};

} // namespace gr::mnn
