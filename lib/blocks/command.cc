// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/command.h"
#include "blocks/upstream.h"
#include "estimator/checks.h"

namespace gr::mnn
{
namespace
{

bool is_named(const pmt::pmt_t& entry)
{
    return pmt::is_pair(entry) && pmt::is_symbol(pmt::car(entry));
}

//! A USRP's `tune` is a pair of the frequency and an offset, or a dict.
pmt::pmt_t frequency_of_tune(const pmt::pmt_t& request)
{
    if (!pmt::is_pair(request))
        return request;
    return is_named(pmt::car(request))
               ? pmt::dict_ref(request, pmt::intern("target_freq"), request)
               : pmt::car(request);
}

bool is_for_another_stream(const std::string& name,
                           const pmt::pmt_t& value,
                           const gr::block& reader)
{
    if (name == "direction")
        return value == pmt::intern("TX");
    // A negative channel stands for all.
    return name == "chan" && number_from(name, value) >= 0 &&
           number_from(name, value) !=
               look_upstream(reader, false, pmt::PMT_F, {}).channel;
}

} // namespace

std::string kind_of(const pmt::pmt_t& value)
{
    if (!value)
        return "missing";
    if (pmt::is_symbol(value))
        return '"' + pmt::symbol_to_string(value).substr(0, 40) + '"';
    if (pmt::is_number(value) || pmt::is_uint64(value) || pmt::is_bool(value) ||
        pmt::is_null(value))
        return pmt::write_string(value);
    if (pmt::is_tuple(value))
        return "a tuple of " + std::to_string(pmt::length(value));
    if (pmt::is_vector(value) || pmt::is_uniform_vector(value))
        return "a vector of " + std::to_string(pmt::length(value));
    return pmt::is_pair(value) ? "a pair or list" : "of an unknown type";
}

double number_from(const std::string& name, const pmt::pmt_t& value)
{
    if (value && pmt::is_uint64(value))
        return static_cast<double>(pmt::to_uint64(value));
    if (!value || (!pmt::is_real(value) && !pmt::is_integer(value)))
        refuse(name, kind_of(value), "a real number");
    return pmt::to_double(value);
}

uint64_t count_from(const std::string& name, const pmt::pmt_t& value)
{
    if (value && pmt::is_uint64(value))
        return pmt::to_uint64(value);
    return static_cast<uint64_t>(
        checked(name, number_from(name, value), { 0, 1e18, true }));
}

std::vector<double> numbers_from(const std::string& name, const pmt::pmt_t& value)
{
    if (pmt::is_f64vector(value))
        return pmt::f64vector_elements(value);
    if (pmt::is_f32vector(value)) {
        const std::vector<float> floats = pmt::f32vector_elements(value);
        return { floats.begin(), floats.end() };
    }
    if (pmt::is_pair(value) && !pmt::is_pair(pmt::cdr(value)) &&
        !pmt::is_null(pmt::cdr(value)))
        return { number_from(name, pmt::car(value)), number_from(name, pmt::cdr(value)) };
    std::vector<double> numbers;
    if (pmt::is_tuple(value) || pmt::is_vector(value)) {
        for (size_t i = 0; i < pmt::length(value); ++i)
            numbers.push_back(number_from(name,
                                          pmt::is_tuple(value)
                                              ? pmt::tuple_ref(value, i)
                                              : pmt::vector_ref(value, i)));
        return numbers;
    }
    pmt::pmt_t rest = value;
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest))
        numbers.push_back(number_from(name, pmt::car(rest)));
    if (!pmt::is_null(rest))
        refuse(name, kind_of(value), "real numbers");
    return numbers;
}

option_value option_from(const std::string& name, const pmt::pmt_t& value)
{
    if (!value || pmt::is_null(value))
        return {};
    if (pmt::is_bool(value))
        return pmt::to_bool(value);
    if (pmt::is_symbol(value))
        return pmt::symbol_to_string(value);
    if (pmt::is_number(value) || pmt::is_uint64(value))
        return number_from(name, value);
    return numbers_from(name, value);
}

std::vector<std::pair<std::string, pmt::pmt_t>> entries_of(const pmt::pmt_t& message)
{
    std::vector<std::pair<std::string, pmt::pmt_t>> entries;
    pmt::pmt_t rest = message;
    if (message && is_named(message))
        rest = pmt::list1(message);
    else if (message && pmt::is_pair(message) &&
             pmt::is_uniform_vector(pmt::cdr(message)))
        rest = pmt::car(message);
    for (; rest && pmt::is_pair(rest) && is_named(pmt::car(rest)); rest = pmt::cdr(rest))
        entries.emplace_back(pmt::symbol_to_string(pmt::caar(rest)), pmt::cdar(rest));
    if (!rest || !pmt::is_null(rest))
        refuse(
            "the message", kind_of(message), "a dict, or a pair of a name and a value");
    return entries;
}

void obey(const pmt::pmt_t& message,
          const gr::block& reader,
          gr::logger& logger,
          const std::function<bool(const std::string&)>& knows,
          const std::function<void(const setting_changes&)>& set)
{
    try {
        setting_changes changes;
        for (const auto& [name, value] : entries_of(message)) {
            if (is_for_another_stream(name, value, reader))
                return;
            if (name == "tune")
                changes.emplace_back("freq", number_from(name, frequency_of_tune(value)));
            else if (knows(name))
                changes.emplace_back(name, option_from(name, value));
            else if (name != "chan" && name != "direction" && name != "tag" &&
                     name != "time")
                logger.warn("cmd: no setting is called \"{}\"", name);
        }
        set(changes);
    } catch (const std::exception& error) {
        logger.warn("cmd dropped: {}", error.what());
    }
}

} // namespace gr::mnn
