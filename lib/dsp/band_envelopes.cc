// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band_envelopes.h"

#include <numeric>
#include <utility>

namespace gr::mnn
{
namespace
{

constexpr size_t most_samples = 1 << 18;

size_t power_of_two_over(double value)
{
    return size_t{ 1 } << static_cast<int>(std::ceil(std::log2(std::max(value, 1.0))));
}

} // namespace

double band_envelopes::transform(double time, double length)
{
    const size_t count =
        std::min({ static_cast<size_t>(length), most_samples, d_samples.size });
    // The longest stretches lie on a grid, so that many pairs share one.
    if (count == most_samples)
        time -= std::remainder(time, most_samples / 4.0);
    const auto first = static_cast<size_t>(
        std::clamp<double>(time - 0.5 * count, 0, d_samples.size - count));
    if (std::pair(first, count) != std::exchange(d_stretch, { first, count })) {
        d_levels.clear();
        d_size = power_of_two_over(count);
        const kernels::const_parts part{ d_samples.re.data() + first,
                                         d_samples.im.data() + first };
        if (kernels::long_fft::suits(d_size)) {
            d_whole = &d_long.try_emplace(d_size, d_size).first->second;
            // The few samples that it reads past the count do no harm.
            d_whole->run({ part, count, nullptr });
        } else {
            d_spectrum = &d_forward.try_emplace(d_size, d_size).first->second;
            for (size_t n = 0; n < d_size; ++n)
                d_spectrum->input()[n] =
                    n < count ? std::complex(part.re[n], part.im[n]) : 0;
            d_spectrum->run();
        }
    }
    return static_cast<double>(count);
}

std::vector<double> band_envelopes::of(band where, size_t points)
{
    std::vector<float>& levels = d_levels[{ where.low, where.high }];
    if (levels.empty())
        levels = magnitudes_of(where);
    std::vector<double> means(points);
    for (size_t i = 0; i < points; ++i) {
        const size_t from = i * levels.size() / points;
        const size_t to = std::max((i + 1) * levels.size() / points, from + 1);
        means[i] = std::reduce(&levels[from], levels.data() + to) /
                   static_cast<double>(to - from);
    }
    return means;
}

std::vector<float> band_envelopes::magnitudes_of(band where)
{
    const auto all = static_cast<double>(d_size);
    const auto bins = static_cast<size_t>(where.width() * all);
    const size_t size = std::min(power_of_two_over(2.0 * bins), d_size);
    const auto first = static_cast<size_t>(std::lround((1 + where.low) * all));
    const bool is_long = kernels::long_fft::suits(d_size);
    short_transform& inverse = d_inverse.try_emplace(size, size).first->second;
    std::fill_n(inverse.input(), size, 0);
    // A forward transform of the reversed bins is the inverse one.
    for (size_t k = 0; k < bins; ++k) {
        const auto at = static_cast<ptrdiff_t>((first + k) & (d_size - 1));
        inverse.input()[size - 1 - k] =
            is_long ? d_whole->bin(at) : std::complex<float>(d_spectrum->bin(at));
    }
    inverse.run();
    std::vector<float> levels(std::max<size_t>(size * d_stretch.second / d_size, 1));
    for (size_t n = 0; n < levels.size(); ++n)
        levels[n] = std::sqrt(
            static_cast<float>(std::norm(inverse.bin(static_cast<ptrdiff_t>(n)))));
    return levels;
}

} // namespace gr::mnn
