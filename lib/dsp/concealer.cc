// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/concealer.h"
#include "kernels/scans.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

// A predictor of this order is fitted to so many samples, and runs for so many.
constexpr size_t order = 24;
constexpr size_t memory = 256;
constexpr size_t longest_concealed = 32;

//! By Burg's method, which gives a stable filter.
std::vector<complex> predictor_of(std::vector<complex> forward)
{
    std::vector<complex> backward = forward;
    std::vector<complex> weights;
    for (size_t m = 1; m <= std::min(order, forward.size() / 2); ++m) {
        complex product;
        double power = 1e-300;
        for (size_t n = m; n < forward.size(); ++n) {
            product += forward[n] * std::conj(backward[n - 1]);
            power += std::norm(forward[n]) + std::norm(backward[n - 1]);
        }
        const complex reflection = 2.0 * product / power;
        for (size_t n = forward.size() - 1; n >= m; --n) {
            backward[n] = backward[n - 1] - std::conj(reflection) * forward[n];
            forward[n] -= reflection * backward[n - 1];
        }
        const std::vector<complex> before = weights;
        for (size_t k = 0; k < before.size(); ++k)
            weights[k] -= reflection * std::conj(before[before.size() - 1 - k]);
        weights.push_back(reflection);
    }
    return weights;
}

} // namespace

//! \param known the samples before \p next
complex concealer::predicted(const float* next, size_t known, size_t width)
{
    const auto back = [&](size_t n) {
        const float* const sample = next - n * width;
        return complex(sample[0], width == 2 ? sample[1] : 0);
    };
    if (d_run == 0) {
        std::vector<complex> past;
        for (size_t n = std::min(known, memory); n > 0; --n)
            past.push_back(back(n));
        d_predictor = predictor_of(std::move(past));
    }
    complex sum;
    for (size_t k = 0; k < d_predictor.size() && d_run < longest_concealed; ++k)
        sum += d_predictor[k] * back(k + 1);
    return std::isfinite(static_cast<float>(std::abs(sum))) ? sum : 0;
}

const float*
concealer::mend(const float* samples, size_t count, bool real, std::vector<bool>& lost)
{
    const size_t width = real ? 1 : 2;
    if (std::isfinite(kernels::largest_magnitude(samples, count * width))) {
        d_run = 0;
    } else {
        d_mended = d_past;
        d_mended.insert(d_mended.end(), samples, samples + count * width);
        samples = &d_mended[d_past.size()];
        lost.resize(count);
        for (size_t n = 0; n < count; ++n) {
            float* const sample = &d_mended[d_past.size() + n * width];
            if (std::isfinite(sample[0]) && std::isfinite(sample[width - 1])) {
                d_run = 0;
                continue;
            }
            const complex value = predicted(sample, d_past.size() / width + n, width);
            sample[width - 1] = static_cast<float>(value.imag());
            sample[0] = static_cast<float>(value.real());
            lost[n] = true;
            ++d_run;
        }
    }
    const size_t kept = std::min(count, memory) * width;
    d_past.insert(d_past.end(), samples + count * width - kept, samples + count * width);
    d_past.erase(d_past.begin(),
                 d_past.end() -
                     static_cast<ptrdiff_t>(std::min(d_past.size(), memory * width)));
    return samples;
}

} // namespace gr::mnn
