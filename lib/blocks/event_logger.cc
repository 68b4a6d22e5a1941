// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/command.h"
#include "blocks/csv_file.h"
#include "blocks/lines_input.h"
#include "blocks/stream_clock.h"
#include "estimator/checks.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/event_logger.h>

#include <spdlog/fmt/fmt.h>

#include <cmath>
#include <map>

namespace gr::mnn
{
namespace
{

class event_logger_impl : public lines_input<event_logger>
{
public:
    event_logger_impl(const std::string& path, bool system_time)
        : block("mnn_event_logger",
                io_signature::make(0, 0, 0),
                io_signature::make(0, 0, 0)),
          lines_input("events"),
          d_system_time(system_time),
          d_file(path,
                 "start,stop,frequency,low,high,power_db,snr_db,id,utc,file",
                 ",frequency_std,level_db,artifact")
    {
    }

private:
    void on_lines(const pmt::pmt_t& message) override
    {
        const auto entries = entries_of(message);
        std::map<std::string, pmt::pmt_t> values(entries.begin(), entries.end());
        if (!values["event"] || !pmt::is_symbol(values["event"]))
            refuse("event", kind_of(values["event"]), "a word, as the monitor sends it");
        if (values["event"] != pmt::intern("stop"))
            return;
        const auto number = [&](const char* key) {
            return checked(key, number_from(key, values[key]), { -1e300, 1e300 });
        };
        std::string utc =
            values["rx_time"] ? timestamp::from_pmt(values["rx_time"]).utc() : "";
        if (utc.empty() && d_system_time)
            utc = origin_at(number(values["time"] ? "time" : "stop"))
                      .plus(number("start"))
                      .utc();
        const double power_db = 10 * std::log10(std::max(number("power"), 1e-300));
        std::string row =
            fmt::format("{:.6f},{:.6f},{:.13g},{:.13g},{:.13g},{:.2f},{:.2f},{},{},",
                        number("start"),
                        number("stop"),
                        number("frequency"),
                        number("low"),
                        number("high"),
                        power_db,
                        number("snr_db"),
                        count_from("id", values["id"]),
                        utc);
        std::string artifact;
        for (const char* kind : { "dc", "image", "spur" })
            artifact = values["artifact"] == pmt::intern(kind) ? kind : artifact;
        if (d_file.has_added_columns())
            row += fmt::format(
                ",{:.3g},{:.2f},{}",
                values["frequency_std"] ? number("frequency_std") : 0,
                power_db + (values["real_input"] == pmt::PMT_T ? 10 * std::log10(2) : 0),
                artifact);
        d_file.log(row + '\n', *d_logger, "events");
    }

    //! The computer's time at 0 s. Messages are late by varying times, so it is kept
    //! until it is plainly wrong, as after lost samples.
    timestamp origin_at(double seconds)
    {
        constexpr double most_error = 3;
        const timestamp latest = timestamp::now().plus(-seconds);
        if (!d_origin || std::abs(latest.since(*d_origin)) > most_error)
            d_origin = latest;
        return d_origin.value_or(latest);
    }

    bool d_system_time;
    csv_file d_file;
    std::optional<timestamp> d_origin;
};

} // namespace

event_logger::sptr event_logger::make(const std::string& path, bool system_time)
{
    return gnuradio::make_block_sptr<event_logger_impl>(path, system_time);
}

} // namespace gr::mnn
