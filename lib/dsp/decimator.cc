// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/decimator.h"
#include "kernels/mixers.h"

#include <gnuradio/fft/window.h>

#include <cmath>
#include <numeric>

namespace gr::mnn
{
namespace
{

// Kaiser's formulas fall up to 3 dB short for few taps, and the promise is 100 dB.
constexpr double rejection_db = 105;
// The output rate in spans. What is over 1 is the last stage's transition.
constexpr double least_oversampling = 1.6;
// A stage has about 7 taps for each input sample whatever its factor, so the first takes
// the largest factor whose taps stay in the processor's first cache.
constexpr double largest_factor = 64;

size_t length_for(double transition)
{
    const double taps = (rejection_db - 7.95) / (2.285 * 2 * M_PI * transition);
    return 2 * static_cast<size_t>(std::ceil(taps / 2)) + 1;
}

} // namespace

decimator::decimator(size_t factor, double pass, double stop)
    : d_factor(factor),
      d_length(length_for(stop - pass)),
      d_capacity(d_length + 2 * portion),
      d_taps(d_length),
      d_re(d_capacity),
      d_im(d_capacity)
{
    const std::vector<float> window = gr::fft::window::kaiser(
        static_cast<int>(d_length), 0.1102 * (rejection_db - 8.7));
    std::vector<double> taps(d_length);
    for (size_t i = 0; i < d_length; ++i) {
        const double x = M_PI * (pass + stop) *
                         (static_cast<double>(i) - static_cast<double>(delay()));
        taps[i] = window[i] * (x == 0 ? 1 : std::sin(x) / x);
    }
    const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
    for (size_t i = 0; i < d_length; ++i)
        d_taps[i] = static_cast<float>(taps[i] / sum);
}

size_t decimator::take(size_t count, kernels::parts output)
{
    d_end += count;
    const size_t held = d_end - d_begin;
    const size_t made = held < d_length ? 0 : (held - d_length) / d_factor + 1;
    kernels::decimate({ d_re.data() + d_begin, d_im.data() + d_begin },
                      d_taps.data(),
                      d_length,
                      d_factor,
                      made,
                      output);
    d_begin += made * d_factor;
    if (d_end + portion > d_capacity) {
        for (kernels::buffer* part : { &d_re, &d_im })
            std::copy(part->data() + d_begin, part->data() + d_end, part->data());
        d_end -= d_begin;
        d_begin = 0;
    }
    return made;
}

std::vector<decimator> stages_for(double span)
{
    // Only the last stage is sharp, so it runs at twice the output rate where it can.
    const double room = 1 / (least_oversampling * span);
    const double last = room < 4 ? std::max(1.0, std::floor(room)) : 2;
    const double early = std::floor(room / last);
    std::vector<double> factors;
    double total = last;
    for (int left = static_cast<int>(
             std::ceil(std::log(std::max(early, 1.0)) / std::log(largest_factor)));
         left > 0;
         --left) {
        factors.push_back(std::floor(std::pow(room / total, 1.0 / left) + 1e-9));
        total *= factors.back();
    }
    std::vector<decimator> stages;
    double rate = 1;
    for (const double factor : factors) {
        stages.emplace_back(factor, span / 2 / rate, 1 / factor - 1 / (2 * total * rate));
        rate /= factor;
    }
    stages.emplace_back(last, span / 2 / rate, 1 / (2 * last));
    return stages;
}

} // namespace gr::mnn
