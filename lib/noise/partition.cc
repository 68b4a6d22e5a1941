// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise/partition.h"

#include <array>
#include <numeric>

namespace gr::mnn
{
namespace
{

constexpr size_t run = kernels::max_partition / 2;

//! \returns the end of the joined segments, which it writes from \p out
noise_segment*
join_run(const noise_segment* first, size_t count, double penalty, noise_segment* out)
{
    std::array<float, kernels::max_partition> degrees;
    std::array<float, kernels::max_partition> sums;
    std::array<float, kernels::max_partition + 1> edges{};
    std::array<size_t, kernels::max_partition> ends;
    // Levels near one have small logarithms, which keep their precision.
    const double unit = 1 / first[count / 2].level();
    for (size_t i = 0; i < count; ++i) {
        degrees[i] = static_cast<float>(first[i].degrees);
        sums[i] = static_cast<float>(first[i].sum * unit);
    }
    const size_t joined = kernels::best_partition(degrees.data(),
                                                  sums.data(),
                                                  edges.data(),
                                                  count,
                                                  0,
                                                  static_cast<float>(penalty),
                                                  ends.data());
    for (size_t s = 0, i = 0; s < joined; ++s) {
        noise_segment whole = first[i];
        for (++i; i < ends[s]; ++i)
            whole = { whole.begin,
                      first[i].end,
                      whole.degrees + first[i].degrees,
                      whole.sum + first[i].sum };
        *out++ = whole;
    }
    return out;
}

} // namespace

bool looks_flat(float* degrees, float* sums, size_t cells, double penalty)
{
    const auto level = static_cast<float>(std::reduce(sums, sums + cells, 0.0) /
                                          std::reduce(degrees, degrees + cells, 0.0));
    // A segment needs two steps, and some run holds a good third of what it would gain.
    const auto limit = static_cast<float>(0.8 * penalty);
    for (; cells > 1; cells = (cells + 1) / 2) {
        int odd = 0;
        for (size_t c = 0; c < cells; ++c) {
            const float sum = sums[c] / level;
            // d (r - 1 - log r) to third order, where r is the run's level over the mean.
            odd += 3 * (sum - degrees[c]) * (sum - degrees[c]) >
                   2 * limit * (2 * sum + degrees[c]);
        }
        if (odd > 0)
            return false;
        for (float* values : { degrees, sums }) {
            for (size_t c = 0; c < cells / 2; ++c)
                values[c] = values[2 * c] + values[2 * c + 1];
            values[cells / 2] = cells % 2 == 1 ? values[cells - 1] : 0;
        }
    }
    return true;
}

void join_segments(std::vector<noise_segment>& segments, double penalty)
{
    for (size_t before = 0; segments.size() > 1 && segments.size() != before;) {
        before = segments.size();
        const size_t size = before <= 3 * run / 2 ? before : run;
        noise_segment* out = segments.data();
        for (size_t first = 0; first < before; first += size)
            out =
                join_run(&segments[first], std::min(size, before - first), penalty, out);
        segments.resize(out - segments.data());
        if (size == before)
            return;
    }
}

} // namespace gr::mnn
