// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/baseband.h"

namespace gr::mnn
{

//! How the noise of a segment changes through time, as after a knock.
class noise_profile
{
public:
    //! Noise that does not change.
    noise_profile() = default;

    //! \param ratios to the usual noise, each for a \p hop of samples from \p first on
    noise_profile(const std::vector<double>& ratios, double first, double hop)
        : d_first(first), d_hop(hop), d_sums(1)
    {
        for (const double ratio : ratios)
            d_sums.push_back(d_sums.back() + std::max(ratio, 1.0));
    }

    //! The inverse of the mean ratio within \p reach of a time. It is 1 at most.
    double weight_at(double time, double reach) const
    {
        if (d_sums.size() < 2)
            return 1;
        const auto hop_at = [&](double at) {
            return static_cast<size_t>(std::clamp(
                (at - d_first) / d_hop, 0.0, static_cast<double>(d_sums.size() - 2)));
        };
        const size_t from = hop_at(time - reach);
        const size_t to = hop_at(time + reach) + 1;
        return 1 / std::max((d_sums[to] - d_sums[from]) / static_cast<double>(to - from),
                            1.0);
    }

    //! The same for samples that are decimated by a \p factor.
    noise_profile decimated(double factor) const
    {
        noise_profile slower = *this;
        slower.d_first /= factor;
        slower.d_hop /= factor;
        return slower;
    }

    baseband weighed(baseband line) const
    {
        for (size_t i = 0; i < line.size(); ++i)
            line.weights[i] *= weight_at(line.times[i], static_cast<double>(line.step));
        return line;
    }

private:
    double d_first = 0;
    double d_hop = 1;
    std::vector<double> d_sums;
};

} // namespace gr::mnn
