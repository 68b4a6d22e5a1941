// SPDX-License-Identifier: GPL-3.0-or-later
// The downconverter on every instruction set, splines, and a recording fed in pieces.

#include "dsp/smoothing.h"
#include "tests/signals.h"
#include "tests/targets.h"

#include <gnuradio/mnn/analysis.h>
#include <gnuradio/mnn/downconverter.h>

namespace gr::mnn::tests
{
namespace
{

MNN_TEST(downconverter_keeps_a_tone_and_rejects_another)
{
    on_every_target([](std::mt19937& generator, size_t portion, bool real) {
        const double span = std::pow(10, uniform(generator, -2.3, -1));
        const double offset = uniform(generator, 0.1, 0.2);
        const double inside = uniform(generator, -0.5, 0.5) * span;
        downconverter zoom(1, offset, span, real);
        samples input(2 * zoom.delay() + 20 * zoom.decimation());
        add_tone(input, offset + inside, 1);
        add_tone(input, offset + zoom.output_rate() * uniform(generator, 0.5, 0.8), 1);
        std::vector<float> reals;
        for (const auto& sample : input)
            reals.push_back(sample.real());
        samples output;
        for (size_t n = 0; n < input.size(); n += portion) {
            const size_t count = std::min(portion, input.size() - n);
            if (real)
                zoom.process(&reals[n], count, output);
            else
                zoom.process(&input[n], count, output);
        }
        CPPUNIT_ASSERT_EQUAL(size_t{ 20 }, output.size());
        const double gain = std::abs(output[0]);
        CPPUNIT_ASSERT_LESS(0.05, std::abs(20 * std::log10(gain)));
        for (size_t k = 0; k < output.size(); ++k) {
            const auto time = static_cast<double>(zoom.delay() + k * zoom.decimation());
            CPPUNIT_ASSERT_LESS(3e-5,
                                std::abs(std::complex<double>(output[k]) -
                                         std::polar(gain, 2 * M_PI * inside * time)));
        }
    });
}

MNN_TEST(smoothing_keeps_the_detail_that_stands_out)
{
    std::mt19937 generator(seed());
    std::normal_distribution<double> normal;
    for (const double depth : { 0.0, 5.0 }) {
        std::vector<datum> data;
        for (double time = 0; data.size() < 2000; ++time)
            data.push_back({ time, depth * std::sin(time / 50) + normal(generator), 1 });
        const smooth_fit fit = smooth(data, 0, 2000, { 1, 200, 1 });
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, fit.noise, 0.3);
        CPPUNIT_ASSERT_EQUAL(depth == 0, fit.curve.terms() == 1);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(depth * std::sin(20.0), fit.curve(1000), 0.5);
    }
}

MNN_TEST(analyzer_does_not_depend_on_the_pieces)
{
    std::mt19937 generator(seed());
    samples input = noise(generator, 100000, 1);
    add_tone(input, 0.125, 0.5);
    analyzer reader(8000);
    for (size_t n = 0; n < input.size(); n += 125)
        reader.feed(&input[n], 125);
    const analysis pieces = reader.finish();
    const analysis whole = analyze(input, 8000);
    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, pieces.tones.size());
    CPPUNIT_ASSERT_EQUAL(whole.tones[0].frequency, pieces.tones[0].frequency);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(1000, whole.tones[0].frequency, 1e-3);
}

} // namespace
} // namespace gr::mnn::tests
