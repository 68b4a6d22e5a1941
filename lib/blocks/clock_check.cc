// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/clock_check.h"

#include <chrono>

namespace gr::mnn
{
namespace
{

// Buffers delay a tag by up to so many seconds, and a stream that keeps to real time does
// so within this ratio.
constexpr double buffer_delay = 0.25;
constexpr double pace_ratio = 1.25;
constexpr double arrival_window = 5;

template <typename Clock>
double seconds_of()
{
    return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
}

} // namespace

timestamp clock_check::checked(const timestamp& stated,
                               const std::optional<timestamp>& expected,
                               bool throttled)
{
    const double now = seconds_of<std::chrono::steady_clock>();
    if (!d_first || !expected) {
        *this = {};
        d_first.emplace(stated, now);
        return stated;
    }
    const double real = now - d_first->second;
    const double claimed = stated.since(d_first->first);
    const double counted = expected->since(d_first->first) - d_lost;
    const bool live =
        counted > buffer_delay && counted < pace_ratio * real + buffer_delay;
    // A recording has true gaps, so only the known fault of a doubled rate counts there.
    const bool doubled =
        std::abs(claimed - 2 * real) < (pace_ratio - 1) * real + buffer_delay;
    d_contradicted = d_contradicted || (live && (doubled || !throttled) &&
                                        claimed > pace_ratio * real + buffer_delay);
    const double late =
        d_contradicted ? real - counted - d_lost : stated.since(*expected);
    const double jump = d_contradicted && late < buffer_delay ? 0 : late;
    d_lost += jump;
    return d_contradicted ? expected->plus(jump) : stated;
}

void arrival_clock::note(double seconds)
{
    const double now = seconds_of<std::chrono::system_clock>();
    if (std::abs(now - d_window_start) > arrival_window) {
        d_earliest_before = d_earliest;
        d_earliest = HUGE_VAL;
        d_window_start = now;
    }
    d_earliest = std::min(d_earliest, now - seconds);
}

} // namespace gr::mnn
