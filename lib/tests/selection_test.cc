// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/frame_search.h"
#include "selection/prony.h"
#include "tests/signals.h"
#include "tests/support.h"

namespace gr::mnn::tests
{
namespace
{

MNN_TEST(search_threshold_solves_its_equation)
{
    for (const double bins : { 16, 1024, 1 << 22 }) {
        for (const double pfa : { 1e-9, 0.1 }) {
            const double d = bins - 1.5;
            const double t = search_threshold(bins, d, 1, pfa);
            const double gammas =
                std::exp(std::lgamma(d + 1) - std::lgamma(d + 0.5)) / std::sqrt(d);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(pfa,
                                         gammas * bins * std::sqrt(M_PI * t / 3) *
                                             std::pow(1 + t / d, -0.5 - d),
                                         1e-4 * pfa);
        }
    }
}

MNN_TEST(the_noise_estimate_gives_the_level_of_white_noise_and_the_edges_of_a_band)
{
    std::mt19937 generator(seed());
    for (const int length : { 8192, 8203 }) {
        samples frame = noise(generator, length, 1);
        network net(length, false);
        noise_estimate view(net, false);
        for (const bool band : { false, true }) {
            for (int k = 2000; k < 2400 && band; ++k)
                add_tone(frame,
                         (k + 0.3) / length,
                         std::polar(0.3, uniform(generator, 0, 2 * M_PI)));
            net.load(reinterpret_cast<const float*>(frame.data()), 1, 0);
            view.measure();
            view.partition();
            CPPUNIT_ASSERT_EQUAL(!band, view.flat());
            const double level = 1 / square(net.scale(0)) / length;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(level, view.clear().level(600), 0.05 * level);
        }
        const noise_segment& raised = view.tapered.segment_at(view.cell_at(2200));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            2000, raised.begin * noise_estimate::cell_bins, noise_estimate::cell_bins);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            2400, raised.end * noise_estimate::cell_bins, noise_estimate::cell_bins);
    }
}

MNN_TEST(prony_finds_lines_that_share_one_peak)
{
    std::mt19937 generator(seed());
    const std::vector<double> truth{ 300.1, 300.4, 301.05 };
    constexpr int length = 1000;
    for (const double growth : { 0.0, -1.5 }) {
        samples frame(length);
        for (const double bin : truth)
            add_tone(frame, bin / length, std::polar(1.0, uniform(generator, 0, 6)));
        for (int i = 0; i < length; ++i)
            frame[i] *= static_cast<float>(std::exp(growth * 2 * i / length));
        network net(length, false);
        net.load(reinterpret_cast<const float*>(frame.data()), 1, 0);
        subband bins;
        hypothesis h;
        net.cut(300, 64, bins);
        net.open(bins, 0, h);
        poles lines{ 299.0, 300.5, 302.0 };
        CPPUNIT_ASSERT(find_poles(bins, h, growth != 0, lines));
        std::sort(lines.begin(), lines.end(), [](complex a, complex b) {
            return a.real() < b.real();
        });
        for (size_t i = 0; i < truth.size(); ++i) {
            CPPUNIT_ASSERT_DOUBLES_EQUAL(truth[i], lines[i].real(), 0.005);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(-growth / M_PI, lines[i].imag(), 0.005);
        }
    }
}

MNN_TEST(options_take_each_kind_of_value_by_name)
{
    const options settings = options()
                                 .set("pfa", 0.25)
                                 .set("max_lines", 7)
                                 .set("ignore_dc", true)
                                 .set("noise", "white");
    CPPUNIT_ASSERT_EQUAL(0.25, settings.pfa);
    CPPUNIT_ASSERT_EQUAL(7, settings.max_lines);
    CPPUNIT_ASSERT(settings.ignore_dc && settings.noise == noise_model::white);
    CPPUNIT_ASSERT_THROW(options().set("max_lines", 7.5), std::invalid_argument);
}

MNN_TEST(cancelling_and_huge_amplitudes_are_not_identifiable)
{
    const std::vector<float> ones(32, 1);
    network net(32, true);
    net.load(ones.data(), 1, 0);
    const goal target({}, 32, 1, 0);
    frame_search s(net, target);
    s.limits.set(16, 1, 0.01);
    const auto identifiable = [&](const std::vector<std::pair<double, double>>& lines) {
        s.residual.update();
        s.parts.open(5, false);
        hypothesis& h = s.local.best;
        for (const auto& [bin, amplitude] : lines)
            h.nodes.emplace_back(bin, 1).amplitudes[0] = amplitude;
        s.local.train.assess(s.local.bins, h);
        return s.local.judge.overgrowth(h.nodes[0]) < 1;
    };
    CPPUNIT_ASSERT(identifiable({ { 5, 1 }, { 5.25, -1 } }));
    CPPUNIT_ASSERT(!identifiable({ { 5, 1 }, { 5.05, -1 } }));
    CPPUNIT_ASSERT(!identifiable({ { 5, 0.5 }, { 5.25, -1 }, { 5.5, 0.5 } }));
    CPPUNIT_ASSERT(!identifiable({ { 5, 2 } }));
}

} // namespace
} // namespace gr::mnn::tests
