// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/blanker.h"
#include "tracking/spline.h"

#include <numeric>
#include <utility>

namespace gr::mnn
{
namespace
{

// A block's power over the median. Noise passes it in none, even if it is coloured.
constexpr double least_rise = 8;
constexpr size_t least_blocks = 32;

} // namespace

blanker::blanker(kernels::planes& samples, size_t frame) : d_samples(samples)
{
    const size_t blocks = samples.size / block;
    const size_t run = std::max(frame / block, least_blocks);
    std::vector<double> powers(run);
    for (size_t first = 0; first + run <= blocks; first += run) {
        for (size_t b = 0; b < run; ++b) {
            const float* re = samples.re.data() + (first + b) * block;
            const float* im = samples.im.data() + (first + b) * block;
            std::array<float, 4> sums{};
            for (size_t n = 0; n < block; n += sums.size())
                for (size_t lane = 0; lane < sums.size(); ++lane)
                    sums[lane] +=
                        re[n + lane] * re[n + lane] + im[n + lane] * im[n + lane];
            powers[b] = sums[0] + sums[1] + sums[2] + sums[3];
        }
        // Without a block well over the mean, the median need not be found.
        const double mean =
            std::accumulate(powers.begin(), powers.end(), 0.0) / static_cast<double>(run);
        if (*std::max_element(powers.begin(), powers.end()) < least_rise / 2 * mean)
            continue;
        const double limit = least_rise * quantile(powers, 0.5);
        for (size_t b = 0; b < run; ++b)
            if (limit > 0 && powers[b] > limit)
                blank((first + b) * block);
    }
}

void blanker::blank(size_t first)
{
    click& taken = d_clicks.emplace_back();
    taken.first = first;
    for (size_t n = 0; n < block; ++n) {
        taken.re[n] = std::exchange(d_samples.re[first + n], 0.0F);
        taken.im[n] = std::exchange(d_samples.im[first + n], 0.0F);
    }
}

void blanker::restore()
{
    for (const click& taken : std::exchange(d_clicks, {}))
        for (size_t n = 0; n < block; ++n) {
            d_samples.re[taken.first + n] += taken.re[n];
            d_samples.im[taken.first + n] += taken.im[n];
        }
}

} // namespace gr::mnn
