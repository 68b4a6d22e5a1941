// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/padded_fft.h"
#include "network/least_squares.h"
#include "network/momentum_trainer.h"
#include "network/normal_equations.h"
#include "tests/signals.h"
#include "tests/support.h"

namespace gr::mnn::tests
{
namespace
{

constexpr double step = 1e-5;

//! A frame of noise with three nodes out of it, and its cost in plain doubles.
struct bench {
    bench(size_t length, bool real, freedom form) : net(length), frame(length)
    {
        std::mt19937 generator(2);
        net.load(reinterpret_cast<const float*>(noise(generator, length, 1).data()),
                 real);
        frame.assign(net.residual());
        nodes = { node(1.2, { 0.3, -0.2 }),
                  node(1.9, { -0.4, 0.1 }),
                  node(3.4, { 0.2, 0.5 }) };
        nodes[2].form = form;
        for (int k = 1; k <= nodes[2].order(); ++k)
            nodes[2].shape[k - 1] = { k <= form.level ? 0.1 : 0, k > 1 ? 0.3 : 0 };
        net.exchange({}, nodes);
    }

    complex output(const group& with, size_t n) const
    {
        const double u = (2 * static_cast<double>(n) + 1) / net.length() - 1;
        complex sum;
        for (const node& each : with)
            sum += each.amplitude *
                   std::exp(complex(0, M_PI * each.bin * u) + each.log_envelope(u));
        return net.real() ? sum.real() : sum;
    }

    double cost(const group& with) const
    {
        double sum = 0;
        for (size_t n = 0; n < frame.size; ++n)
            sum += std::norm(complex(frame.re[n], frame.im[n]) - output(with, n));
        return sum;
    }

    network net;
    kernels::planes frame;
    group nodes;
};

template <typename Cost>
double slope_of(Cost&& cost)
{
    return (cost(step) - cost(-step)) / (2 * step);
}

MNN_TEST(gradient_matches_finite_differences)
{
    for (const bool real : { false, true }) {
        for (const freedom form : { steady_shape, drifting_shape, freedom{ 6, 6 } }) {
            bench b(real ? 64 : 45, real, form);
            normal_equations system;
            system.set_curvature(b.net, b.nodes);
            system.set_gradient(b.net, b.nodes);
            CPPUNIT_ASSERT_EQUAL(size_t(9 + form.extra_weights()), system.size());
            for (size_t w = 0; w < system.size(); ++w) {
                const double expected = slope_of([&](double change) {
                    group moved = b.nodes;
                    system.move(moved, w, change);
                    return b.cost(moved);
                });
                CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, -2 * system.gradient(w), 1e-4);
            }
        }
    }
}

MNN_TEST(paper_gradient_matches_finite_differences)
{
    for (const bool real : { false, true }) {
        bench b(32, real, steady_shape);
        const paper_weights at = paper_weights_of(b.net, b.nodes[1]);
        const auto along = [&](complex alpha, double omega) {
            return slope_of([&](double change) {
                group moved = b.nodes;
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
    std::mt19937 generator(1);
    for (const size_t length : { 5, 1009, 16384, 20001, 300007 }) {
        const samples values = noise(generator, length, 1);
        network net(length);
        net.load(reinterpret_cast<const float*>(values.data()), false);
        kernels::padded_fft fft(kernels::padded_fft::quick_size(2 * length));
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
                bench b(length, real, drifting_shape);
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
        bench b(40, real, steady_shape);
        b.net.nodes.assign(b.nodes.begin(), b.nodes.end());
        fit_amplitudes(b.net);
        for (const node& n : b.net.nodes)
            CPPUNIT_ASSERT_LESS(1e-4, std::abs(paper_gradient(b.net, n).alpha));
    }
}

} // namespace
} // namespace gr::mnn::tests
