// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <array>
#include <complex>

namespace gr::mnn::kernels
{

constexpr int max_shape_order = 6;
constexpr size_t max_waves = 32;

/*!
 * gain * exp(j 2 pi frequency t) * exp(sum over k = 1..order of shape[k - 1] u^k),
 * where t counts samples from the middle of the frame and u = 2 t / length.
 */
struct wave {
    double frequency; //!< cycles per sample
    std::complex<double> gain;
    int order;
    std::array<std::complex<float>, max_shape_order> shape;
};

struct energy_change {
    double energy; //!< of the frame afterwards
    double change; //!< summed sample by sample, so it is precise even when small
};

//! Adds up to max_waves waves to the frame; their real parts, if the frame is real.
energy_change add_waves(planes& frame, const wave* waves, size_t count);

//! The sums of u^k * conj(wave / gain) * frame, for k up to max(2, wave.order).
using moments = std::array<std::complex<double>, max_shape_order + 1>;
void correlate(const planes& frame, const wave& probe, moments& sums);

} // namespace gr::mnn::kernels
