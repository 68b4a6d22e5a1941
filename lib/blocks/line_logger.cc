// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/csv_file.h"
#include "blocks/lines_input.h"
#include "blocks/messages.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/line_logger.h>

#include <spdlog/fmt/chrono.h>
#include <spdlog/fmt/fmt.h>

#include <chrono>
#include <ctime>
#include <system_error>

namespace gr::mnn
{
namespace
{

constexpr const char* header =
    "frame,offset,time,status,frequency,amplitude,phase,frequency_std,snr_db,"
    "amplitude_std,drift,decay,start,stop,width,frame_snr_db,utc,id,missed";

//! Empty unless it is a date. A radio whose clock was never set counts from zero.
std::string utc_of(const std::optional<timestamp>& time)
{
    constexpr uint64_t year_2000 = 946684800;
    constexpr uint64_t year_10000 = 253402300800;
    if (!time || time->seconds < year_2000 || time->seconds >= year_10000)
        return "";
    return fmt::format("{:%FT%T}.{:06}Z",
                       fmt::gmtime(static_cast<std::time_t>(time->seconds)),
                       std::min(std::lround(time->fraction * 1e6), 999999L));
}

//! A track's entry in a column, or nothing for a line.
std::string count_in(const pmt::pmt_t& counts, size_t line)
{
    return pmt::is_u64vector(counts) && line < pmt::length(counts)
               ? std::to_string(pmt::u64vector_ref(counts, line))
               : "";
}

//! When a frame began, if its last sample has only just come.
timestamp by_system_clock(const spectrum& result)
{
    const std::chrono::duration<double> now =
        std::chrono::system_clock::now().time_since_epoch();
    const double began = std::max(now.count() - result.duration(), 0.0);
    return { static_cast<uint64_t>(began), began - std::floor(began) };
}

std::string rows_of(const pmt::pmt_t& message, bool system_time)
{
    const frame_report report = decode(message);
    const spectrum& r = report.result;
    const auto value = [&](const char* key) {
        return pmt::dict_ref(message, pmt::intern(key), pmt::PMT_NIL);
    };
    const pmt::pmt_t ids = value("ids");
    const pmt::pmt_t missed = value("missed");
    std::string utc = utc_of(report.time);
    if (utc.empty() && system_time)
        utc = utc_of(by_system_clock(r));
    const std::string frame =
        fmt::format("{},{},{},{}",
                    report.frame,
                    report.offset,
                    static_cast<double>(report.offset) / r.samp_rate,
                    to_string(r.status));
    if (r.size() == 0)
        return r.status == status::ok ? "" : frame + std::string(13, ',') + utc + ",,\n";
    std::string rows;
    for (size_t i = 0; i < r.size(); ++i)
        rows += fmt::format("{},{},{:.8g},{:.7g},{:.5g},{:.2f},{:.5g},{:.6g},{:.6g},{:."
                            "8g},{:.8g},{:.5g},{:.2f},{},{},{}\n",
                            frame,
                            r.frequencies[i],
                            std::abs(r.amplitudes[i]),
                            std::arg(r.amplitudes[i]),
                            r.frequency_std[i],
                            r.snr_db[i],
                            r.amplitude_std[i],
                            r.drift[i],
                            r.decay[i],
                            r.start_of(i),
                            r.stop_of(i),
                            r.width_of(i),
                            r.frame_snr_db(i),
                            utc,
                            count_in(ids, i),
                            count_in(missed, i));
    return rows;
}

class line_logger_impl : public lines_input<line_logger>
{
public:
    line_logger_impl(const std::string& path, bool system_time)
        : block("mnn_line_logger",
                io_signature::make(0, 0, 0),
                io_signature::make(0, 0, 0)),
          d_path(path),
          d_system_time(system_time),
          d_file(path, header)
    {
    }

private:
    void on_lines(const pmt::pmt_t& message) override
    {
        const std::string rows = rows_of(message, d_system_time);
        if (rows.empty())
            return;
        const int error = d_file.append(rows);
        if (error != 0 && d_lost == 0)
            d_logger->error("{}: {}; rows are lost until it can be written again",
                            d_path,
                            std::generic_category().message(error));
        if (error == 0 && d_lost > 0)
            d_logger->warn(
                "{}: written again, after {} frames were lost", d_path, d_lost);
        d_lost = error != 0 ? d_lost + 1 : 0;
    }

    std::string d_path;
    bool d_system_time;
    csv_file d_file;
    uint64_t d_lost = 0;
};

} // namespace

line_logger::sptr line_logger::make(const std::string& path, bool system_time)
{
    return gnuradio::make_block_sptr<line_logger_impl>(path, system_time);
}

} // namespace gr::mnn
