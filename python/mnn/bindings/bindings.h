// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/antenna_array.h>
#include <gnuradio/mnn/options.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::mnn::bindings
{

namespace py = pybind11;

using band_edges = std::optional<std::pair<double, double>>;

//! \throws std::invalid_argument, naming the option, for a value of no usable type
option_value value_from(const std::string& name, py::handle value);
options options_from(const py::kwargs& keywords);
py::object to_python(const std::string& name, const option_value& value);
py::dict to_python(const options& settings);

//! None gives an empty one.
antenna_array::layout layout_from(const py::object& positions);
antenna_array::gains gains_from(const py::object& calibration);

//! A docstring, followed by the list of options.
std::string with_options(const std::string& summary);

py::array checked_samples(const py::object& samples, py::ssize_t dimensions);

template <typename T>
py::array_t<T> array_of(const std::vector<T>& values)
{
    return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

//! Calls \p use with the samples as a dense array of the nearest type that loses nothing.
template <typename Use>
py::object with_samples(const py::object& samples, py::ssize_t dimensions, Use&& use)
{
    constexpr int dense = py::array::c_style | py::array::forcecast;
    const py::array array = checked_samples(samples, dimensions);
    const char kind = array.dtype().kind();
    if (kind == 'c')
        return array.itemsize() == 8
                   ? use(py::array_t<std::complex<float>, dense>(array))
                   : use(py::array_t<std::complex<double>, dense>(array));
    return array.itemsize() <= (kind == 'f' ? 4 : 2)
               ? use(py::array_t<float, dense>(array))
               : use(py::array_t<double, dense>(array));
}

/*!
 * Makes a plain struct's fields readable, and pickles it by their names.
 * \param fields calls its argument with each one's name, pointer and docstring
 */
template <typename Record, typename Fields>
void bind_record(py::class_<Record>& type, Fields fields)
{
    fields([&](const char* name, auto field, const char* doc) {
        type.def_readonly(name, field, doc);
    });
    type.def(py::pickle(
        [fields](const Record& self) {
            py::dict state;
            fields([&](const char* name, auto field, const char*) {
                state[name] = self.*field;
            });
            return state;
        },
        [fields](const py::dict& state) {
            Record made;
            fields([&](const char* name, auto field, const char*) {
                made.*field =
                    state[name].template cast<std::decay_t<decltype(made.*field)>>();
            });
            return made;
        }));
}

//! Gives a block a getter and a setter for each of \p settings, and of those that all
//! have.
template <typename Block, typename... Bases>
void bind_settings(py::class_<Block, Bases...>& type, std::vector<std::string> settings)
{
    for (const std::string& option : options::names())
        settings.push_back(option);
    settings.insert(settings.end(), { "samp_rate", "center_freq", "tags" });
    for (const std::string& setting : settings) {
        type.def(
            setting.c_str(),
            [setting](const Block& self) {
                return to_python(setting, self.get(setting));
            },
            "The present setting.");
        type.def(
            ("set_" + setting).c_str(),
            [setting](Block& self, const py::object& value) {
                const option_value converted = value_from(setting, value);
                const py::gil_scoped_release unlocked;
                self.set(setting, converted);
            },
            py::arg("value"),
            "Change the setting from the next frame on. A bad value raises ValueError.");
    }
}

void bind_spectrum(py::module_& module);
void bind_estimator(py::module_& module);
void bind_tracker(py::module_& module);
void bind_analysis(py::module_& module);
void bind_antennas(py::module_& module);
void bind_distortion(py::module_& module);
void bind_blocks(py::module_& module);
void bind_monitor(py::module_& module);
void bind_phase_noise(py::module_& module);

} // namespace gr::mnn::bindings
