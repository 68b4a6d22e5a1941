// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/padded_fft.h"
#include "kernels/scans.h"
#include "network/network.h"

namespace gr::mnn
{

//! A local maximum of the periodogram, between its points.
struct peak {
    ptrdiff_t point;
    double bin;
    double strength; //!< the cost that a node there would remove
};

//! The residual's spectrum, as costs, at two or more points a bin.
class periodogram
{
public:
    explicit periodogram(const network& net);

    void update();

    const kernels::power_cells& cells() const { return d_cells; }
    double points_per_bin() const { return d_points_per_bin; }
    ptrdiff_t point_at(double bin) const
    {
        return static_cast<ptrdiff_t>(std::floor(bin * d_points_per_bin + 0.5));
    }

    //! Any point may be asked for; they repeat round the circle.
    double power(ptrdiff_t point) const { return d_cells.power[wrapped(point)]; }
    //! The same through a Hann-like window, which keeps a line within two bins.
    double tapered_power(ptrdiff_t point) const;

    bool is_peak(ptrdiff_t point) const
    {
        return power(point) > power(point - 1) && power(point) >= power(point + 1);
    }
    peak peak_at(ptrdiff_t point) const;
    //! The highest point from bin \p low to bin \p high.
    peak highest(double low, double high) const;
    //! The node that explains a peak. At an edge of a real frame it is pinned.
    node node_for(const peak& found) const;

private:
    size_t wrapped(ptrdiff_t point) const
    {
        const auto points = static_cast<ptrdiff_t>(d_cells.points);
        return point >= 0 && point < points ? point : (point % points + points) % points;
    }

    const network& d_net;
    kernels::padded_fft d_fft;
    kernels::power_cells d_cells;
    double d_points_per_bin;
    double d_taper_middle;
    complex d_taper_side;
    double d_taper_gain = 0;
};

} // namespace gr::mnn
