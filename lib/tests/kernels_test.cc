// SPDX-License-Identifier: GPL-3.0-or-later
// Each kernel, on every instruction set that this processor has, against plain doubles.

#include "kernels/scans.h"
#include "kernels/waves.h"
#include "tests/signals.h"
#include "tests/support.h"

#include <hwy/targets.h>

#include <iostream>

namespace gr::mnn::tests
{
namespace
{

using namespace kernels;
using complex = std::complex<double>;

template <typename Check>
void on_every_target(Check&& check)
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        std::cout << ' ' << hwy::TargetName(target);
        hwy::SetSupportedTargetsForTest(target);
        std::mt19937 generator(1);
        for (const size_t length : { 4, 5, 16, 31, 256, 257, 1009, 70001 })
            for (const bool real : { false, true })
                check(generator, length, real);
    }
    hwy::SetSupportedTargetsForTest(0);
}

double unit_time(size_t n, size_t length)
{
    return (2 * static_cast<double>(n) + 1) / static_cast<double>(length) - 1;
}

complex reference(const wave& w, size_t n, size_t length)
{
    const double u = unit_time(n, length);
    complex exponent(0, M_PI * w.frequency * u * static_cast<double>(length));
    for (int k = 1; k <= w.order; ++k)
        exponent += complex(w.shape[k - 1]) * std::pow(u, k);
    return std::exp(exponent);
}

wave random_wave(std::mt19937& generator, int order)
{
    wave w{
        uniform(generator, -1, 2), std::polar(1.0, uniform(generator, 0, 6)), order, {}
    };
    for (int k = 0; k < order; ++k)
        w.shape[k] = std::complex<float>(
            complex(uniform(generator, -0.2, 0.2), uniform(generator, -2, 2)));
    return w;
}

planes random_frame(std::mt19937& generator, size_t length, bool real)
{
    planes frame(length);
    frame.real = real;
    const samples values = noise(generator, length, 1);
    for (size_t n = 0; n < length; ++n) {
        frame.re[n] = values[n].real();
        frame.im[n] = real ? 0 : values[n].imag();
    }
    return frame;
}

complex sample(const planes& frame, size_t n) { return { frame.re[n], frame.im[n] }; }

MNN_TEST(kernel_adds_waves)
{
    on_every_target([](std::mt19937& generator, size_t length, bool real) {
        for (const auto& orders :
             std::vector<std::vector<int>>{ { 0 }, { 0, 0 }, { 0, 0, 0 }, { 2, 0, 6 } }) {
            std::vector<wave> waves;
            waves.reserve(orders.size());
            for (const int order : orders)
                waves.push_back(random_wave(generator, order));
            const planes before = random_frame(generator, length, real);
            planes frame(length);
            frame.assign(before);
            const energy_change outcome = add_waves(frame, waves.data(), waves.size());

            double energy = 0;
            double earlier = 0;
            double worst = 0;
            for (size_t n = 0; n < length; ++n) {
                complex expected = sample(before, n);
                for (const wave& w : waves)
                    expected += w.gain * reference(w, n, length);
                expected = real ? expected.real() : expected;
                worst = std::max(worst, std::abs(sample(frame, n) - expected));
                energy += std::norm(expected);
                earlier += std::norm(sample(before, n));
            }
            CPPUNIT_ASSERT_LESS(orders[0] == 0 ? 2e-6 : 1e-5, worst);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(energy, outcome.energy, 1e-5 * energy);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                energy - earlier, outcome.change, 1e-5 * (energy + earlier));
            CPPUNIT_ASSERT_EQUAL(complex(), sample(frame, length));
        }
    });
}

MNN_TEST(kernel_correlates)
{
    on_every_target([](std::mt19937& generator, size_t length, bool real) {
        const planes frame = random_frame(generator, length, real);
        for (const int order : { 0, 2, 6 }) {
            const wave probe = random_wave(generator, order);
            moments expected{};
            for (size_t n = 0; n < length; ++n) {
                complex term = std::conj(reference(probe, n, length)) * sample(frame, n);
                for (complex& sum : expected) {
                    sum += term;
                    term *= unit_time(n, length);
                }
            }
            moments sums;
            correlate(frame, probe, sums);
            for (int k = 0; k <= std::max(2, order); ++k)
                CPPUNIT_ASSERT_LESS(1e-5 * std::sqrt(length),
                                    std::abs(sums[k] - expected[k]));
        }
    });
}

MNN_TEST(kernel_splits_and_interleaves)
{
    on_every_target([](std::mt19937& generator, size_t length, bool real) {
        const samples values = noise(generator, length, 1);
        const auto* floats = reinterpret_cast<const float*>(values.data());
        planes frame(length);
        frame.real = real;
        const double energy = split(floats, 0.5, frame);
        buffer back(2 * length);
        interleave(frame, back);
        double expected = 0;
        for (size_t n = 0; n < length; ++n) {
            const complex wanted = 0.5 * (real ? complex(floats[n]) : complex(values[n]));
            CPPUNIT_ASSERT_EQUAL(wanted, complex(back[2 * n], back[2 * n + 1]));
            expected += std::norm(wanted);
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, energy, 1e-5 * expected);
    });
}

MNN_TEST(kernel_finds_the_largest_and_any_nan)
{
    on_every_target([](std::mt19937& generator, size_t length, bool last) {
        std::vector<float> values(length, 0.5);
        float& place = values[last ? length - 1 : generator() % length];
        place = -3;
        CPPUNIT_ASSERT_EQUAL(3.0F, largest_magnitude(values.data(), length));
        for (const float bad : { NAN, -INFINITY }) {
            place = bad;
            CPPUNIT_ASSERT(!std::isfinite(largest_magnitude(values.data(), length)));
        }
    });
}

MNN_TEST(kernel_summarises_cells)
{
    on_every_target([](std::mt19937& generator, size_t length, bool /*real*/) {
        const size_t cells = length / cell_points + 4;
        const samples values = noise(generator, cells * cell_points, 1);
        buffer spectrum(2 * values.size());
        std::copy_n(reinterpret_cast<const float*>(values.data()),
                    2 * values.size(),
                    spectrum.data());
        power_cells summary(values.size());
        summarise(spectrum, 3, summary);
        for (size_t c = 0; c < cells; ++c) {
            double sum = 0;
            double peak = 0;
            double logs = 0;
            for (size_t k = c * cell_points; k < (c + 1) * cell_points; ++k) {
                const double power = 3 * std::norm(complex(values[k]));
                CPPUNIT_ASSERT_DOUBLES_EQUAL(power, summary.power[k], 1e-6 * power);
                sum += power;
                peak = std::max(peak, power);
                logs += k % 2 == 1 ? std::log2(power + 3 * std::norm(values[k - 1])) : 0;
            }
            CPPUNIT_ASSERT_DOUBLES_EQUAL(sum, summary.sum[c], 1e-6 * sum);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(peak, summary.peak[c], 1e-6 * peak);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(logs, summary.log_sum[c], 0.04);
        }
    });
}

} // namespace
} // namespace gr::mnn::tests
