// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_clock.h"
#include "blocks/command.h"
#include "estimator/checks.h"

#include <spdlog/fmt/chrono.h>
#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <chrono>
#include <cmath>

namespace gr::mnn
{
namespace
{

constexpr double latest_second = 1e18;
// Jitter is at most so many seconds, and reaches so many times the most that was seen.
constexpr double most_jitter = 0.01;
constexpr double jitter_margin = 4;

//! A time before zero has no rx_time, so it becomes zero.
timestamp later(uint64_t seconds, double whole, double fraction)
{
    const double carry = std::floor(fraction);
    const auto shift =
        static_cast<int64_t>(std::clamp(whole + carry, -latest_second, latest_second));
    if (shift < 0 && static_cast<uint64_t>(-shift) > seconds)
        return { 0, 0 };
    return { seconds + static_cast<uint64_t>(shift),
             std::min(fraction - carry, std::nextafter(1.0, 0.0)) };
}

} // namespace

timestamp timestamp::from_pmt(const pmt::pmt_t& value)
{
    if (!pmt::is_tuple(value) || pmt::length(value) != 2)
        refuse("rx_time", kind_of(value), "a tuple of whole seconds and a fraction");
    const double fraction =
        checked("rx_time's fraction",
                number_from("rx_time's fraction", pmt::tuple_ref(value, 1)),
                { -1e9, 1e9 });
    return later(count_from("rx_time's seconds", pmt::tuple_ref(value, 0)), 0, fraction);
}

pmt::pmt_t timestamp::to_pmt() const
{
    return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
}

double timestamp::since(const timestamp& earlier) const
{
    return static_cast<double>(static_cast<int64_t>(seconds - earlier.seconds)) +
           (fraction - earlier.fraction);
}

timestamp timestamp::plus(double elapsed) const
{
    const double whole = std::floor(elapsed);
    return later(seconds, whole, fraction + (elapsed - whole));
}

std::string timestamp::utc() const
{
    constexpr uint64_t year_2000 = 946684800;
    constexpr uint64_t year_10000 = 253402300800;
    if (seconds < year_2000 || seconds >= year_10000)
        return "";
    return fmt::format("{:%FT%T}.{:06}Z",
                       fmt::gmtime(static_cast<std::time_t>(seconds)),
                       std::min(std::lround(fraction * 1e6), 999999L));
}

timestamp timestamp::now()
{
    const std::chrono::duration<double> elapsed =
        std::chrono::system_clock::now().time_since_epoch();
    return timestamp{ 0, 0 }.plus(elapsed.count());
}

bool stream_clock::set_time(uint64_t sample, const timestamp& time, double slack)
{
    const auto expected = time_of(sample);
    d_time = time;
    d_sample = sample;
    const double late = expected ? time.since(*expected) : 0;
    if (-late > slack / d_rate && -late < most_jitter)
        d_jitter = std::max(d_jitter, -jitter_margin * late);
    return std::abs(late) > std::max(slack / d_rate, d_jitter);
}

void stream_clock::set_rate(uint64_t sample, double rate)
{
    if (rate == d_rate)
        return;
    d_time = time_of(sample);
    d_sample = sample;
    d_rate = rate;
}

std::optional<timestamp> stream_clock::time_of(uint64_t sample) const
{
    if (!d_time)
        return std::nullopt;
    // fmod is exact, so the fraction keeps its precision however long the stream runs.
    const auto samples = static_cast<double>(static_cast<int64_t>(sample - d_sample));
    const double rest = std::fmod(samples, d_rate);
    return later(d_time->seconds,
                 std::round((samples - rest) / d_rate),
                 d_time->fraction + rest / d_rate);
}

} // namespace gr::mnn
