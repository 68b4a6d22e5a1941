// SPDX-License-Identifier: GPL-3.0-or-later
// Finds two tones half a bin apart, with no flowgraph.

#include <gnuradio/mnn/estimator.h>

#include <cmath>
#include <cstdio>
#include <random>

int main()
{
    constexpr double rate = 48000;
    std::mt19937 generator(1);
    std::normal_distribution<double> noise(0, 0.01);
    std::vector<double> samples(1024);
    for (size_t n = 0; n < samples.size(); ++n) {
        const double turn = 2 * M_PI * static_cast<double>(n) / rate;
        samples[n] =
            std::cos(1000 * turn) + 0.5 * std::cos(1023 * turn) + noise(generator);
    }

    const gr::mnn::spectrum result = gr::mnn::estimate(samples, rate);
    for (size_t i = 0; i < result.size(); ++i)
        std::printf("%.2f Hz +- %.2f, amplitude %.3f\n",
                    result.frequencies[i],
                    result.frequency_std[i],
                    std::abs(result.amplitudes[i]));
}
