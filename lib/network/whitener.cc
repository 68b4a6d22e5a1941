// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/whitener.h"
#include "kernels/powers.h"

#include <cstring>

namespace gr::mnn
{

void whitener::set(const subband& bins, const subband::per_bin& level, double reference)
{
    // A floor often stays as it is from one call to the next.
    const std::tuple setting(bins.first, bins.size, bins.leakage_terms, reference);
    if (std::exchange(d_setting, setting) == setting &&
        std::memcmp(level.data(), d_level.data(), d_size * sizeof(float)) == 0)
        return;
    d_size = bins.padded;
    std::copy_n(level.begin(), d_size, d_level.begin());
    d_terms = bins.leakage_terms;
    kernels::whitening_scales(bins.weight.data(),
                              level.data(),
                              static_cast<float>(reference),
                              d_size,
                              d_scale.data(),
                              d_inverse.data());
    if (d_terms == 0)
        return;

    // About an edge of a real frame, one part of the spectrum is even and the other odd.
    d_one_basis = bins.circular || (bins.open[0] && bins.open[1]);
    const bool from_zero = !bins.open[0];
    const auto size = static_cast<float>(bins.size);
    const float origin = d_one_basis ? size / 2
                         : from_zero ? 0
                                     : static_cast<float>(bins.length / 2.0 - bins.first);
    subband::per_bin x;
    for (int i = 0; i < static_cast<int>(d_size); ++i)
        x[i] = (static_cast<float>(i) - origin) * (2 / size);
    if (d_one_basis) {
        kernels::orthonormal_powers(d_scale.data(),
                                    x.data(),
                                    d_terms,
                                    d_size,
                                    d_basis[0].data(),
                                    d_norms[0].data());
        return;
    }
    d_terms = (d_terms + 2) / 2;
    subband::per_bin odd;
    kernels::multiply(d_scale.data(), x.data(), d_size, odd.data());
    kernels::multiply(x.data(), x.data(), d_size, x.data());
    for (size_t part = 0; part < 2; ++part)
        kernels::orthonormal_powers((part == 0) == from_zero ? d_scale.data()
                                                             : odd.data(),
                                    x.data(),
                                    d_terms,
                                    d_size,
                                    d_basis[part].data(),
                                    d_norms[part].data());
}

void whitener::apply(const kernels::term& source, float* column) const
{
    kernels::scale_term(source, d_scale.data(), d_size, { column, column + d_size });
    if (d_terms == 0)
        return;
    // A steady wave's spectrum is real, so a real or imaginary gain leaves one part zero.
    const bool real = source.direct.im == nullptr && source.mirror.im == nullptr;
    const std::array filled{ !real || source.gain.real() != 0,
                             !real || source.gain.imag() != 0 };
    if (d_one_basis && filled[0] && filled[1])
        return kernels::project_out_of_two(basis(0), d_terms, d_size, column);
    for (size_t part = 0; part < 2; ++part)
        if (filled[part])
            kernels::project_out(basis(part), d_terms, d_size, column + part * d_size);
}

void whitener::apply(kernels::const_parts source, float* column) const
{
    apply({ source, {}, 1 }, column);
}

void whitener::undo(const float* column, kernels::parts source) const
{
    kernels::scale_term(
        { { column, column + d_size }, {}, 1 }, d_inverse.data(), d_size, source);
}

void whitener::leverage(subband::per_bin& taken) const
{
    std::fill_n(taken.begin(), d_size, 0.0F);
    for (size_t t = 0; t < d_terms; ++t)
        kernels::measure_power(
            { basis(0) + t * d_size, basis(1) + t * d_size }, d_size, taken.data(), true);
    for (size_t i = 0; i < d_size && d_terms > 0; ++i)
        taken[i] /= 2;
}

double whitener::log_determinant(double reference) const
{
    if (d_terms == 0)
        return 0;
    double product = 1;
    for (size_t t = 0; t < d_terms; ++t)
        product *= std::sqrt(d_norms[0][t] * d_norms[d_one_basis ? 0 : 1][t]) / reference;
    return std::log(product);
}

} // namespace gr::mnn
