// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/contest.h"
#include "selection/paper_rules.h"
#include "selection/survey.h"
#include "tests/signals.h"
#include "tests/support.h"

#include <Eigen/LU>

namespace gr::mnn::tests
{
namespace
{

MNN_TEST(merge_bound_inverts_the_papers_information_matrix)
{
    constexpr int length = 32;
    constexpr double noise_power = 0.1;
    const paper_weights low{ { 0.8, 0.3 }, 1.0 };
    for (const double gap : { 0.001, 0.05, 0.7 }) {
        const paper_weights high{ { -0.2, 0.5 }, low.omega + gap };
        Eigen::Matrix2d information = Eigen::Matrix2d::Zero();
        for (int n = 0; n < length; ++n) {
            const auto slope = [n](const paper_weights& w) {
                return complex(0, n) * w.alpha * std::polar(1.0, w.omega * n);
            };
            const Eigen::Vector2cd slopes(slope(low), slope(high));
            information += 2 / noise_power * (slopes * slopes.adjoint()).real();
        }
        const Eigen::Vector2d difference(-1, 1);
        const double expected = difference.dot(information.inverse() * difference);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            expected, gap_variance(low, high, length, noise_power), 1e-8 * expected);
    }
}

MNN_TEST(merge_margin_leaves_the_stated_error)
{
    for (const double error : { 1e-12, 1e-6, 0.3, 0.9 }) {
        const double deviations = merge_margin(4, error) / 2;
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            error, std::erfc(deviations / M_SQRT2) / 2, 1e-9 * error);
    }
}

MNN_TEST(merging_compares_the_pair_across_zero)
{
    std::mt19937 generator(1);
    network net(32);
    net.load(reinterpret_cast<const float*>(noise(generator, 32, 1).data()), false);
    net.nodes = { node_of(net, { 1, 0.002 }),
                  node_of(net, { 5, 3 }),
                  node_of(net, { 1, 2 * M_PI - 0.001 }) };
    CPPUNIT_ASSERT(merge_by_bound(net, goal({}, 32, 1, 0)));
    net.regroup();
    CPPUNIT_ASSERT_EQUAL(size_t(2), net.nodes.size());
    const paper_weights merged = paper_weights_of(net, net.nodes[0]);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.0005, merged.omega, 1e-9);
    CPPUNIT_ASSERT_LESS(1e-9, std::abs(merged.alpha - 2.0));
}

MNN_TEST(prune_threshold_is_the_f_quantile)
{
    // With two degrees above, the F distribution's tail is (1 + x / d)^-d for 2 d below.
    for (const double length : { 8, 32, 4096 }) {
        for (const double error : { 1e-9, 1e-6, 0.1 }) {
            const double left = length - 3;
            const double expected = length * (std::pow(error, -1 / left) - 1);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                expected, prune_threshold(length, 3, false, error), 1e-7 * expected);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                expected, prune_threshold(2 * length, 3, true, error), 1e-7 * expected);
        }
    }
}

MNN_TEST(search_threshold_solves_its_equation)
{
    for (const double bins : { 16, 1024, 1 << 22 }) {
        for (const double pfa : { 1e-9, 0.1 }) {
            const double d = bins - 1.5;
            const double t = search_threshold(bins, d, pfa);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(pfa,
                                         bins * std::sqrt(M_PI * t / 3) *
                                             std::pow(1 + t / d, 0.5 - d),
                                         1e-4 * pfa);
        }
    }
}

MNN_TEST(every_measure_of_white_noise_gives_its_level)
{
    std::mt19937 generator(1);
    for (const size_t length : { 8192, 8200 }) {
        network net(length);
        const goal target({}, length, 1, 0);
        survey view(net, target);
        net.load(reinterpret_cast<const float*>(noise(generator, length, 1).data()),
                 false);
        view.update(survey::mood::judging);
        CPPUNIT_ASSERT(view.floor().flat());
        const double level = 1 / square(net.scale());
        double tapered = 0;
        const auto points = static_cast<ptrdiff_t>(view.spectrum().cells().points);
        for (ptrdiff_t k = 0; k < points; ++k)
            tapered += view.spectrum().tapered_power(k) / static_cast<double>(points);
        for (const double measured : { view.base(0), view.floor().hopeful(), tapered })
            CPPUNIT_ASSERT_DOUBLES_EQUAL(level, measured, 0.05 * level);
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

MNN_TEST(cancelling_and_huge_amplitudes_are_not_supported)
{
    const std::vector<float> ones(32, 1);
    network net(32);
    net.load(ones.data(), true);
    CPPUNIT_ASSERT(supported(net, { node(5, 1), node(5.25, -1) }));
    CPPUNIT_ASSERT(!supported(net, { node(5, 1), node(5.05, -1) }));
    CPPUNIT_ASSERT(!supported(net, { node(5, 0.5), node(5.3, -1), node(5.6, 0.5) }));
    CPPUNIT_ASSERT(!supported(net, { node(5, 2) }));
}

} // namespace
} // namespace gr::mnn::tests
