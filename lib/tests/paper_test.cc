// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/padded_fft.h"
#include "paper/dirichlet.h"
#include "paper/least_squares.h"
#include "paper/rules.h"
#include "tests/signals.h"
#include "tests/support.h"

#include <Eigen/LU>

namespace gr::mnn::paper
{
namespace
{

using tests::noise;
using tests::samples;

constexpr double step = 1e-5;

//! A frame of noise with three nodes out of it, and its cost in plain doubles.
struct bench {
    bench(size_t length, bool real) : net(length), frame(length)
    {
        std::mt19937 generator(tests::seed() + 1);
        net.load(
            reinterpret_cast<const float*>(noise(generator, length, 1).data()), real, 1);
        frame.assign(net.residual());
        net.add(nodes, -1);
    }

    double cost(const std::vector<node>& with) const
    {
        double sum = 0;
        for (size_t n = 0; n < frame.size; ++n) {
            const double u = (2 * static_cast<double>(n) + 1) / net.length() - 1;
            complex output;
            for (const node& each : with)
                output += each.amplitude * std::polar(1.0, M_PI * each.bin * u);
            sum += std::norm(complex(frame.re[n], frame.im[n]) -
                             (net.real() ? output.real() : output));
        }
        return sum;
    }

    network net;
    kernels::planes frame;
    std::vector<node> nodes{ node(1.2, { 0.3, -0.2 }),
                             node(1.9, { -0.4, 0.1 }),
                             node(3.4, { 0.2, 0.5 }) };
};

template <typename Cost>
double slope_of(Cost&& cost)
{
    return (cost(step) - cost(-step)) / (2 * step);
}

MNN_TEST(paper_gradient_matches_finite_differences)
{
    for (const bool real : { false, true }) {
        bench b(32, real);
        const paper_weights at = paper_weights_of(b.net, b.nodes[1]);
        const auto along = [&](complex alpha, double omega) {
            return slope_of([&](double change) {
                auto moved = b.nodes;
                moved[1] = node_of(
                    b.net, { at.alpha + alpha * change, at.omega + omega * change });
                return b.cost(moved);
            });
        };
        const paper_weights gradient = paper_gradient(b.net, b.nodes[1]);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(along(1, 0) / 2, gradient.alpha.real(), 1e-4);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(along({ 0, 1 }, 0) / 2, gradient.alpha.imag(), 1e-4);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(along(0, 1), gradient.omega, 2e-3);
    }
}

MNN_TEST(padded_ffts_match_their_sums)
{
    std::mt19937 generator(tests::seed());
    for (const size_t length : { 5, 1009, 16384, 20001 }) {
        const samples values = noise(generator, length, 1);
        network net(length);
        net.load(reinterpret_cast<const float*>(values.data()), false, 1);
        kernels::padded_fft fft(2 * length);
        for (int repeat = 0; repeat < 12; ++repeat) {
            fft.transform(net.residual());
            const size_t k = generator() % fft.points();
            complex expected;
            for (size_t n = 0; n < length; ++n)
                expected +=
                    complex(values[n]) *
                    std::polar(1.0,
                               -2 * M_PI * static_cast<double>(k * n % fft.points()) /
                                   static_cast<double>(fft.points()));
            CPPUNIT_ASSERT_LESS(2e-6 * std::sqrt(length),
                                std::abs(fft[k] * net.scale() - expected));
        }
    }
}

MNN_TEST(dirichlet_matches_its_sum)
{
    for (const int length : { 4, 31, 256 }) {
        for (const double bins :
             { 0.0, 1e-9, 0.006, 0.007, 0.5, -3.0, 30.999, 255.999, 300.3 }) {
            const auto sums = dirichlet(bins, length);
            for (int k = 0; k < 3; ++k) {
                complex expected;
                for (int n = 0; n < length; ++n) {
                    const double u = (2.0 * n + 1) / length - 1;
                    expected += std::pow(u, k) * std::polar(1.0, M_PI * bins * u);
                }
                CPPUNIT_ASSERT_LESS(1e-9 * length, std::abs(sums[k] - expected));
            }
        }
    }
}

MNN_TEST(wrapping_keeps_the_samples)
{
    for (const size_t length : { 32, 33 }) {
        for (const bool real : { false, true }) {
            for (const double bin : { -40.3, -0.2, 20.7, 35.1 }) {
                bench b(length, real);
                b.nodes[2].bin = bin;
                const double before = b.cost(b.nodes);
                b.net.wrap(b.nodes[2]);
                CPPUNIT_ASSERT(b.nodes[2].bin >= 0 && b.nodes[2].bin <= b.net.capacity());
                CPPUNIT_ASSERT_DOUBLES_EQUAL(before, b.cost(b.nodes), 1e-9);
            }
        }
    }
}

MNN_TEST(least_squares_leaves_no_gradient)
{
    for (const bool real : { false, true }) {
        bench b(40, real);
        b.net.nodes.assign(b.nodes.begin(), b.nodes.end());
        fit_amplitudes(b.net);
        for (const node& n : b.net.nodes)
            CPPUNIT_ASSERT_LESS(1e-4, std::abs(paper_gradient(b.net, n).alpha));
    }
}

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
    std::mt19937 generator(tests::seed());
    network net(32);
    net.load(reinterpret_cast<const float*>(noise(generator, 32, 1).data()), false, 1);
    net.nodes = { node_of(net, { 1, 0.002 }),
                  node_of(net, { 5, 3 }),
                  node_of(net, { 1, 2 * M_PI - 0.001 }) };
    CPPUNIT_ASSERT(merge_by_bound(net, goal({}, 32, 1, 0)));
    net.sort();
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

} // namespace
} // namespace gr::mnn::paper
