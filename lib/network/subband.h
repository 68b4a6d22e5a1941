// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"
#include "network/node.h"

#include <algorithm>

namespace gr::mnn
{

//! A run of bins that is fitted by itself. A trial on it costs the same in any frame.
struct subband {
    static constexpr size_t max_bins = 160;
    template <typename T>
    struct alignas(64) per_bin_of : std::array<T, max_bins> {
    };
    using per_bin = per_bin_of<float>;

    bool whole() const { return !open[0] && !open[1]; }
    int end() const { return first + size; }
    //! The index of the bin nearest to a frequency.
    int index(double bin) const { return index(nearest(bin)); }
    int index(int bin) const
    {
        const int i = bin - first;
        return i >= 0 && i < size ? i
               : circular         ? (i % size + size) % size
                                  : std::clamp(i, 0, size - 1);
    }
    //! Bins to zero or half the rate, where a real line meets its mirror image.
    double edge_distance(double bin) const
    {
        return real ? std::min(bin, length / 2.0 - bin) : HUGE_VAL;
    }

    int length = 0; //!< of the frame
    bool real = false;
    size_t channels = 1;
    double rounding = 0; //!< the level under which nothing is signal

    int first = 0;
    int size = 0;
    size_t padded = 0;     //!< size, in whole vectors
    bool circular = false; //!< it is the whole of a complex frame
    //! Whether there are more bins below, and above.
    std::array<bool, 2> open{};
    //! Of the polynomial that takes up the leakage from those; 0 for none.
    int leakage_terms = 0;
    //! Each bin's complex degrees of freedom: 1/2 at an edge of a real frame, 0 in
    //! padding.
    per_bin weight{};
};

//! One way to explain a sub-band: nodes, what they leave, and the noise which that is.
struct hypothesis {
    //! Hypotheses swap their storage, so each has room for the usual most from the start.
    hypothesis()
    {
        nodes.reserve(subband::max_bins / 2);
        residual.reserve(2 * (subband::max_bins + kernels::max_lanes));
    }

    kernels::parts channel(const subband& bins, size_t index)
    {
        float* first = &residual[2 * index * bins.padded + kernels::max_lanes];
        return { first, first + bins.padded };
    }
    kernels::const_parts channel(const subband& bins, size_t index) const
    {
        const float* first = &residual[2 * index * bins.padded + kernels::max_lanes];
        return { first, first + bins.padded };
    }

    std::vector<node> nodes;
    floats residual; //!< with a vector to spare at each end

    subband::per_bin power{};    //!< of the residual, summed over the channels
    subband::per_bin floor{};    //!< the noise level without skirts, in one channel
    subband::per_bin level{};    //!< and with them
    subband::per_bin degrees{};  //!< of freedom, behind the floor's value at that bin
    subband::per_bin leverage{}; //!< the degrees of freedom that leakage takes
    int steps = 0;               //!< in the floor
    double pole = 0;             //!< of the floor, if that is a tilt

    double penalty = 0; //!< of the nodes
    double score = 0;
};

} // namespace gr::mnn
