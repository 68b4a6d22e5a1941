// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/frame_search.h"
#include "tests/signals.h"
#include "tests/support.h"

/*!
 * \file
 * Screens save work and change few results, so they are tested by the work that is
 * counted. Each bound lies under the work without the constants of tuning.h named beside
 * it.
 */

namespace gr::mnn::tests
{
namespace
{

constexpr int length = 1024;

template <typename Scene>
void check_mean_work(double most, Scene&& scene)
{
    constexpr int frames = 600;
    std::mt19937 generator(seed());
    double work = 0;
    for (int i = 0; i < frames; ++i) {
        const samples frame = scene(generator);
        const auto size = static_cast<int>(frame.size());
        network net(size, false);
        net.load(reinterpret_cast<const float*>(frame.data()), 1, 0);
        const goal target({}, size, 1, 0);
        frame_search search(net, target);
        search.run(nullptr);
        work += search.local.train.work;
    }
    CPPUNIT_ASSERT_LESS(most, work / frames);
}

//! \param envelope a function of the time, in frames from the middle
template <typename Envelope>
void add_line(samples& frame, std::mt19937& generator, double bin, Envelope&& envelope)
{
    const double phase = uniform(generator, 0, 2 * M_PI);
    for (size_t i = 0; i < frame.size(); ++i) {
        const double time =
            static_cast<double>(i) / static_cast<double>(frame.size()) - 0.5;
        frame[i] += std::complex<float>(complex(envelope(time)) *
                                        std::polar(1.0, 2 * M_PI * bin * time + phase));
    }
}

//! Noise in so many bins, 30 dB over the floor while the envelope is 1.
template <typename Envelope>
samples band(std::mt19937& generator, int bins, Envelope&& envelope)
{
    samples frame = noise(generator, length, 1e-3 * length / 2);
    for (int k = 0; k < 2 * bins; ++k)
        add_line(frame, generator, 200 + uniform(generator, 0, bins), envelope);
    return frame;
}

double steady(double /*time*/) { return 1; }

MNN_TEST(weak_lines_take_little_work)
{
    // raised, halves_ratio
    check_mean_work(185, [](std::mt19937& generator) {
        samples frame = noise(generator, length, 16);
        for (int k = 0; k < 8; ++k)
            add_line(frame, generator, 100 + 5.5 * k + uniform(generator, 0, 2), steady);
        return frame;
    });
}

MNN_TEST(clusters_in_a_short_frame_take_little_work)
{
    // tilt_penalty
    check_mean_work(4900, [](std::mt19937& generator) {
        samples frame = noise(generator, 128, 0.1);
        for (const double gap : { -1.8, -0.75, 0.0, 0.75, 1.8 })
            for (const double middle : { -38.0, 38.4 })
                add_line(frame, generator, middle + gap, steady);
        return frame;
    });
}

MNN_TEST(gliding_harmonics_take_little_work)
{
    // predictable, tie, prunable
    check_mean_work(3800, [](std::mt19937& generator) {
        samples frame = noise(generator, length, 1e-3);
        const double glide = uniform(generator, -1.2, 1.2);
        for (int k = 1; k < 8; ++k)
            add_line(frame, generator, 20 * k, [&](double time) {
                return std::polar(1.0, M_PI * k * glide * time * time);
            });
        return frame;
    });
}

MNN_TEST(a_band_of_noise_takes_little_work)
{
    // birth_gap, coarse_share, untrained_share, noise_per_node
    check_mean_work(760,
                    [](std::mt19937& generator) { return band(generator, 24, steady); });
}

MNN_TEST(a_burst_of_noise_takes_little_work)
{
    // shaped_batch_depth
    check_mean_work(1850, [](std::mt19937& generator) {
        return band(
            generator, 50, [](double time) { return std::abs(time) < 0.15 ? 3.0 : 0; });
    });
}

MNN_TEST(a_wide_band_that_fades_takes_little_work)
{
    // shaped_batch
    check_mean_work(1050, [](std::mt19937& generator) {
        return band(generator, 100, [](double time) { return 10 * std::exp(-3 * time); });
    });
}

} // namespace
} // namespace gr::mnn::tests
