// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "selection/periodogram.h"

#include <vector>

namespace gr::mnn
{

/*!
 * The noise that an unsteady carrier spreads around itself.
 *
 * Phase noise, and any step in level or phase, gives a spectrum that falls as the square
 * of the distance. Each group's leader may own such a skirt, height / (bins^2 + 1/4), and
 * the height is measured in a ring of bins around the group.
 */
class skirts
{
public:
    skirts(const network& net, const periodogram& spectrum);

    /*!
     * Notes the groups as they are now.
     * \param tapered measure through a window, because a line that has no node yet would
     * otherwise leak in just the same shape
     */
    void update(bool tapered);
    void clear() { d_skirts.clear(); }

    //! The sum at \p bin of the skirts of lines with more than \p energy.
    double level(double bin, double energy);
    //! The height of the skirt whose owner lies within a bin of \p bin.
    double height_at(double bin);

    /*!
     * The level beside the bins from \p low to \p high, without what leaks out of them:
     * the greater of the two sides' tapered medians.
     */
    double level_beside(double low, double high);

private:
    struct skirt {
        double bin;
        double low;
        double high;
        double energy;
        double height; //!< negative until measured
    };

    double measure(const skirt& s, double least_ratio);
    template <typename Power>
    std::pair<double, double> ring(
        double low, double high, double from, double to, ptrdiff_t stride, Power&& power);

    const network& d_net;
    const periodogram& d_spectrum;
    bool d_tapered = false;
    std::vector<skirt> d_skirts;
    std::vector<double> d_ring;
};

} // namespace gr::mnn
