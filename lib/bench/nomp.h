// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/padded_fft.h"
#include "kernels/scans.h"
#include "network/network.h"

namespace gr::mnn::bench
{

/*!
 * Newtonized orthogonal matching pursuit (Mamandipoor, Ramasamy and Madhow, 2016), on the
 * project's kernels. For each line: a detection on four times as many points, a Newton
 * step, three rounds of steps over all lines, and least squares for the amplitudes.
 */
class nomp
{
public:
    explicit nomp(size_t length);

    //! Ascending frequencies in cycles per sample. It must be told the noise power.
    std::vector<double>
    estimate(const std::complex<float>* frame, double noise_power, double pfa);

    //! The zero-padded FFT alone, which is the other baseline.
    void transform() { d_fft.transform(d_net.residual()); }

private:
    void newton_step(node& n);

    network d_net;
    kernels::padded_fft d_fft;
    kernels::power_cells d_cells;
};

} // namespace gr::mnn::bench
