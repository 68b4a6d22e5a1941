// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator/checks.h"
#include "network/node.h"

#include <gnuradio/mnn/estimator.h>

#include <spdlog/fmt/fmt.h>

#include <cmath>
#include <stdexcept>

namespace gr::mnn
{

void refuse(const std::string& name, const std::string& value, const std::string& allowed)
{
    throw std::invalid_argument(
        fmt::format("{} is {}, but must be {}", name, value, allowed));
}

std::string describe(const range& allowed)
{
    return fmt::format("a {}number from {} to {}",
                       allowed.whole ? "whole " : "",
                       allowed.low,
                       allowed.high);
}

double checked(const std::string& name, double value, const range& allowed)
{
    if (!(value >= allowed.low && value <= allowed.high) ||
        (allowed.whole && value != std::floor(value)))
        refuse(name, fmt::format("{}", value), describe(allowed));
    return value;
}

size_t checked_frame_len(const std::string& name, long long value)
{
    return static_cast<size_t>(
        checked(name,
                static_cast<double>(value),
                { estimator::min_frame_len, estimator::max_frame_len, true }));
}

double checked_samp_rate(double value) { return checked("samp_rate", value, samp_rates); }

double checked_center_freq(double value)
{
    return checked("center_freq", value, center_freqs);
}

std::string joined(const std::vector<std::string>& words, const std::string& between)
{
    std::string text;
    for (const std::string& word : words)
        text += (text.empty() ? "" : between) + word;
    return text;
}

std::string text_of(const option_value& value)
{
    if (const auto* number = std::get_if<double>(&value))
        return fmt::format("{}", *number);
    if (const auto* flag = std::get_if<bool>(&value))
        return *flag ? "true" : "false";
    if (const auto* word = std::get_if<std::string>(&value))
        return fmt::format("\"{}\"", *word);
    if (const auto* list = std::get_if<std::vector<double>>(&value)) {
        constexpr size_t most_listed = 8;
        if (list->size() > most_listed)
            return fmt::format("a list of {}", list->size());
        std::vector<std::string> numbers;
        for (const double number : *list)
            numbers.push_back(text_of(number));
        return "(" + joined(numbers, ", ") + ")";
    }
    return "not set";
}

double number_in(const std::string& name, const option_value& value, const range& allowed)
{
    if (!std::holds_alternative<double>(value))
        refuse(name, text_of(value), describe(allowed));
    return checked(name, std::get<double>(value), allowed);
}

bool flag_in(const std::string& name, const option_value& value)
{
    const bool on = value == option_value(true) || value == option_value(1.0);
    if (!on && value != option_value(false) && value != option_value(0.0))
        refuse(name, text_of(value), "true or false");
    return on;
}

size_t checked_channels(long long value, const std::string& name)
{
    return static_cast<size_t>(
        checked(name, static_cast<double>(value), { 1, estimator::max_channels, true }));
}

void check_channels_for(size_t frame_len, size_t channels, const options& settings)
{
    checked("frame_len times channels",
            static_cast<double>(frame_len) * static_cast<double>(channels),
            { 1, estimator::max_samples, true });
    if (channels > 1 && settings.method == method::paper)
        refuse("method", "\"paper\"", "\"fast\" for several channels");
}

void check_spectrum(const spectrum& result)
{
    checked_frame_len("frame_len", static_cast<long long>(result.frame_len));
    checked_samp_rate(result.samp_rate);
    checked_center_freq(result.center_freq);
    const auto check_column = [&](const char* name, const auto& values, double largest) {
        if (values.size() != result.size())
            refuse(fmt::format("the length of {}", name),
                   std::to_string(values.size()),
                   fmt::format("that of frequencies, {}", result.size()));
        for (const auto& value : values)
            if (!(std::abs(std::real(value)) <= largest &&
                  std::abs(std::imag(value)) <= largest))
                refuse(fmt::format("one of {}", name),
                       fmt::format("{}", std::abs(value)),
                       fmt::format("at most {}", largest));
    };
    constexpr double any = std::numeric_limits<double>::max();
    constexpr double hertz = 1e70; // and its square is finite
    check_column("frequencies", result.frequencies, hertz);
    check_column("amplitudes", result.amplitudes, any);
    check_column("frequency_std", result.frequency_std, hertz);
    check_column("amplitude_std", result.amplitude_std, any);
    check_column("snr_db", result.snr_db, any);
    check_column("drift", result.drift, hertz);
    check_column("decay", result.decay, hertz);
    for (const auto& [name, values] : { std::pair("start", &result.start),
                                        std::pair("stop", &result.stop),
                                        std::pair("width", &result.width) })
        if (!values->empty())
            check_column(name, *values, hertz);
    for (size_t i = 0; i < result.size(); ++i) {
        checked("start", result.start_of(i), { 0, result.duration() });
        checked("stop", result.stop_of(i), { result.start_of(i), hertz });
    }
    for (const line_detail& detail : result.details) {
        checked("a detail's ramp", detail.ramp, { 0, hertz });
        checked("the length of a detail's wander",
                static_cast<double>(detail.wander.size()),
                { 0, max_degree + 1, true });
    }
    checked_channels(static_cast<long long>(result.channels));
    if (!result.channel_noise.empty() && result.channel_noise.size() != result.channels)
        refuse("the length of channel_noise",
               std::to_string(result.channel_noise.size()),
               fmt::format("that of channels, {}", result.channels));
    if (result.channels > 1 &&
        result.channel_amplitudes.size() != result.size() * result.channels)
        refuse("the length of channel_amplitudes",
               std::to_string(result.channel_amplitudes.size()),
               fmt::format("lines times channels, {}", result.size() * result.channels));
}

void check_options_for(size_t frame_len, const options& settings)
{
    settings.validate();
    const auto length = static_cast<double>(frame_len);
    // A line has three real weights, and the noise needs one.
    checked("num_lines",
            settings.num_lines.value_or(0),
            { 0, std::floor((2 * length - 1) / 3), true });
    constexpr double largest_fft = 1 << 26;
    checked("oversampling",
            settings.oversampling,
            { 1, std::floor(largest_fft / length), true });
}

} // namespace gr::mnn
