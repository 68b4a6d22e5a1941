// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "seed.h"

#include <algorithm>
#include <complex>
#include <random>
#include <vector>

//! \file Seeded frames with known lines, for the tests and the benchmarks.

namespace gr::mnn::tests
{

using samples = std::vector<std::complex<float>>;

inline double uniform(std::mt19937& generator, double low = 0, double high = 1)
{
    return std::uniform_real_distribution<double>(low, high)(generator);
}

inline samples noise(std::mt19937& generator, size_t length, double power)
{
    std::normal_distribution<float> normal(0, static_cast<float>(std::sqrt(power / 2)));
    samples frame(length);
    for (auto& sample : frame)
        sample = { normal(generator), normal(generator) };
    return frame;
}

//! \param frequency in cycles per sample
inline void add_tone(samples& frame, double frequency, std::complex<double> amplitude)
{
    for (size_t n = 0; n < frame.size(); ++n)
        frame[n] += std::complex<float>(
            amplitude * std::polar(1.0, 2 * M_PI * frequency * static_cast<double>(n)));
}

//! Frames in a row, each with lines at least 2.5 bins apart and from 0 to 20 dB down.
struct scene {
    static constexpr double noise_power = 0.1;

    scene(size_t frame_len, size_t lines, size_t count) : length(frame_len), truth(count)
    {
        std::mt19937 generator(seed());
        const double gap = 2.5 / static_cast<double>(length);
        for (std::vector<double>& frequencies : truth) {
            samples frame = noise(generator, length, noise_power);
            for (size_t i = 0; i < lines; ++i)
                frequencies.push_back(
                    uniform(generator, 0, 1 - gap * static_cast<double>(lines)));
            std::sort(frequencies.begin(), frequencies.end());
            for (size_t i = 0; i < lines; ++i) {
                frequencies[i] += gap * (static_cast<double>(i) + 0.5) - 0.5;
                // Short frames have no room for weak lines.
                const double level = length < 256 ? 1 : std::pow(10, -uniform(generator));
                add_tone(frame,
                         frequencies[i],
                         std::polar(level, uniform(generator, 0, 2 * M_PI)));
            }
            frames.insert(frames.end(), frame.begin(), frame.end());
        }
    }

    const std::complex<float>* frame(size_t i) const { return &frames[i * length]; }

    //! Whether ascending frequencies are frame \p i's, each to within half a bin.
    bool exact(size_t i, const std::vector<double>& found) const
    {
        return std::equal(found.begin(),
                          found.end(),
                          truth[i].begin(),
                          truth[i].end(),
                          [&](double a, double b) {
                              return std::abs(a - b) * static_cast<double>(length) < 0.5;
                          });
    }

    size_t length;
    std::vector<std::vector<double>> truth;
    samples frames;
};

} // namespace gr::mnn::tests
