// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/command.h"
#include "estimator/checks.h"

#include <algorithm>
#include <array>
#include <map>

namespace gr::mnn
{
namespace
{

struct column {
    pmt::pmt_t key;
    std::vector<double> spectrum::*values;
};

//! Interned once, since interning takes a lock.
struct vocabulary {
    std::array<column, 9> columns{
        { { pmt::intern("width"), &spectrum::width },
          { pmt::intern("stop"), &spectrum::stop },
          { pmt::intern("start"), &spectrum::start },
          { pmt::intern("decay"), &spectrum::decay },
          { pmt::intern("drift"), &spectrum::drift },
          { pmt::intern("snr_db"), &spectrum::snr_db },
          { pmt::intern("amplitude_std"), &spectrum::amplitude_std },
          { pmt::intern("frequency_std"), &spectrum::frequency_std },
          { pmt::intern("frequencies"), &spectrum::frequencies } }
    };
    std::array<pmt::pmt_t, 4> statuses{ pmt::intern(to_string(status::ok)),
                                        pmt::intern(to_string(status::line_limit)),
                                        pmt::intern(to_string(status::iteration_limit)),
                                        pmt::intern(to_string(status::invalid_input)) };
    pmt::pmt_t lines = pmt::intern("lines");
    pmt::pmt_t amplitudes = pmt::intern("amplitudes");
    pmt::pmt_t noise_power = pmt::intern("noise_power");
    pmt::pmt_t outcome = pmt::intern("status");
    pmt::pmt_t frame = pmt::intern("frame");
    pmt::pmt_t offset = pmt::intern("offset");
    pmt::pmt_t frame_len = pmt::intern("frame_len");
    pmt::pmt_t samp_rate = pmt::intern("samp_rate");
    pmt::pmt_t center_freq = pmt::intern("center_freq");
    pmt::pmt_t real_input = pmt::intern("real_input");
    pmt::pmt_t rx_time = pmt::intern("rx_time");
    pmt::pmt_t wideband = pmt::intern("wideband");
    pmt::pmt_t skipped = pmt::intern("skipped");
    pmt::pmt_t channels = pmt::intern("channels");
    pmt::pmt_t channel_amplitudes = pmt::intern("channel_amplitudes");
    pmt::pmt_t freq = pmt::intern("freq");
};

const vocabulary& words()
{
    static const vocabulary all;
    return all;
}

void decode_wideband(const pmt::pmt_t& bands, spectrum& result)
{
    if (!pmt::is_vector(bands))
        refuse("wideband", kind_of(bands), "a vector of tuples");
    for (size_t i = 0; i < pmt::length(bands); ++i) {
        const auto band = numbers_from("wideband", pmt::vector_ref(bands, i));
        if (band.size() != 3)
            refuse("a wideband entry",
                   kind_of(pmt::vector_ref(bands, i)),
                   "(low, high, power)");
        result.wideband.push_back({ band[0], band[1], band[2] });
    }
}

void decode_lines(const pmt::pmt_t& lines, spectrum& result)
{
    if (!lines || !pmt::is_vector(lines))
        refuse("lines", kind_of(lines), "a vector of tuples");
    for (size_t i = 0; i < pmt::length(lines); ++i) {
        const pmt::pmt_t line = pmt::vector_ref(lines, i);
        if (!pmt::is_tuple(line) || pmt::length(line) != 2 ||
            !pmt::is_number(pmt::tuple_ref(line, 1)))
            refuse("a line", kind_of(line), "a tuple of a frequency and an amplitude");
        result.frequencies.push_back(number_from("a frequency", pmt::tuple_ref(line, 0)));
        result.amplitudes.push_back(pmt::to_complex(pmt::tuple_ref(line, 1)));
    }
}

} // namespace

// pmt::init_*vector may not be given the null data of an empty std::vector.
pmt::pmt_t f64vector(const std::vector<double>& values)
{
    return values.empty() ? pmt::make_f64vector(0, 0)
                          : pmt::init_f64vector(values.size(), values);
}

pmt::pmt_t with_channels(const pmt::pmt_t& dict, const spectrum& result)
{
    const auto& all = result.channels > 1 ? result.channel_amplitudes : result.amplitudes;
    const pmt::pmt_t rows = vector_of(result.size(), [&](size_t i) {
        return pmt::init_c64vector(result.channels, &all[i * result.channels]);
    });
    return with_key(with_key(dict, words().channel_amplitudes, rows),
                    words().channels,
                    pmt::from_uint64(result.channels));
}

pmt::pmt_t with_tracks(pmt::pmt_t dict,
                       const std::vector<uint64_t>& ids,
                       const std::vector<uint64_t>& ages,
                       const std::vector<uint64_t>& missed)
{
    for (const auto& [key, column] : { std::pair("missed", &missed),
                                       std::pair("age", &ages),
                                       std::pair("ids", &ids) })
        dict = with_key(dict,
                        pmt::intern(key),
                        column->empty() ? pmt::make_u64vector(0, 0)
                                        : pmt::init_u64vector(column->size(), *column));
    return dict;
}

pmt::pmt_t encode(const frame_report& report)
{
    const vocabulary& w = words();
    const spectrum& result = report.result;
    const size_t count = result.size();
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
        dict = with_key(dict, key, value);
    };
    if (result.channels > 1)
        dict = with_channels(dict, result);
    if (report.filter_shifts && !pmt::is_null(report.filter_shifts))
        add(pmt::intern("filter_shifts"), report.filter_shifts);
    add(w.real_input, pmt::from_bool(result.real_input));
    add(w.center_freq, pmt::from_double(result.center_freq));
    add(w.samp_rate, pmt::from_double(result.samp_rate));
    add(w.frame_len, pmt::from_uint64(result.frame_len));
    if (report.time)
        add(w.rx_time, report.time->to_pmt());
    add(w.skipped, pmt::from_uint64(report.skipped));
    add(w.offset, pmt::from_uint64(report.offset));
    add(w.frame, pmt::from_uint64(report.frame));
    add(w.outcome, w.statuses.at(static_cast<size_t>(result.status)));
    add(w.noise_power, pmt::from_double(result.noise_power));
    add(w.wideband, vector_of(result.wideband.size(), [&](size_t i) {
            const wideband_signal& band = result.wideband[i];
            return pmt::make_tuple(pmt::from_double(band.low),
                                   pmt::from_double(band.high),
                                   pmt::from_double(band.power));
        }));
    for (const column& c : w.columns)
        add(c.key, f64vector(result.*c.values));
    add(w.amplitudes,
        count == 0 ? pmt::make_c64vector(0, 0)
                   : pmt::init_c64vector(count, result.amplitudes));
    add(w.lines, vector_of(count, [&](size_t i) {
            return pmt::make_tuple(pmt::from_double(result.frequencies[i]),
                                   pmt::from_complex(result.amplitudes[i]));
        }));
    return dict;
}

frame_report decode(const pmt::pmt_t& message)
{
    const auto entries = entries_of(message);
    std::map<std::string, pmt::pmt_t> values(entries.begin(), entries.end());
    const auto optional = [&](const std::string& key, auto read) {
        return values[key] ? read(key, values[key]) : 0;
    };

    frame_report report;
    spectrum& result = report.result;
    decode_lines(values["lines"], result);
    result.frame_len = count_from("frame_len", values["frame_len"]);
    result.samp_rate = number_from("samp_rate", values["samp_rate"]);
    result.resize(result.size());
    for (const column& c : words().columns)
        if (const std::string key = pmt::symbol_to_string(c.key);
            values[key] && c.values != &spectrum::frequencies)
            result.*c.values = numbers_from(key, values[key]);
    if (values["wideband"])
        decode_wideband(values["wideband"], result);
    report.skipped = optional("skipped", count_from);
    result.center_freq = optional("center_freq", number_from);
    result.noise_power = optional("noise_power", number_from);
    result.real_input = values["real_input"] == pmt::PMT_T;
    for (size_t i = 0; i < words().statuses.size(); ++i)
        if (values["status"] == words().statuses[i])
            result.status = static_cast<status>(i);
    report.frame = optional("frame", count_from);
    report.offset = optional("offset", count_from);
    report.filter_shifts = values["filter_shifts"];
    if (values["rx_time"])
        report.time = timestamp::from_pmt(values["rx_time"]);
    check_spectrum(result);
    return report;
}

pmt::pmt_t strongest_of(const spectrum& result)
{
    const auto weaker = [](std::complex<double> a, std::complex<double> b) {
        return std::norm(a) < std::norm(b);
    };
    const auto index =
        std::max_element(result.amplitudes.begin(), result.amplitudes.end(), weaker) -
        result.amplitudes.begin();
    return pmt::cons(words().freq,
                     pmt::from_double(result.frequencies[index] - result.center_freq));
}

} // namespace gr::mnn
