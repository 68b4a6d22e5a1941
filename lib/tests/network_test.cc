// SPDX-License-Identifier: GPL-3.0-or-later
// The nodes' spectra and gradients, against sums over the samples in plain doubles.

#include "network/network.h"
#include "network/normal_equations.h"
#include "tests/signals.h"
#include "tests/targets.h"

namespace gr::mnn::tests
{
namespace
{

//! One node of each kind, some bins apart.
group every_kind(std::mt19937& generator, double first, size_t channels, int length)
{
    group nodes;
    for (const double offset : { 0.0, 2.37, 5.5, 9.2, 12.001 })
        nodes.emplace_back(first + offset, channels);
    nodes[1].shape[1] = -1.5;
    nodes[1].set_degrees(1, 1);
    // The edges lie between samples, where a gate's closed form is exact.
    nodes[2].on = { { 2.0 * nearest(0.2 * length) / length - 1,
                      2.0 * nearest(0.7 * length) / length - 1 },
                    0,
                    -0.1 };
    nodes[2].shape[1] = 0.4F;
    nodes[2].set_degrees(1, 1);
    for (int p = 1; p <= 5; ++p)
        nodes[3].shape[p] = std::complex<float>(complex(0.1, p > 1 ? 1 : 0) / square(p));
    nodes[3].set_degrees(5, 3);
    nodes[4].on = { { -0.5, 0.4 }, 0.005, 0 };
    nodes[4].shape[1] = -0.5F;
    nodes[4].set_degrees(1, 1);
    nodes.emplace_back(0, channels).pinned = true;
    nodes.back().set_terms(3);
    for (node& n : nodes)
        for (complex& a : n.amplitudes)
            a = std::polar(0.3, uniform(generator, 0, 6));
    return nodes;
}

complex sample_of(const node& n, size_t channel, double u)
{
    complex exponent(0, M_PI * n.bin * (u - n.on.origin));
    for (int p = 1; p <= n.degree(); ++p)
        exponent += complex(n.shape[p]) * (std::legendre(p, u) - n.on.origin);
    complex amplitude;
    for (int t = 0; t < n.terms; ++t)
        amplitude += n.amplitudes[t * n.channels() + channel] * std::legendre(t, u);
    const auto past = [&](double edge) {
        return std::erfc((edge - u) / std::sqrt(2 * n.on.softness + 1e-30)) / 2;
    };
    return amplitude * std::exp(exponent) * (past(n.on.edges[0]) - past(n.on.edges[1]));
}

MNN_TEST(every_kind_of_node_cancels_its_own_samples)
{
    on_each_target([](std::mt19937& generator) {
        for (const int length : { 100, 257, 2048 }) {
            for (const bool real : { false, true }) {
                for (const double first : { 1.0, length / 2.0 - 14, -length - 6.0 }) {
                    for (const node& n : every_kind(generator, first, 1, length)) {
                        std::vector<double> frame;
                        for (int i = 0; i < length; ++i) {
                            const complex z = sample_of(n, 0, (2.0 * i + 1) / length - 1);
                            frame.push_back(z.real());
                            if (!real)
                                frame.push_back(z.imag());
                        }
                        network net(length, real);
                        net.load(frame.data(), 1, 0);
                        const double before = net.residual_energy(0);
                        node scaled = n;
                        for (complex& a : scaled.amplitudes)
                            a /= net.scale(0);
                        net.place(scaled); // this also wraps it
                        // A soft edge's closed form leaves out what sampling aliases.
                        const double aliased =
                            n.on.softness > 0 ? 50 / std::pow(length, 4) : 0;
                        CPPUNIT_ASSERT_LESS(((n.steady() ? 1e-12 : 1e-9) + aliased) *
                                                before,
                                            net.residual_energy(0));
                    }
                }
            }
        }
    });
}

MNN_TEST(gradient_matches_finite_differences_for_one_channel_and_several)
{
    constexpr int length = 512;
    for (const size_t channels : { 1, 3 }) {
        for (const bool real : { false, true }) {
            std::mt19937 generator(seed() + 1);
            const samples values = noise(generator, channels * length, 30);
            network net(length, real);
            net.load(reinterpret_cast<const float*>(values.data()), channels, 2 * length);
            subband bins;
            hypothesis h;
            net.cut(10, 64, bins);
            bins.leakage_terms = 4;
            net.open(bins, 0, h);
            for (size_t i = 0; i < bins.padded; ++i)
                h.level[i] = i < 50 ? 1 : 5;
            whitener white;
            white.set(bins, h.level, 1);
            floats target(2 * channels * bins.padded);
            for (size_t l = 0; l < channels; ++l)
                white.apply(h.channel(bins, l), &target[2 * l * bins.padded]);

            normal_equations system;
            const auto cost = [&](const group& nodes) {
                system.set_columns(bins, nodes, net.forward, white);
                return system.set_gradient(nodes, target.data());
            };
            const group nodes = every_kind(generator, 3, channels, length);
            cost(nodes);
            CPPUNIT_ASSERT_EQUAL(size_t(1 + 2 + 4 + 8 + 5), system.shared_count());
            for (size_t w = 0; w < system.shared_count(); ++w) {
                constexpr double step = 0.02;
                std::array<double, 2> costs{};
                for (const int side : { 0, 1 }) {
                    group moved = nodes;
                    system.move(moved, w, side == 0 ? -step : step);
                    costs[side] = cost(moved);
                }
                cost(nodes);
                CPPUNIT_ASSERT_DOUBLES_EQUAL((costs[1] - costs[0]) / (2 * step),
                                             -2 * system.gradient(nodes, w),
                                             2e-4);
            }
        }
    }
}

MNN_TEST(the_inverse_transform_can_be_undone)
{
    std::mt19937 generator(seed());
    for (const int length : { 64, 101 }) {
        for (const bool real : { false, true }) {
            network net(length, real);
            net.load(
                reinterpret_cast<const float*>(noise(generator, length, 1).data()), 1, 0);
            const complex before = net.value(0, 7);
            net.transform.inverse(net.residual(0));
            net.transform.forward_again(net.residual(0));
            CPPUNIT_ASSERT_LESS(1e-6, std::abs(net.value(0, 7) - before));
        }
    }
}

} // namespace
} // namespace gr::mnn::tests
