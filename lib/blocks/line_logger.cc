// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/csv_file.h"
#include "blocks/lines_input.h"
#include "blocks/messages.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/line_logger.h>

#include <spdlog/fmt/fmt.h>

namespace gr::mnn
{
namespace
{

constexpr const char* header =
    "frame,offset,time,status,frequency,amplitude,phase,frequency_std,snr_db,"
    "amplitude_std,drift,decay,start,stop,width,frame_snr_db,utc,id,missed";

//! A track's entry in a column, or nothing for a line.
std::string count_in(const pmt::pmt_t& counts, size_t line)
{
    return pmt::is_u64vector(counts) && line < pmt::length(counts)
               ? std::to_string(pmt::u64vector_ref(counts, line))
               : "";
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
    std::string utc = report.time ? report.time->utc() : "";
    if (utc.empty() && system_time)
        utc = timestamp::now().plus(-r.duration()).utc(); // its last sample has just come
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
          d_system_time(system_time),
          d_file(path, header)
    {
    }

private:
    void on_lines(const pmt::pmt_t& message) override
    {
        d_file.log(rows_of(message, d_system_time), *d_logger, "frames");
    }

    bool d_system_time;
    csv_file d_file;
};

} // namespace

line_logger::sptr line_logger::make(const std::string& path, bool system_time)
{
    return gnuradio::make_block_sptr<line_logger_impl>(path, system_time);
}

} // namespace gr::mnn
