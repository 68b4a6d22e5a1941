// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator/checks.h"

#include <gnuradio/mnn/options.h>

#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

namespace gr::mnn
{
namespace
{

constexpr double most_lines = 1024;

struct entry {
    std::string name;
    std::function<option_value(const options&)> get;
    std::function<void(options&, const option_value&)> set;
};

//! The numbers of a list, where "not set" is the empty list.
std::optional<std::vector<double>> list_in(const option_value& value)
{
    if (std::holds_alternative<std::monostate>(value))
        return std::vector<double>();
    const auto* list = std::get_if<std::vector<double>>(&value);
    return list != nullptr ? std::optional(*list) : std::nullopt;
}

template <typename T>
entry number(const std::string& name, T options::*field, double low, double high)
{
    return { name,
             [=](const options& o) {
                 return option_value(static_cast<double>(o.*field));
             },
             [=](options& o, const option_value& value) {
                 o.*field = static_cast<T>(
                     number_in(name, value, { low, high, std::is_integral_v<T> }));
             } };
}

template <typename T>
entry number(const std::string& name,
             std::optional<T> options::*field,
             double low,
             double high)
{
    return { name,
             [=](const options& o) {
                 return o.*field ? option_value(static_cast<double>(*(o.*field)))
                                 : option_value();
             },
             [=](options& o, const option_value& value) {
                 if (std::holds_alternative<std::monostate>(value))
                     (o.*field).reset();
                 else
                     o.*field = static_cast<T>(
                         number_in(name, value, { low, high, std::is_integral_v<T> }));
             } };
}

entry flag(const std::string& name, bool options::*field)
{
    return { name,
             [=](const options& o) { return option_value(o.*field); },
             [=](options& o, const option_value& value) {
                 o.*field = flag_in(name, value);
             } };
}

entry flag(const std::string& name, std::optional<bool> options::*field)
{
    return { name,
             [=](const options& o) {
                 return o.*field ? option_value(*(o.*field)) : option_value();
             },
             [=](options& o, const option_value& value) {
                 if (std::holds_alternative<std::monostate>(value))
                     (o.*field).reset();
                 else
                     o.*field = flag_in(name, value);
             } };
}

//! \param words in the order of the enumerators
template <typename Enum>
entry choice(const std::string& name,
             Enum options::*field,
             const std::vector<std::string>& words)
{
    return { name,
             [=](const options& o) {
                 const auto index = static_cast<size_t>(o.*field);
                 return index < words.size() ? option_value(words[index])
                                             : option_value();
             },
             [=](options& o, const option_value& value) {
                 const auto found =
                     std::find_if(words.begin(), words.end(), [&](const auto& word) {
                         return value == option_value(word);
                     });
                 if (found == words.end())
                     refuse(
                         name,
                         text_of(value),
                         fmt::format("\"{}\"",
                                     joined({ words.begin(), words.end() }, "\" or \"")));
                 o.*field = static_cast<Enum>(found - words.begin());
             } };
}

entry band_entry()
{
    return { "band",
             [](const options& o) {
                 return o.band
                            ? option_value(std::vector{ o.band->first, o.band->second })
                            : option_value();
             },
             [](options& o, const option_value& value) {
                 const auto edges = list_in(value);
                 if (edges && edges->empty())
                     o.band.reset();
                 else if (edges && edges->size() == 2 && edges->front() < edges->back())
                     o.band = { edges->front(), edges->back() };
                 else
                     refuse("band", text_of(value), "(low, high) in Hz with low < high");
             } };
}

entry initial_frequencies_entry()
{
    return { "initial_frequencies",
             [](const options& o) { return option_value(o.initial_frequencies); },
             [](options& o, const option_value& value) {
                 const auto list = list_in(value);
                 if (!list || static_cast<double>(list->size()) > most_lines ||
                     !std::all_of(list->begin(), list->end(), [](double f) {
                         return std::abs(f) <= 1e30;
                     }))
                     refuse("initial_frequencies",
                            text_of(value),
                            fmt::format("a list of up to {} finite frequencies",
                                        most_lines));
                 o.initial_frequencies = *list;
             } };
}

//! The one place where each option has its name and its range.
const std::vector<entry>& table()
{
    static const std::vector<entry> entries = {
        number("pfa", &options::pfa, 1e-30, 0.5),
        number("max_lines", &options::max_lines, 1, most_lines),
        number("num_lines", &options::num_lines, 0, most_lines),
        number("min_separation", &options::min_separation, 0, 1e30),
        number("dynamic_range_db", &options::dynamic_range_db, 0, 300),
        band_entry(),
        flag("ignore_dc", &options::ignore_dc),
        choice("noise", &options::noise, { "auto", "white" }),
        choice("line_shape", &options::line_shape, { "auto", "steady" }),
        number("threads", &options::threads, 1, 256),
        choice("method", &options::method, { "fast", "paper" }),
        initial_frequencies_entry(),
        flag("record_cost", &options::record_cost),
        number("learning_rate", &options::learning_rate, 1e-100, 1e100),
        number("momentum", &options::momentum, 0, 0.9999),
        number("tolerance", &options::tolerance, 0, 1),
        number("max_iterations", &options::max_iterations, 0, 1e7),
        number("merge_error", &options::merge_error, 1e-300, 1),
        number("prune_error", &options::prune_error, 1e-300, 1),
        number("oversampling", &options::oversampling, 1, 64),
        number("initial_peaks", &options::initial_peaks, 1, most_lines),
        choice("neighbors", &options::neighbors, { "one", "both", "none" }),
        flag("warm_start", &options::warm_start),
    };
    return entries;
}

const entry& find_entry(const std::string& name)
{
    for (const entry& e : table())
        if (e.name == name)
            return e;
    // What other libraries call the two arguments that are no options.
    for (const char* alias :
         { "fs", "Fs", "sr", "rate", "sample_rate", "samplerate", "sampling_rate" })
        if (name == alias)
            throw std::invalid_argument(
                fmt::format("unknown option \"{}\"; the sample rate is samp_rate", name));
    for (const char* alias :
         { "fc", "Fc", "freq", "center", "centre", "centre_freq", "center_frequency" })
        if (name == alias)
            throw std::invalid_argument(
                fmt::format("unknown option \"{}\"; the centre is center_freq", name));
    throw std::invalid_argument(fmt::format("unknown option \"{}\"; the options are {}",
                                            name,
                                            joined(options::names(), ", ")));
}

} // namespace

options& options::set(const std::string& name, const option_value& value)
{
    find_entry(name).set(*this, value);
    return *this;
}

option_value options::get(const std::string& name) const
{
    return find_entry(name).get(*this);
}

std::vector<std::string> options::names()
{
    std::vector<std::string> all;
    for (const entry& e : table())
        all.push_back(e.name);
    return all;
}

void options::validate() const
{
    options scratch;
    for (const entry& e : table())
        e.set(scratch, e.get(*this));
    if (num_lines > max_lines)
        refuse("num_lines",
               std::to_string(*num_lines),
               fmt::format("at most max_lines, which is {}", max_lines));
}

} // namespace gr::mnn
