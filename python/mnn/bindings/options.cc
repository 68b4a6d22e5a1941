// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <pybind11/stl.h>

#include <set>

namespace gr::mnn::bindings
{

option_value value_from(const std::string& name, py::handle value)
{
    if (value.is_none())
        return {};
    if (py::isinstance<py::bool_>(value))
        return value.cast<bool>();
    if (py::isinstance<py::str>(value))
        return value.cast<std::string>();
    try {
        if (PySequence_Check(value.ptr()) != 0 && PySequence_Size(value.ptr()) >= 0)
            return value.cast<std::vector<double>>();
        PyErr_Clear(); // an array of no dimensions has no length, and is a number
        return value.cast<double>();
    } catch (const py::cast_error&) {
        throw std::invalid_argument(name + " is " + std::string(py::repr(value)) +
                                    "; it must be a number, a word or a list of numbers");
    }
}

options options_from(const py::kwargs& keywords)
{
    options settings;
    for (const auto& [key, value] : keywords) {
        const auto name = key.cast<std::string>();
        settings.set(name, value_from(name, value));
    }
    return settings;
}

std::string with_options(const std::string& summary)
{
    return summary + R"(

Options are keyword arguments:

pfa=1e-4             probability that a frame reports a line that is not there
max_lines=64         most lines reported; bounds the time that a frame takes
num_lines=None       the count, where it is known
min_separation=0     Hz; closer lines are merged
dynamic_range_db=90  lines this far below the strongest are left out
band=None            (low, high) in Hz; only lines inside are reported
ignore_dc=False      fit a constant offset and do not report it
noise="auto"         or "white"
line_shape="auto"    or "steady"
threads=1            frames estimated side by side
warm_start           start from the frames before; on in blocks, off in an estimator
initial_frequencies  Hz; a first guess at the lines
record_cost=False    fill the result's cost_history
method="fast"        or "paper", which also takes learning_rate, momentum, tolerance,
                     max_iterations, merge_error, prune_error, oversampling,
                     initial_peaks and neighbors; see docs/estimator.md
)";
}

py::object to_python(const std::string& name, const option_value& value)
{
    static const std::set<std::string> counts{
        "max_lines",     "num_lines", "threads", "max_iterations", "oversampling",
        "initial_peaks", "frame_len", "hop",     "average"
    };
    const auto* number = std::get_if<double>(&value);
    return number != nullptr && counts.count(name) != 0
               ? py::cast(static_cast<long long>(*number))
               : py::cast(value);
}

py::dict to_python(const options& settings)
{
    py::dict all;
    for (const std::string& name : options::names())
        all[name.c_str()] = to_python(name, settings.get(name));
    return all;
}

} // namespace gr::mnn::bindings
