// SPDX-License-Identifier: GPL-3.0-or-later
#include "distortion/tied_fit.h"

#include <Eigen/Cholesky>

namespace gr::mnn
{
namespace
{

constexpr Eigen::Index block = 128;
constexpr int max_iterations = 12;
// Training ends when a step would remove less than this many samples' worth of noise.
constexpr double tolerance = 0.01;
// A real sinusoid at 0 Hz or half the rate has one weight where the system has two.
constexpr double ridge = 1e-10;
constexpr double max_step = 0.25; // bins

/*!
 * The mean of t^p exp(j 2 pi bins t) for p from 0 to 2, where t is the samples' time from
 * the frame's middle, in frames.
 */
std::array<complex, 3> moments(double bins, double length)
{
    const double turns = std::round(bins / length);
    const double x = M_PI * (bins - turns * length);
    const double sign = std::fmod(turns * (length - 1), 2) == 0 ? 1 : -1;
    const double spread = (1 - 1 / square(length)) / 3;
    // sin x / (N sin(x / N)), and its derivatives.
    double value = 1 - spread * x * x / 2;
    double slope = -spread * x;
    double curve = -spread;
    if (std::abs(x) > 1e-3) {
        const double below = length * std::sin(x / length);
        const double rate = std::cos(x / length) / below;
        value = std::sin(x) / below;
        slope = std::cos(x) / below - value * rate;
        curve = -3 * spread * value - 2 * slope * rate;
    }
    return { sign * value, complex(0, -sign * slope / 2), -sign * curve / 4 };
}

//! A column of the Jacobian, or a part of one: gain t^power times a component's wave.
struct term {
    Eigen::Index column;
    size_t power;
    complex gain;
};

} // namespace

tied_fit::tied_fit(size_t length, bool real)
    : length(length), real(real), samples(length), residual(length)
{
}

double tied_fit::aliased(double bin) const
{
    const double within = std::remainder(bin, static_cast<double>(length));
    return real ? std::abs(within) : within;
}

void tied_fit::correlate()
{
    const auto count = static_cast<Eigen::Index>(components.size());
    const auto size = static_cast<Eigen::Index>(length);
    const auto frame = static_cast<double>(length);
    const auto wave = [&](Eigen::Index k, double sample) {
        return std::polar(
            1.0, 2 * M_PI * std::remainder(bin_of(components[k]) * sample / frame, 1.0));
    };
    const double middle = (frame - 1) / 2;
    Eigen::VectorXcd starts(count);
    Eigen::VectorXcd turns(count);
    Eigen::VectorXcd amplitudes(count);
    d_waves.resize(block, count);
    for (Eigen::Index k = 0; k < count; ++k) {
        const complex turn = wave(k, 1);
        d_waves(0, k) = 1;
        for (Eigen::Index n = 1; n < block; ++n)
            d_waves(n, k) = d_waves(n - 1, k) * turn;
        starts[k] = wave(k, -middle);
        turns[k] = wave(k, block);
        amplitudes[k] = components[k].amplitude;
    }
    d_products.setZero(count, 2);
    Eigen::VectorXcd weights(count);
    Eigen::VectorXcd timed(block);
    for (Eigen::Index first = 0; first < size; first += block) {
        const Eigen::Index rows = std::min(block, size - first);
        auto left = residual.segment(first, rows);
        weights = amplitudes.cwiseProduct(starts);
        left = samples.segment(first, rows);
        left.noalias() -= d_waves.topRows(rows) * weights;
        for (Eigen::Index n = 0; n < rows; ++n) {
            left[n] = real ? left[n].real() : left[n];
            timed[n] = left[n] * ((static_cast<double>(first + n) - middle) / frame);
        }
        weights.noalias() = d_waves.topRows(rows).adjoint() * left;
        d_products.col(0) += weights.cwiseProduct(starts.conjugate());
        weights.noalias() = d_waves.topRows(rows).adjoint() * timed.head(rows);
        d_products.col(1) += weights.cwiseProduct(starts.conjugate());
        starts = starts.cwiseProduct(turns);
    }
}

//! The normal matrix comes in closed form. \returns the energy that the step should
//! remove
double tied_fit::step()
{
    const size_t count = components.size();
    const auto linear = static_cast<Eigen::Index>(2 * count);
    const auto size = linear + static_cast<Eigen::Index>(tone_count);
    const auto frame = static_cast<double>(length);
    std::vector<std::vector<term>> terms(count);
    for (size_t k = 0; k < count; ++k) {
        const auto column = static_cast<Eigen::Index>(2 * k);
        terms[k] = { { column, 0, 1 }, { column + 1, 0, complex(0, 1) } };
        for (size_t t = 0; t < tone_count; ++t)
            terms[k].push_back({ linear + static_cast<Eigen::Index>(t),
                                 1,
                                 complex(0, 2 * M_PI * components[k].orders[t]) *
                                     components[k].amplitude });
    }
    Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(size, size);
    Eigen::VectorXd gradient = Eigen::VectorXd::Zero(size);
    for (size_t j = 0; j < count; ++j) {
        for (const term& a : terms[j])
            gradient[a.column] +=
                (std::conj(a.gain) * d_products(static_cast<Eigen::Index>(j),
                                                static_cast<Eigen::Index>(a.power)))
                    .real() /
                frame;
        for (size_t k = 0; k < count; ++k) {
            const auto direct =
                moments(bin_of(components[k]) - bin_of(components[j]), frame);
            const auto mirror =
                moments(bin_of(components[k]) + bin_of(components[j]), frame);
            for (const term& a : terms[j]) {
                for (const term& b : terms[k]) {
                    const complex product =
                        std::conj(a.gain) * b.gain * direct[a.power + b.power];
                    normal(a.column, b.column) +=
                        real ? (product + a.gain * b.gain * mirror[a.power + b.power])
                                       .real() /
                                   2
                             : product.real();
                }
            }
        }
    }
    const Eigen::MatrixXd exact = normal;
    normal.diagonal().array() += ridge;
    const Eigen::LDLT<Eigen::MatrixXd> factors(normal);
    const Eigen::VectorXd change = factors.solve(gradient);
    const Eigen::MatrixXd inverse = factors.solve(Eigen::MatrixXd::Identity(size, size));
    for (size_t k = 0; k < count; ++k) {
        component& c = components[k];
        const auto at = static_cast<Eigen::Index>(2 * k);
        c.amplitude += complex(change[at], change[at + 1]);
        // Near its mirror image, only the power that a component has in the frame is
        // known.
        const Eigen::Vector2d parts(c.amplitude.real(), c.amplitude.imag());
        const Eigen::Matrix2d own = exact.block<2, 2>(at, at);
        const double edge = std::min(aliased(bin_of(c)), frame / 2 - aliased(bin_of(c)));
        c.power = real && edge < 0.5 ? parts.dot(own * parts)
                                     : parts.squaredNorm() / (real ? 2 : 1);
        c.noise_gain =
            (own * inverse.block<2, 2>(at, at)).trace() / frame / (real ? 1 : 2);
    }
    for (size_t t = 0; t < tone_count; ++t)
        tones[t] += std::clamp(
            change[linear + static_cast<Eigen::Index>(t)], -max_step, max_step);
    return change.dot(gradient) * frame;
}

void tied_fit::train()
{
    for (int i = 0; i < max_iterations; ++i) {
        correlate();
        const double left = residual.squaredNorm();
        const double rounding = 1e-26 * static_cast<double>(length);
        // With no amplitudes yet, the first step cannot move a frequency.
        if (step() < tolerance * left / static_cast<double>(length) + rounding && i > 0)
            return;
    }
}

double tied_fit::noise_power() const
{
    const double parts = real ? 1 : 2;
    const auto taken =
        static_cast<double>(2 * components.size() + tone_count) - (real ? 1 : 0);
    return residual.squaredNorm() /
           std::max(static_cast<double>(length) - taken / parts, 0.5);
}

} // namespace gr::mnn
