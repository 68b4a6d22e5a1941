// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"

#include <gnuradio/mnn/estimator.h>

#include <spdlog/fmt/fmt.h>

#include <cmath>
#include <stdexcept>

namespace gr::mnn {

void refuse(const std::string& name, const std::string& value, const std::string& allowed)
{
    throw std::invalid_argument(fmt::format("{} is {}, but must be {}", name, value, allowed));
}

std::string describe(const range& allowed)
{
    return fmt::format("a {}number from {} to {}", allowed.whole ? "whole " : "", allowed.low, allowed.high);
}

double checked(const std::string& name, double value, const range& allowed)
{
    if (!(value >= allowed.low && value <= allowed.high) || (allowed.whole && value != std::floor(value)))
        refuse(name, fmt::format("{}", value), describe(allowed));
    return value;
}

size_t checked_frame_len(const std::string& name, long long value)
{
    return static_cast<size_t>(checked(name, static_cast<double>(value), { estimator::min_frame_len, estimator::max_frame_len, true }));
}

// The limits keep the rate's square, which scales drift, far from overflow.
double checked_samp_rate(double value) { return checked("samp_rate", value, { 1e-30, 1e30 }); }

double checked_center_freq(double value) { return checked("center_freq", value, { -1e30, 1e30 }); }

void check_options_for(size_t frame_len, const options& settings)
{
    settings.validate();
    const auto length = static_cast<double>(frame_len);
    // A line has three real weights, and the noise needs one.
    checked("num_lines", settings.num_lines.value_or(0), { 0, std::floor((2 * length - 1) / 3), true });
    constexpr double largest_fft = 1 << 26;
    checked("oversampling", settings.oversampling, { 1, std::floor(largest_fft / length), true });
}

} // namespace gr::mnn
