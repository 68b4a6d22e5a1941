// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/noise_estimate.h"
#include "selection/thresholds.h"

namespace gr::mnn
{

/*!
 * No band of noise is as narrow as a window's main lobe. So a sharp peak of the windowed
 * frame that stands far above both its sides is a line, even where the score has found no
 * shape that fits it, or the neighbours fail it in the test against the local noise.
 *
 * The window is Hann's squared. Like those of spectrum analysers, it also hides the
 * splatter of what starts or stops near the frame's ends.
 */
class prominent_peaks
{
public:
    explicit prominent_peaks(network& net) : d_net(net) {}

    void clear() { d_noted = false; }
    //! Notes the windowed spectrum, once. Call it before any line is taken out.
    void note();

    /*!
     * Gives a line to each such peak that the search has left in the residual, or hidden.
     * \param least the energy under which none is wanted
     * \returns whether the residual changed
     */
    bool keep(const noise_estimate& residual, thresholds& limits, double least);

private:
    static constexpr int margin = 48; //!< bins noted beyond each end

    complex windowed(size_t channel, int bin) const;
    double windowed_power(int bin) const;
    float noted(int bin) const { return d_power[margin + bin]; }
    bool stands_out(int bin, int size, float power) const;
    bool sharp(int bin) const;
    int side_count() const;
    double level_beside(int bin) const;
    double threshold(int bin, thresholds& limits) const;
    node* line_near(int bin) const;
    void add_line(int bin, double level);

    network& d_net;
    bool d_noted = false;
    floats d_power; //!< summed over the channels; empty if the frame is too short
    floats d_peaks; //!< of its cells
};

} // namespace gr::mnn
