// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/estimator.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <iomanip>
#include <sstream>

namespace gr::mnn::bindings
{
namespace
{

using namespace py::literals;

template <typename T>
using dense = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! Calls \p use with the samples as a dense array of the nearest type that loses nothing.
template <typename Use>
py::object with_samples(const py::object& samples, py::ssize_t dimensions, Use&& use)
{
    const py::array array = py::array::ensure(samples);
    const char kind = array ? array.dtype().kind() : 'O';
    if (std::string("biufc").find(kind) == std::string::npos)
        throw std::invalid_argument(
            "samples must be an array of real or complex numbers");
    if (array.ndim() != dimensions)
        throw std::invalid_argument("samples have " + std::to_string(array.ndim()) +
                                    " dimensions; they must have " +
                                    std::to_string(dimensions));
    if (kind == 'c')
        return array.itemsize() == 8 ? use(dense<std::complex<float>>(array))
                                     : use(dense<std::complex<double>>(array));
    return array.itemsize() <= (kind == 'f' ? 4 : 2) ? use(dense<float>(array))
                                                     : use(dense<double>(array));
}

template <typename Array>
py::object estimate_one(estimator& self, const Array& frame)
{
    self.check_length(frame.size());
    spectrum result;
    {
        const py::gil_scoped_release unlocked;
        result = self.estimate(frame.data());
    }
    return py::cast(std::move(result));
}

py::object estimate_batch(estimator& self, const py::object& frames)
{
    return with_samples(frames, 2, [&](const auto& array) {
        self.check_length(array.shape(1));
        std::vector<spectrum> results;
        {
            const py::gil_scoped_release unlocked;
            results = self.estimate_batch(array.data(), array.shape(0));
        }
        return py::cast(std::move(results));
    });
}

std::string describe(const spectrum& result)
{
    std::ostringstream text;
    text << "<spectrum: " << result.size() << (result.size() == 1 ? " line" : " lines")
         << ", noise power " << std::setprecision(3) << result.noise_power << ", "
         << to_string(result.status);
    for (size_t i = 0; i < result.size(); ++i)
        text << "\n  " << std::setprecision(12) << result.frequencies[i] << " +- "
             << std::setprecision(2) << result.frequency_std[i] << " Hz, amplitude "
             << std::setprecision(5) << std::abs(result.amplitudes[i]) << ", SNR "
             << std::setprecision(3) << result.snr_db[i] << " dB";
    return text.str() + ">";
}

template <typename T>
py::array_t<T> array_of(const std::vector<T>& values)
{
    return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

void bind_spectrum(py::module_& module)
{
    py::class_<spectrum> type(
        module, "spectrum", "The lines of one frame, in ascending frequency.");
    const auto column = [&](const char* name, auto field, const char* doc) {
        type.def_property_readonly(
            name, [field](const spectrum& self) { return array_of(self.*field); }, doc);
    };
    column("frequencies", &spectrum::frequencies, "Hz, with center_freq included.");
    column("amplitudes",
           &spectrum::amplitudes,
           "Complex, with the phase at the first sample.");
    column("frequency_std", &spectrum::frequency_std, "Standard errors, Hz.");
    column(
        "amplitude_std", &spectrum::amplitude_std, "Standard errors of the magnitudes.");
    column(
        "snr_db", &spectrum::snr_db, "Line power over the per-sample noise power there.");
    column("drift", &spectrum::drift, "Hz/s; zero for a steady line.");
    column("decay", &spectrum::decay, "1/s; zero for a steady line.");
    column("cost_history",
           &spectrum::cost_history,
           "Mean squared residual by iteration, with record_cost.");
    type.def_property_readonly(
            "lines", &spectrum::lines, "A list of (frequency, amplitude).")
        .def_readonly("noise_power",
                      &spectrum::noise_power,
                      "Per sample, of all that no line explains.")
        .def_property_readonly(
            "status",
            [](const spectrum& self) { return to_string(self.status); },
            "ok, line_limit, iteration_limit or invalid_input.")
        .def_readonly("frame_len", &spectrum::frame_len)
        .def_readonly("samp_rate", &spectrum::samp_rate)
        .def_readonly("center_freq", &spectrum::center_freq)
        .def_readonly("real_input", &spectrum::real_input)
        .def(
            "synthesize",
            [](const spectrum& self) -> py::object {
                const py::array samples = array_of(self.synthesize());
                return self.real_input ? samples.attr("real").attr("copy")()
                                       : py::object(samples);
            },
            "The sum of the lines over the frame; real for real input.")
        .def("__len__", &spectrum::size)
        .def("__repr__", &describe);
}

} // namespace

void bind_estimator(py::module_& module)
{
    bind_spectrum(module);
    py::class_<estimator>(
        module,
        "estimator",
        "Finds the lines in frames of one length. See gnuradio.mnn for the options.")
        .def(py::init([](long long frame_len,
                         double samp_rate,
                         double center_freq,
                         const py::kwargs& keywords) {
                 return estimator(
                     frame_len, samp_rate, center_freq, options_from(keywords));
             }),
             "frame_len"_a,
             "samp_rate"_a = 1.0,
             "center_freq"_a = 0.0)
        .def(
            "estimate",
            [](estimator& self, const py::object& samples) {
                return with_samples(samples, 1, [&](const auto& frame) {
                    return estimate_one(self, frame);
                });
            },
            "samples"_a,
            "Estimate one frame of real or complex samples.")
        .def("estimate_batch",
             &estimate_batch,
             "frames"_a,
             "Estimate each row of a 2-D array, with the GIL released.")
        .def("retune",
             &estimator::retune,
             "samp_rate"_a,
             "center_freq"_a,
             py::call_guard<py::gil_scoped_release>(),
             "Change the units of later results.")
        .def_property_readonly("frame_len", &estimator::frame_len)
        .def_property_readonly("samp_rate", &estimator::samp_rate)
        .def_property_readonly("center_freq", &estimator::center_freq)
        .def_property_readonly(
            "options",
            [](const estimator& self) { return to_python(self.options()); },
            "Every option, by name.");

    module.def(
        "estimate",
        [](const py::object& samples,
           double samp_rate,
           double center_freq,
           const py::kwargs& keywords) {
            return with_samples(samples, 1, [&](const auto& frame) {
                estimator once(
                    frame.size(), samp_rate, center_freq, options_from(keywords));
                return estimate_one(once, frame);
            });
        },
        "samples"_a,
        "samp_rate"_a = 1.0,
        "center_freq"_a = 0.0,
        "Find the lines in one frame of any length. For many frames, keep an estimator.");
}

} // namespace gr::mnn::bindings
