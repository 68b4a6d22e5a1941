// SPDX-License-Identifier: GPL-3.0-or-later
// The spectrogram's kernels, on every instruction set, against plain doubles.

#include "kernels/cells.h"
#include "kernels/long_fft.h"
#include "kernels/polar.h"
#include "tests/signals.h"
#include "tests/targets.h"

#include <array>

namespace gr::mnn::tests
{
namespace
{

using namespace kernels;

constexpr size_t count = 203; // which is no whole number of vectors
constexpr size_t room = 4 * padded(count) + 64;

template <typename Value>
std::vector<Value> random_values(std::mt19937& generator, double low, double high)
{
    std::vector<Value> values(room);
    for (Value& value : values)
        value = static_cast<Value>(uniform(generator, low, high));
    return values;
}

MNN_TEST(kernel_gives_magnitudes_and_angles)
{
    on_each_target([](std::mt19937& generator) {
        const auto values = random_values<float>(generator, -2, 2);
        std::vector<float> powers(room);
        std::vector<float> angles(room);
        std::vector<float> magnitudes(room);
        squared_magnitudes(values.data(), count, powers.data());
        to_polar(values.data(), count, angles.data(), magnitudes.data());
        for (size_t i = 0; i < count; ++i) {
            const std::complex<double> z(values[2 * i], values[2 * i + 1]);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::norm(z), powers[i], 1e-6);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::abs(z), magnitudes[i], 5e-7);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::arg(z), angles[i], 5e-7);
        }
    });
}

MNN_TEST(kernel_takes_rough_logarithms_and_exponentials)
{
    on_each_target([](std::mt19937& generator) {
        const auto logs = random_values<float>(generator, -30, 30);
        std::vector<float> powers = logs;
        std::vector<float> means(room);
        exponentials(powers.data(), 4 * count);
        mean_logs_of_four(powers.data(), count, std::exp(-20.0F), means.data());
        for (size_t g = 0; g < count; ++g) {
            double mean = 0;
            for (size_t i = 4 * g; i < 4 * g + 4; ++i) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(logs[i], std::log(powers[i]), 1e-3);
                mean += std::max(logs[i], -20.0F) / 4;
            }
            CPPUNIT_ASSERT_DOUBLES_EQUAL(mean, means[g], 0.041);
        }
    });
}

MNN_TEST(kernel_caps_ratios)
{
    on_each_target([](std::mt19937& generator) {
        const auto powers = random_values<float>(generator, 0, 9);
        const auto floors = random_values<float>(generator, 0.5, 2);
        std::vector<int16_t> scores(room);
        capped_ratios(powers.data(), floors.data(), count, 6, 100, -70, scores.data());
        for (size_t i = 0; i < 4 * count; ++i)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                100 * std::min(powers[i] / floors[i / 4], 6.0F) - 70, scores[i], 0.501);
    });
}

MNN_TEST(kernel_adds_and_compares_rows)
{
    on_each_target([](std::mt19937& generator) {
        const auto a = random_values<int16_t>(generator, -900, 900);
        const auto b = random_values<int16_t>(generator, -900, 900);
        const std::array rows{ a.data(), b.data(), a.data() };
        std::vector<int16_t> sums(room);
        std::vector<int16_t> raised = a;
        std::vector<int16_t> lowered = a;
        std::vector<uint8_t> bytes(room);
        sum_rows(rows.data(), rows.size(), count, sums.data());
        raise(raised.data(), b.data(), 7, count);
        lower(lowered.data(), b.data(), count, 2, bytes.data());
        for (size_t i = 0; i < count; ++i) {
            CPPUNIT_ASSERT_EQUAL(2 * a[i] + b[i], +sums[i]);
            CPPUNIT_ASSERT_EQUAL(std::max<int>(a[i], b[i] - 7), +raised[i]);
            CPPUNIT_ASSERT_EQUAL(std::max(a[i] - b[i], 0), +lowered[i]);
            CPPUNIT_ASSERT_EQUAL(std::min(lowered[i] / 4, 255), +bytes[i]);
        }
        CPPUNIT_ASSERT_EQUAL(a[count], raised[count]);
    });
}

MNN_TEST(kernel_gives_a_long_frames_spectrum)
{
    on_each_target([](std::mt19937& generator) {
        for (const auto& [length, points] : { std::pair<size_t, size_t>(4096, 8192),
                                              { 16001, 16384 },
                                              { 65536, 131072 } }) {
            planes frame(length);
            buffer window(length);
            for (size_t n = 0; n < length; ++n)
                for (float* value : { &frame.re[n], &frame.im[n], &window[n] })
                    *value = static_cast<float>(uniform(generator, -1, 1));
            const long_fft transform(points);
            buffer work(transform.room());
            buffer powers(points);
            planes bins(points);
            const const_parts samples{ frame.re.data(), frame.im.data() };
            transform.run({ samples, length, window.data() },
                          work.data(),
                          { powers.data(), nullptr });
            transform.run({ samples, length, nullptr },
                          work.data(),
                          { bins.re.data(), bins.im.data() });
            for (int trial = 0; trial < 20; ++trial) {
                const size_t k = generator() % points;
                const auto size = static_cast<double>(length);
                std::complex<double> sum;
                std::complex<double> windowed;
                for (size_t n = 0; n < length; ++n) {
                    const std::complex<double> term =
                        std::complex<double>(frame.re[n], frame.im[n]) *
                        std::polar(1.0,
                                   -2 * M_PI * static_cast<double>(k * n) /
                                       static_cast<double>(points));
                    sum += term;
                    windowed += term * static_cast<double>(window[n]);
                }
                CPPUNIT_ASSERT_DOUBLES_EQUAL(std::norm(windowed), powers[k], 1e-5 * size);
                CPPUNIT_ASSERT(
                    std::abs(sum - std::complex<double>(bins.re[k], bins.im[k])) <
                    1e-5 * std::sqrt(size));
            }
        }
    });
}

} // namespace
} // namespace gr::mnn::tests
