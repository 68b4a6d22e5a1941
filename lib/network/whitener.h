// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/columns.h"
#include "network/subband.h"

#include <tuple>

namespace gr::mnn
{

/*!
 * Weighs a sub-band's bins by their noise, and takes out leakage.
 *
 * All that lies outside a sub-band leaks into it as a smooth function of the bin number,
 * so a polynomial absorbs it (the local polynomial method of system identification). That
 * costs a few degrees of freedom and, unlike a window, no resolution.
 */
class whitener
{
public:
    static constexpr int max_terms = 8;
    //! The polynomial takes no more than an eighth of the degrees of freedom.
    static int most_terms(const subband& bins)
    {
        return std::min(max_terms, bins.size / 8);
    }

    //! Bins that are noisier than \p reference count for less; the others count alike.
    void set(const subband& bins, const subband::per_bin& level, double reference);

    //! These write a column: the real parts, and then the imaginary parts.
    void apply(const kernels::term& source, float* column) const;
    void apply(kernels::const_parts source, float* column) const;
    //! Gives back the source of a column, without its leakage.
    void undo(const float* column, kernels::parts source) const;

    //! The degrees of freedom that the polynomial takes from each bin.
    void leverage(subband::per_bin& taken) const;
    //! The logarithm of the determinant of its normal equations, for one channel.
    double log_determinant(double reference) const;

private:
    const float* basis(size_t part) const
    {
        return d_basis[d_one_basis ? 0 : part].data();
    }

    std::tuple<int, int, int, double> d_setting;
    size_t d_size = 0;
    size_t d_terms = 0;
    bool d_one_basis = true;
    subband::per_bin d_level{};
    subband::per_bin d_scale{};
    subband::per_bin d_inverse{};
    alignas(64) std::array<std::array<float, max_terms * subband::max_bins>, 2> d_basis{};
    std::array<std::array<double, max_terms>, 2> d_norms{};
};

} // namespace gr::mnn
