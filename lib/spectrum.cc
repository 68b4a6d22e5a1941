// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"
#include "kernels/waves.h"
#include "synthesis.h"

#include <gnuradio/mnn/spectrum.h>

#include <cmath>

namespace gr::mnn
{

const char* to_string(status value)
{
    static constexpr std::array names{
        "ok", "line_limit", "iteration_limit", "invalid_input"
    };
    return names.at(static_cast<size_t>(value));
}

std::vector<std::pair<double, std::complex<double>>> spectrum::lines() const
{
    std::vector<std::pair<double, std::complex<double>>> pairs(size());
    for (size_t i = 0; i < size(); ++i)
        pairs[i] = { frequencies[i], amplitudes[i] };
    return pairs;
}

void synthesis::assign(const spectrum& result)
{
    kernels::planes& frame = d_frame;
    frame.real = result.real_input;
    std::fill_n(frame.re.data(), frame.size, 0.0F);
    std::fill_n(frame.im.data(), frame.size, 0.0F);
    double scale = 0;
    for (const auto& amplitude : result.amplitudes)
        scale = std::max(scale, std::abs(amplitude));

    const auto length = static_cast<double>(frame.size);
    const double half = length / result.samp_rate / 2; // seconds
    for (size_t i = 0; i < result.size() && scale > 0; ++i) {
        kernels::wave w{};
        w.frequency = (result.frequencies[i] - result.center_freq) / result.samp_rate;
        w.gain = result.amplitudes[i] / scale *
                 std::polar(1.0, M_PI * w.frequency * (length - 1));
        w.order = result.drift[i] != 0 || result.decay[i] != 0 ? 2 : 0;
        w.shape[0] = static_cast<float>(-result.decay[i] * half);
        w.shape[1] = { 0, static_cast<float>(M_PI * result.drift[i] * half * half) };
        kernels::add_waves(frame, &w, 1);
    }
    d_scale = scale;
}

void synthesis::subtract_from(float* samples) const
{
    const size_t width = d_frame.real ? 1 : 2;
    for (size_t part = 0; part < width && !silent(); ++part)
        for (size_t n = 0; n < size(); ++n)
            samples[n * width + part] -= at(n, part);
}

std::vector<std::complex<double>> spectrum::synthesize() const
{
    check_spectrum(*this);
    synthesis model(frame_len);
    model.assign(*this);
    std::vector<std::complex<double>> samples(frame_len);
    for (size_t n = 0; n < frame_len; ++n)
        samples[n] = model.sample(n);
    return samples;
}

} // namespace gr::mnn
