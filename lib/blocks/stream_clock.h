// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <cstdint>
#include <optional>

namespace gr::mnn
{

//! A time as rx_time has it. One double would hold today's date only to 0.2 microseconds.
struct timestamp {
    uint64_t seconds;
    double fraction;

    //! \throws std::invalid_argument unless \p value is a tuple of seconds and a fraction
    static timestamp from_pmt(const pmt::pmt_t& value);
    pmt::pmt_t to_pmt() const;

    double since(const timestamp& earlier) const;
    //! A time before zero has no rx_time, so it becomes zero.
    timestamp plus(double elapsed) const;
    //! In ISO 8601. Empty unless it is a date: a clock that was never set counts from
    //! zero.
    std::string utc() const;
    //! The computer's time.
    static timestamp now();
};

//! The time of each sample of a stream, from the last time that it gave.
class stream_clock
{
public:
    /*!
     * Times that come a little early show that they jitter, as those from a network do,
     * and from then on so much counts as no jump. \returns whether \p time is over \p
     * slack samples from the time expected
     */
    bool set_time(uint64_t sample, const timestamp& time, double slack);
    void set_rate(uint64_t sample, double rate);
    void forget_time() { d_time.reset(); }
    double jitter() const { return d_jitter; }

    std::optional<timestamp> time_of(uint64_t sample) const;

private:
    std::optional<timestamp> d_time;
    uint64_t d_sample = 0;
    double d_rate = 1;
    double d_jitter = 0; //!< seconds
};

} // namespace gr::mnn
