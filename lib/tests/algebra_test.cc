// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels for columns and powers, on every instruction set, against plain doubles.

#include "kernels/columns.h"
#include "kernels/powers.h"
#include "tests/signals.h"
#include "tests/targets.h"

#include <array>
#include <numeric>

namespace gr::mnn::tests
{
namespace
{

using namespace kernels;
using complex = std::complex<double>;
using values = std::vector<float>;
constexpr size_t size = 128;

values random_values(std::mt19937& generator, size_t count, double low = -1)
{
    values made(count);
    for (float& value : made)
        value = static_cast<float>(uniform(generator, low, 1));
    return made;
}

double dot(const float* a, const float* b)
{
    return std::inner_product(a, a + size, b, 0.0);
}

MNN_TEST(kernel_forms_terms)
{
    on_each_target([](std::mt19937& generator) {
        const values v = random_values(generator, 5 * size);
        for (const int form : { 0, 1, 2, 3 }) {
            const bool imaginary = form % 2 == 1;
            const term t{ { &v[0], imaginary ? &v[size] : nullptr },
                          form < 2 ? const_parts()
                                   : const_parts{ &v[2 * size],
                                                  imaginary ? &v[3 * size] : nullptr },
                          { 0.3F, -2 } };
            values out(2 * size);
            scale_term(t, &v[4 * size], size, { &out[0], &out[size] });
            add_term(t, size, { &out[0], &out[size] });
            for (size_t i = 0; i < size; ++i) {
                const auto wave = [&](size_t at) {
                    return complex(t.gain) *
                           complex(v[at + i], imaginary ? v[at + size + i] : 0);
                };
                const complex expected =
                    (wave(0) + (form < 2 ? 0 : std::conj(wave(2 * size)))) *
                    (1.0 + v[4 * size + i]);
                CPPUNIT_ASSERT_LESS(1e-5,
                                    std::abs(complex(out[i], out[size + i]) - expected));
            }
        }
    });
}

MNN_TEST(kernel_factors_a_gram_matrix)
{
    on_each_target([](std::mt19937& generator) {
        constexpr size_t stride = 16;
        for (const size_t count : { 1, 2, 5, 11 }) {
            const values v = random_values(generator, count * size);
            std::vector<double> matrix((count + 2) * stride);
            std::vector<double> sums(stride);
            gram(v.data(), count, size, matrix.data(), stride);
            inner_products(v.data(), count, size, v.data(), sums.data());
            CPPUNIT_ASSERT(cholesky(matrix.data(), count, stride, count));
            const auto factor = [&](size_t r, size_t c) {
                return r == c ? 1 / matrix[r * stride + c] : matrix[r * stride + c];
            };
            for (size_t c = 0; c < count; ++c) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(dot(v.data(), &v[c * size]), sums[c], 1e-4);
                for (size_t r = 0; r <= c; ++r) {
                    double product = 0;
                    for (size_t k = 0; k <= r; ++k)
                        product += factor(k, r) * factor(k, c);
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        dot(&v[r * size], &v[c * size]), product, 1e-4);
                }
            }
        }
        std::array<double, 8> indefinite{ 1, 2, 0, 0, 0, 1, 0, 0 };
        CPPUNIT_ASSERT(!cholesky(indefinite.data(), 2, 4, 2));
    });
}

MNN_TEST(kernel_projects_polynomials_out)
{
    on_each_target([](std::mt19937& generator) {
        constexpr size_t count = 7;
        const values start = random_values(generator, size, 0.1);
        const values x = random_values(generator, size);
        values basis(count * size);
        std::array<double, count> norms{};
        orthonormal_powers(
            start.data(), x.data(), count, size, basis.data(), norms.data());
        CPPUNIT_ASSERT_DOUBLES_EQUAL(dot(start.data(), start.data()), norms[0], 1e-4);
        for (const size_t degree : { count - 1, count }) {
            values v(size);
            for (size_t i = 0; i < size; ++i)
                v[i] = start[i] * static_cast<float>(std::pow(x[i], degree));
            values two = x;
            two.insert(two.end(), v.begin(), v.end());
            values first = x;
            project_out(basis.data(), count, size, first.data());
            project_out(basis.data(), count, size, v.data());
            project_out_of_two(basis.data(), count, size, two.data());
            for (size_t i = 0; i < size; ++i) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(first[i], two[i], 1e-6);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(v[i], two[size + i], 1e-6);
            }
            CPPUNIT_ASSERT_EQUAL(degree < count, dot(v.data(), v.data()) < 1e-10);
        }
        const values mix = random_values(generator, count);
        values sum(size);
        const double energy =
            combine(basis.data(), mix.data(), count, size, sum.data(), sum.data());
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            std::inner_product(mix.begin(), mix.end(), mix.begin(), 0.0), energy, 1e-4);
    });
}

MNN_TEST(kernel_measures_powers_through_a_window)
{
    on_each_target([](std::mt19937& generator) {
        const values v = random_values(generator, 2 * size + 4);
        values out(size);
        for (const bool add : { false, true })
            measure_windowed_power({ &v[2], &v[size + 2] }, size, out.data(), add);
        const std::array taps{ 1, -4, 6, -4, 1 };
        for (size_t i = 0; i < size; ++i) {
            complex sum;
            for (size_t k = 0; k < taps.size(); ++k)
                sum += complex(v[i + k], v[size + i + k]) * (taps[k] / 6.0);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(2 * std::norm(sum), out[i], 1e-4);
        }
    });
}

MNN_TEST(kernel_measures_powers)
{
    on_each_target([](std::mt19937& generator) {
        const values v = random_values(generator, 2 * size + 2);
        const const_parts bins{ &v[1], &v[size + 1] };
        values out(3 * size);
        measure_powers(bins, size, { &out[0], &out[size], &out[2 * size] }, false);
        measure_power(bins, size, out.data(), true);
        values cells(3 * max_lanes);
        summarise_cells(&out[size],
                        size / cell_bins,
                        &cells[0],
                        &cells[max_lanes],
                        &cells[2 * max_lanes]);
        const auto at = [&](size_t i) { return complex(v[i], v[size + i]); };
        for (size_t c = 0; c < size / cell_bins; ++c) {
            std::array<double, 3> expected{};
            for (size_t i = c * cell_bins; i < (c + 1) * cell_bins; ++i) {
                const double between = std::norm(at(i + 1) - at(i + 2)) / 2;
                CPPUNIT_ASSERT_DOUBLES_EQUAL(2 * std::norm(at(i + 1)), out[i], 1e-5);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    std::norm(2.0 * at(i + 1) - at(i) - at(i + 2)) / 6,
                    out[2 * size + i],
                    1e-5);
                expected = { expected[0] + between,
                             std::max(expected[1], between),
                             expected[2] + std::log(between) };
            }
            for (size_t k = 0; k < 3; ++k)
                CPPUNIT_ASSERT_DOUBLES_EQUAL(expected[k], cells[k * max_lanes + c], 1e-4);
        }
    });
}

MNN_TEST(kernel_weighs_levels)
{
    on_each_target([](std::mt19937& generator) {
        const values weight = random_values(generator, size, 0);
        const values power = random_values(generator, size, 0);
        values level(size, 0.5);
        values out(4 * size);
        add_lorentzian(7.3F, 0.25, 20, size, level.data());
        whitening_scales(weight.data(), level.data(), 1, size, &out[0], &out[size]);
        multiply(&out[0], &out[size], size, &out[2 * size]);
        logarithms(level.data(), size, &out[3 * size]);
        double cost = 0;
        for (size_t i = 0; i < size; ++i) {
            const double expected =
                0.5 + 20 / (std::pow(static_cast<double>(i) - 7.3, 2) + 0.25);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                std::sqrt(weight[i] / std::max(expected, 1.0)), out[i], 1e-5);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, out[2 * size + i], 1e-5);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::log(expected), out[3 * size + i], 1e-5);
            cost += weight[i] * std::log(expected) + power[i] / expected;
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            cost, whittle_cost(weight.data(), power.data(), level.data(), size), 1e-3);
    });
}

MNN_TEST(kernel_finds_the_best_of_all_partitions)
{
    on_each_target([](std::mt19937& generator) {
        constexpr size_t cells = 11;
        constexpr float price = 2;
        const values count(cells, 4);
        values edges(cells + 1);
        std::iota(edges.begin(), edges.end(), 0.0F);
        for (int repeat = 0; repeat < 20; ++repeat) {
            values sum = random_values(generator, cells);
            for (float& s : sum)
                s = std::exp(4 * s);
            const auto cost_of = [&](unsigned cuts) {
                double cost = 0;
                for (size_t begin = 0, end = 1; end <= cells; ++end) {
                    if (end < cells && (cuts >> end & 1U) == 0)
                        continue;
                    const double n = 4 * static_cast<double>(end - begin);
                    cost +=
                        end - begin < 2
                            ? 1e9
                            : price + n * std::log(std::accumulate(
                                                       &sum[begin], &sum[0] + end, 0.0) /
                                                   n);
                    begin = end;
                }
                return cost;
            };
            std::array<size_t, cells> ends{};
            unsigned found = 0;
            for (size_t s = best_partition(count.data(),
                                           sum.data(),
                                           edges.data(),
                                           cells,
                                           2,
                                           price,
                                           ends.data());
                 s-- > 0;)
                found |= 1U << ends[s];
            for (unsigned cuts = 0; cuts < 1U << cells; cuts += 2)
                CPPUNIT_ASSERT_LESS(cost_of(cuts) + 1e-3, cost_of(found));
        }
    });
}

} // namespace
} // namespace gr::mnn::tests
