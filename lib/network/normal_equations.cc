// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/normal_equations.h"

namespace gr::mnn
{
namespace
{

// Inner products have single precision, so directions weaker than this are rounding.
constexpr double loading = 3e-7;

size_t stride_for(size_t count) { return (count + 7) / 4 * 4; }

template <typename Values>
void at_least(Values& values, size_t size)
{
    if (values.size() < size)
        values.resize(size);
}

//! Solves R' y = x in the first \p pivots places, and takes their share out of the rest.
double forward(const double* factor, size_t stride, size_t pivots, size_t size, double* x)
{
    double energy = 0;
    for (size_t k = 0; k < pivots; ++k) {
        if (x[k] == 0)
            continue;
        const double* row = factor + k * stride;
        const double y = x[k] *= row[k];
        energy += y * y;
        for (size_t j = k + 1; j < size; ++j)
            x[j] -= y * row[j];
    }
    return energy;
}

//! Solves R y = x in the first \p pivots places, where the rest of x is already y.
void backward(const double* factor, size_t stride, size_t pivots, size_t size, double* x)
{
    for (size_t k = pivots; k-- > 0;) {
        const double* row = factor + k * stride;
        double sum = x[k];
        for (size_t j = size; --j > k;)
            sum -= row[j] * x[j];
        x[k] = sum * row[k];
    }
}

//! Calls \p use with each amplitude of one channel, its node and its first column.
template <typename Group, typename Use>
void for_amplitudes(Group& nodes, size_t channel, size_t channels, Use&& use)
{
    size_t column = 0;
    for (auto& n : nodes)
        for (size_t i = channel; i < n.amplitudes.size(); i += channels, column += 2)
            use(n.amplitudes[i], n, column);
}

} // namespace

size_t normal_equations::columns_of(const node& n)
{
    return 2 * n.terms + (n.channels() > 1 ? 2 : 1) * n.shared_weights();
}

double normal_equations::set_columns(const subband& bins,
                                     const group& nodes,
                                     response& forward,
                                     const whitener& white)
{
    constexpr complex j(0, 1);
    d_size = 2 * bins.padded;
    d_channels = bins.channels;
    // With one channel, a shared weight's column can carry the amplitude.
    d_parts = d_channels > 1 ? 2 : 1;
    d_linear = d_count = 0;
    for (const node& n : nodes) {
        d_linear += 2 * n.terms;
        d_count += columns_of(n);
    }
    d_stride = stride_for(d_count);
    at_least(d_columns, d_count * d_size);
    at_least(d_gram, (d_count + 2) * d_stride);
    d_weights.clear();
    float* linear = d_columns.data();
    float* rest = linear + d_linear * d_size;
    const auto put = [&](float*& column, size_t wave, complex gain) {
        white.apply(forward.term(wave, gain), column);
        column += d_size;
    };
    for (size_t i = 0; i < nodes.size(); ++i) {
        const node& n = nodes[i];
        forward.prepare(n, true);
        forward.evaluate(bins.first, bins.padded);
        for (size_t t = 0; t < static_cast<size_t>(n.terms); ++t) {
            put(linear, t, 1);
            put(linear, t, j);
        }
        for_weights(n, [&](const weight& w) {
            d_weights.push_back({ i, w });
            put(rest, w.wave, d_parts == 1 ? w.unit * n.amplitudes[0] : w.unit);
            if (d_parts == 2)
                put(rest, w.wave, w.unit * j);
        });
    }
    kernels::gram(d_columns.data(), d_count, d_size, d_gram.data(), d_stride);
    const auto count = static_cast<double>(d_count);
    return count * (1 + count / 24);
}

void normal_equations::load_amplitudes(const group& nodes, size_t channel, double sign)
{
    for_amplitudes(nodes, channel, d_channels, [&](complex a, const node& n, size_t c) {
        a *= sign < 0 || n.placed ? sign : 0;
        d_mix[c] = static_cast<float>(a.real());
        d_mix[c + 1] = static_cast<float>(a.imag());
    });
}

void normal_equations::put_back(const group& nodes, float* residuals)
{
    for (size_t l = 0; l < d_channels; ++l, residuals += d_size) {
        load_amplitudes(nodes, l, 1);
        kernels::combine(
            d_columns.data(), d_mix.data(), d_linear, d_size, residuals, residuals);
    }
}

double normal_equations::set_gradient(const group& nodes, const float* target)
{
    at_least(d_residuals, d_channels * d_size);
    at_least(d_sums, d_channels * d_stride);
    double energy = 0;
    for (size_t l = 0; l < d_channels; ++l) {
        float* residual = &d_residuals[l * d_size];
        load_amplitudes(nodes, l, -1);
        energy += kernels::combine(d_columns.data(),
                                   d_mix.data(),
                                   d_linear,
                                   d_size,
                                   target + l * d_size,
                                   residual);
        kernels::inner_products(
            d_columns.data(), d_count, d_size, residual, &d_sums[l * d_stride]);
    }
    return energy;
}

double normal_equations::fitted_energy(const group& nodes)
{
    double energy = 0;
    for (size_t l = 0; l < d_channels; ++l) {
        load_amplitudes(nodes, l, -1);
        for (size_t r = 0; r < d_linear; ++r)
            for (size_t c = r; c < d_linear; ++c)
                energy +=
                    d_gram[r * d_stride + c] * d_mix[r] * d_mix[c] * (r == c ? 1 : 2);
    }
    return energy;
}

double
normal_equations::factor_of(const group& nodes, size_t column, size_t channel) const
{
    if (d_parts == 1)
        return 1;
    const complex a = nodes[d_weights[column / 2].node].amplitudes[channel];
    return column % 2 == 0 ? a.real() : a.imag();
}

double normal_equations::gradient(const group& nodes, size_t index) const
{
    double sum = 0;
    for (size_t l = 0; l < d_channels; ++l)
        for (size_t c = index * d_parts; c < (index + 1) * d_parts; ++c)
            sum += factor_of(nodes, c, l) * d_sums[l * d_stride + d_linear + c];
    return sum;
}

void normal_equations::eliminate_amplitudes(const group& nodes, double ridge)
{
    at_least(d_whitened, d_channels * d_stride);
    std::copy_n(d_sums.begin(), d_channels * d_stride, d_whitened.begin());
    std::fill_n(d_step.begin(), d_weights.size(), 0.0);
    d_linear_gain = 0;
    for (size_t l = 0; l < d_channels; ++l) {
        double* sums = &d_whitened[l * d_stride];
        if (ridge > 0)
            for_amplitudes(nodes, l, d_channels, [&](complex a, const node& n, size_t c) {
                sums[c] -= ridge * n.mean_power * a.real();
                sums[c + 1] -= ridge * n.mean_power * a.imag();
            });
        d_linear_gain += forward(d_factor.data(), d_stride, d_linear, d_count, sums);
        for (size_t c = 0; c < d_count - d_linear; ++c)
            d_step[d_parts == 1 ? c : c / 2] +=
                factor_of(nodes, c, l) * sums[d_linear + c];
    }
}

void normal_equations::form_shared(const group& nodes, double damping)
{
    const size_t count = d_weights.size();
    d_shared_stride = stride_for(count);
    at_least(d_shared_factor, count * d_shared_stride);
    std::fill_n(d_shared_factor.begin(), count * d_shared_stride, 0.0);
    const auto schur = [&](size_t a, size_t b) {
        return d_factor[(d_linear + std::min(a, b)) * d_stride + d_linear +
                        std::max(a, b)];
    };
    for (size_t p = 0; p < count; ++p) {
        double* row = &d_shared_factor[p * d_shared_stride];
        if (d_parts == 1)
            std::copy_n(&d_factor[(d_linear + p) * (d_stride + 1)], count - p, row + p);
        std::array<double, 4> products{};
        for (size_t q = p; q < count && d_parts == 2; ++q) {
            if (q == p || d_weights[q].node != d_weights[q - 1].node) {
                products = {};
                for (size_t l = 0; l < d_channels; ++l)
                    for (size_t k = 0; k < 4; ++k)
                        products[k] += factor_of(nodes, 2 * p + k / 2, l) *
                                       factor_of(nodes, 2 * q + k % 2, l);
            }
            for (size_t k = 0; k < 4; ++k)
                row[q] += products[k] * schur(2 * p + k / 2, 2 * q + k % 2);
        }
        row[p] += damping;
    }
}

bool normal_equations::factor(const group& nodes, double ridge, double damping)
{
    at_least(d_factor, d_count * d_stride);
    std::copy_n(d_gram.begin(), d_count * d_stride, d_factor.begin());
    const auto diagonal = [&](size_t c) -> double& {
        return d_factor[c * (d_stride + 1)];
    };
    // At an edge of a real frame, one of an amplitude's two columns vanishes.
    for_amplitudes(nodes, 0, d_channels, [&](complex, const node& n, size_t c) {
        const double extra =
            loading * (diagonal(c) + diagonal(c + 1)) + (ridge + 1e-12) * n.mean_power;
        diagonal(c) += extra;
        diagonal(c + 1) += extra;
    });
    for (size_t c = d_linear; c < d_count; ++c)
        diagonal(c) *= 1 + 2 * loading;
    if (!kernels::cholesky(d_factor.data(), d_count, d_stride, d_linear))
        return false;
    eliminate_amplitudes(nodes, ridge);
    form_shared(nodes, damping);

    const size_t count = d_weights.size();
    if (!kernels::cholesky(d_shared_factor.data(), count, d_shared_stride, count))
        return false;
    d_nonlinear_gain =
        forward(d_shared_factor.data(), d_shared_stride, count, count, d_step.data());
    backward(d_shared_factor.data(), d_shared_stride, count, count, d_step.data());
    d_reach = 0;
    for (size_t p = 0; p < count; ++p)
        d_reach = std::max(d_reach, std::abs(d_step[p]));
    return std::isfinite(d_linear_gain + d_nonlinear_gain);
}

void normal_equations::move(group& nodes, size_t index, double change) const
{
    mnn::move(nodes[d_weights[index].node], d_weights[index].what, change);
}

void normal_equations::step(group& nodes, double share, float* residuals)
{
    std::array<double, max_columns> change;
    for (size_t l = 0; l < d_channels; ++l) {
        std::copy_n(&d_whitened[l * d_stride], d_linear, change.begin());
        for (size_t c = 0; c < d_count - d_linear; ++c)
            change[d_linear + c] =
                share * d_step[d_parts == 1 ? c : c / 2] * factor_of(nodes, c, l);
        const size_t used = share == 0 ? d_linear : d_count;
        backward(d_factor.data(), d_stride, d_linear, used, change.data());
        for_amplitudes(nodes, l, d_channels, [&](complex& a, node&, size_t c) {
            a += complex(change[c], change[c + 1]);
        });
        if (residuals == nullptr)
            continue;
        for (size_t c = 0; c < used; ++c)
            d_mix[c] = static_cast<float>(-change[c]);
        kernels::combine(d_columns.data(),
                         d_mix.data(),
                         used,
                         d_size,
                         &d_residuals[l * d_size],
                         residuals + l * d_size);
    }
    if (share == 0)
        return;
    for (size_t p = 0; p < d_weights.size(); ++p)
        move(nodes, p, share * d_step[p]);
    for (node& n : nodes)
        if (!n.steady() || n.extent > 0)
            n.reshaped();
}

void normal_equations::set_evidence(group& nodes)
{
    // A combination c of weights has the variance |R'^-1 c|^2 / 2 per unit of noise.
    const size_t count = d_weights.size();
    std::array<double, max_columns> along;
    std::array<double, max_columns> coupled;
    const auto shared_variance = [&] {
        return forward(
            d_shared_factor.data(), d_shared_stride, count, count, coupled.data());
    };
    size_t column = 0;
    size_t frequency = 0;
    for (node& n : nodes) {
        double squares = 1e-300;
        for (const complex& a : n.amplitudes)
            squares += std::norm(a);
        double held = 1e-300;
        std::fill_n(coupled.begin(), count, 0.0);
        for (size_t l = 0; l < d_channels; ++l) {
            std::fill_n(along.begin(), d_count, 0.0);
            for (size_t t = 0; t < static_cast<size_t>(n.terms); ++t) {
                along[column + 2 * t] = n.amplitudes[t * d_channels + l].real();
                along[column + 2 * t + 1] = n.amplitudes[t * d_channels + l].imag();
            }
            held += forward(d_factor.data(), d_stride, d_linear, d_count, along.data());
            for (size_t c = 0; c < d_count - d_linear; ++c)
                coupled[d_parts == 1 ? c : c / 2] +=
                    factor_of(nodes, c, l) * along[d_linear + c];
        }
        const double free = held + shared_variance();
        n.known.energy = squares * (squares / held);
        n.known.free_energy = squares * (squares / free);
        n.known.magnitude_variance = free / squares / 2;
        n.known.bin_variance = 0;
        if (!n.pinned) {
            std::fill_n(coupled.begin(), count, 0.0);
            coupled[frequency] = 1 / M_PI;
            n.known.bin_variance = shared_variance() / 2;
        }
        column += 2 * n.terms;
        frequency += n.shared_weights();
    }
}

} // namespace gr::mnn
