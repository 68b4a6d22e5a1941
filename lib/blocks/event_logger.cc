// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/command.h"
#include "blocks/csv_file.h"
#include "blocks/last_reader.h"
#include "blocks/lines_input.h"
#include "blocks/stream_clock.h"
#include "estimator/checks.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/analysis.h>
#include <gnuradio/mnn/event_logger.h>

#include <spdlog/fmt/fmt.h>

#include <cmath>
#include <map>
#include <mutex>

namespace gr::mnn
{
namespace
{

// A long event is written in parts of at least so many seconds. The monitor reports on it
// each minute, so none is longer than ten minutes.
constexpr double part_seconds = 520;
constexpr size_t most_open = 1 << 14;

struct logged_row : signal_event {
    uint64_t id = 0;
    bool real = false;
    std::optional<timestamp> origin{}; //!< the time at 0 s
};

logged_row row_of(std::map<std::string, pmt::pmt_t>& values, bool system_time)
{
    const auto number = [&](const char* key) {
        return checked(key, number_from(key, values[key]), { -1e300, 1e300 });
    };
    logged_row row{ { number("start"),
                      number("stop"),
                      number("frequency"),
                      values["frequency_std"] ? number("frequency_std") : 0,
                      number("low"),
                      number("high"),
                      number("power"),
                      number("snr_db") },
                    count_from("id", values["id"]),
                    values["real_input"] == pmt::PMT_T };
    for (const char* kind : { "dc", "image", "spur" })
        row.artifact = values["artifact"] == pmt::intern(kind) ? kind : row.artifact;
    if (values["rx_time"] && !timestamp::from_pmt(values["rx_time"]).utc().empty())
        row.origin = timestamp::from_pmt(values["rx_time"]).plus(-row.start);
    else if (system_time && values["system_time"])
        row.origin = timestamp{ 0, 0 }.plus(number("system_time") - row.start);
    else if (system_time)
        row.origin = timestamp::now().plus(-row.stop);
    return row;
}

class event_logger_impl : public lines_input<event_logger>, public last_reader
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

    void expect_last_messages() override { d_sender_finishes = true; }
    void read_waiting() override
    {
        while (const pmt::pmt_t message = delete_head_nowait(pmt::intern("events")))
            read(message);
    }

    //! A monitor in another process cannot end its events, so they end as last reported.
    bool stop() override
    {
        if (d_sender_finishes)
            return true;
        read_waiting();
        const std::lock_guard lock(d_mutex);
        for (auto& [key, event] : d_open)
            write_rest(event);
        return true;
    }

private:
    //! An event that has started, and how much of it has been written.
    struct open_event {
        logged_row known;
        double written_until;
        double written_energy = 0;
    };

    void on_lines(const pmt::pmt_t& message) override
    {
        const auto entries = entries_of(message);
        std::map<std::string, pmt::pmt_t> values(entries.begin(), entries.end());
        if (!values["event"] || !pmt::is_symbol(values["event"]))
            refuse("event", kind_of(values["event"]), "a word, as the monitor sends it");
        const std::string kind = pmt::symbol_to_string(values["event"]);
        logged_row row = row_of(values, d_system_time);
        const std::lock_guard lock(d_mutex);
        if (kind == "skip") {
            row.power = row.snr_db = NAN;
            return write(row);
        }
        const std::pair key(row.id, row.start);
        // When a flowgraph stops, two threads read, so a start may come after its stop.
        if (kind != "stop" && (key == d_last_ended || (kind != "start" && kind != "on")))
            return;
        open_event& event =
            d_open.try_emplace(key, open_event{ row, row.start }).first->second;
        event.known = row;
        if (kind == "stop" || row.stop - event.written_until >= part_seconds)
            write_rest(event);
        if (kind == "stop")
            d_open.erase(d_last_ended = key);
        if (d_open.size() > most_open)
            d_open.erase(d_open.begin());
    }

    void write_rest(open_event& event)
    {
        logged_row part = event.known;
        const double energy = part.power * (part.stop - part.start);
        if (event.written_until > part.start) {
            if (part.stop <= event.written_until)
                return;
            part.start = event.written_until;
            part.power = (energy - event.written_energy) / (part.stop - part.start);
            part.power = std::max(part.power, 1e-6 * event.known.power);
            part.snr_db +=
                10 * std::log10((part.power + 1e-300) / (event.known.power + 1e-300));
        }
        event.written_until = part.stop;
        event.written_energy = energy;
        write(part);
    }

    void write(const logged_row& row)
    {
        const double power_db = 10 * std::log10(std::max(row.power, 1e-300));
        std::string text =
            fmt::format("{:.6f},{:.6f},{:.13g},{:.13g},{:.13g},{:.2f},{:.2f},{},{},",
                        row.start,
                        row.stop,
                        row.frequency,
                        row.low,
                        row.high,
                        power_db,
                        row.snr_db,
                        row.id,
                        row.origin ? row.origin->plus(row.start).utc() : "");
        if (d_file.has_added_columns())
            text += fmt::format(",{:.3g},{:.2f},{}",
                                row.frequency_std,
                                power_db + (row.real ? 10 * std::log10(2) : 0),
                                row.artifact);
        d_file.log(text + '\n', *d_logger, "events");
    }

    bool d_system_time;
    std::atomic<bool> d_sender_finishes{ false };
    std::mutex d_mutex; //!< guards the rest
    csv_file d_file;
    std::map<std::pair<uint64_t, double>, open_event> d_open; //!< by id and start
    std::pair<uint64_t, double> d_last_ended{ 0, NAN };
};

} // namespace

event_logger::sptr event_logger::make(const std::string& path, bool system_time)
{
    return gnuradio::make_block_sptr<event_logger_impl>(path, system_time);
}

} // namespace gr::mnn
