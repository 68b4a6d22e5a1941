// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/response.h"
#include "network/subband.h"

#include <optional>

namespace gr::mnn
{

// Edges start about a hundredth of the frame wide. Training sharpens those that are
// sharp.
constexpr double first_softness = 2e-4;
// A gate is read from this many bins to each side, which time its edges to 2% of a frame.
constexpr double gate_reach = 20;

/*!
 * Some bins of a residual, as a slowly varying signal in time. It suggests the shapes
 * that training starts from; only the score accepts them.
 */
class demodulator
{
public:
    explicit demodulator(grids& times) : d_grids(times) {}

    //! Takes the bins from \p low to \p high. Channels are joined as at the strongest
    //! bin.
    void take(const subband& bins, const hypothesis& h, double low, double high);

    //! The modulated node that follows its phase and level, if that explains most of it.
    std::optional<node> as_modulated(size_t channels);
    //! The line near \p bin with its gate, if it is clearly off for part of the frame.
    std::optional<node> as_keyed(double bin, size_t channels);
    //! A line whose level grows or decays as this does, if it clearly does.
    std::optional<node> as_damped(size_t channels) const;

    //! The energy that each further weight of a node would remove from the residual.
    struct gains {
        std::array<double, max_degree + 1> phase;
        std::array<double, max_degree + 1> level;
    };
    gains gains_for(const subband& bins, const hypothesis& h, const node& n);

private:
    void mix(const subband& bins,
             const hypothesis& h,
             int low,
             int high,
             const complex* along);
    kernels::parts samples()
    {
        return { d_samples.data(), &d_samples[grid::most_points] };
    }
    std::complex<float> at(size_t i) const
    {
        return { d_samples[i], d_samples[grid::most_points + i] };
    }

    using values = std::array<float, 2 * grid::most_points>;

    grids& d_grids;
    grid* d_grid = nullptr;
    int d_centre = 0;
    size_t d_blur = 0; //!< the points that the bins taken cannot resolve
    size_t d_dent = 0; //!< the points at each end that leakage may have lowered
    std::vector<complex> d_along;
    alignas(64) values d_samples{};
    alignas(64) values d_scratch{};
};

} // namespace gr::mnn
