// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <chrono>

#include "analysis/frame_choice.h"

#include <gnuradio/mnn/estimator.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace gr::mnn::bindings
{
namespace
{

using namespace py::literals;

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
        // In portions that grow to a fraction of a second, so that Ctrl-C is seen.
        using clock = std::chrono::steady_clock;
        const auto count = static_cast<size_t>(array.shape(0));
        std::vector<spectrum> results;
        results.reserve(count);
        for (size_t portion = 4 * self.options().threads; results.size() < count;) {
            if (PyErr_CheckSignals() != 0)
                throw py::error_already_set();
            const auto* const first = array.data(results.size());
            const py::gil_scoped_release unlocked;
            const clock::time_point start = clock::now();
            for (spectrum& each :
                 self.estimate_batch(first, std::min(portion, count - results.size())))
                results.push_back(std::move(each));
            const std::chrono::duration<double> taken = clock::now() - start;
            portion = static_cast<size_t>(
                std::clamp(0.1 / (taken.count() + 1e-9) * static_cast<double>(portion),
                           1.0 * self.options().threads,
                           1024.0));
        }
        return py::cast(std::move(results));
    });
}

py::object estimate_rows(estimator* self,
                         const py::object& rows,
                         const std::function<estimator(long long)>& make)
{
    if (!py::isinstance<py::array>(rows) && py::isinstance<py::sequence>(rows))
        for (const py::handle row : rows)
            if (py::isinstance<py::sequence>(row) &&
                py::len_hint(row) != py::len_hint(rows[py::int_(0)]))
                throw std::invalid_argument(
                    "the rows of samples have " +
                    std::to_string(py::len_hint(rows[py::int_(0)])) + " and " +
                    std::to_string(py::len_hint(row)) +
                    " samples; they must have one length");
    return with_samples(rows, 2, [&](const auto& array) {
        std::optional<estimator> once;
        estimator& finder = self != nullptr ? *self : once.emplace(make(array.shape(1)));
        finder.check_length(array.shape(1));
        spectrum result;
        {
            const py::gil_scoped_release unlocked;
            result = finder.estimate_channels(array.data(), array.shape(0));
        }
        return py::cast(std::move(result));
    });
}

template <typename Sample>
py::tuple choice_for(const py::array& excerpt, const estimator& usual)
{
    const py::array_t<Sample, py::array::c_style | py::array::forcecast> dense(excerpt);
    const frame_choice choice =
        choose_frame(std::vector(dense.data(), dense.data() + dense.size()),
                     usual.frame_len(),
                     usual.samp_rate(),
                     usual.center_freq(),
                     usual.options());
    return py::make_tuple(choice.frame_len, choice.reason);
}

} // namespace

py::array checked_samples(const py::object& samples, py::ssize_t dimensions)
{
    py::array array = py::array::ensure(samples);
    const char kind = array ? array.dtype().kind() : 'O';
    if (std::string("biufc").find(kind) == std::string::npos)
        throw std::invalid_argument(
            "samples must be an array of real or complex numbers");
    if (array.ndim() != dimensions)
        throw std::invalid_argument("samples have " + std::to_string(array.ndim()) +
                                    " dimensions; they must have " +
                                    std::to_string(dimensions));
    return array;
}

void bind_estimator(py::module_& module)
{
    py::class_<estimator>(
        module,
        "estimator",
        with_options("Finds the lines in frames of one length.").c_str())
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
        .def(
            "estimate_channels",
            [](estimator& self, const py::object& samples) {
                return estimate_rows(&self, samples, {});
            },
            "samples"_a,
            "Estimate the rows of a 2-D array together, as sharing their frequencies.")
        .def(py::pickle(
            [](const estimator& self) {
                return py::make_tuple(self.frame_len(),
                                      self.samp_rate(),
                                      self.center_freq(),
                                      to_python(self.options()));
            },
            [](const py::tuple& state) {
                return estimator(state[0].cast<long long>(),
                                 state[1].cast<double>(),
                                 state[2].cast<double>(),
                                 options_from(state[3].cast<py::kwargs>()));
            }))
        .def("retune",
             &estimator::retune,
             "samp_rate"_a,
             "center_freq"_a,
             py::call_guard<py::gil_scoped_release>(),
             "Change the units of later results. If they differ, it restarts.")
        .def("restart",
             &estimator::restart,
             py::call_guard<py::gil_scoped_release>(),
             "With warm_start, say that the next frame does not follow the last one.")
        .def_property_readonly("frame_len", &estimator::frame_len)
        .def_property_readonly("samp_rate", &estimator::samp_rate)
        .def_property_readonly("center_freq", &estimator::center_freq)
        .def_property_readonly(
            "options",
            [](const estimator& self) { return to_python(self.options()); },
            "Every option, by name.");

    module.def("choose_frame", [](const py::array& excerpt, const estimator& usual) {
        return excerpt.dtype().kind() == 'c'
                   ? choice_for<std::complex<float>>(excerpt, usual)
                   : choice_for<float>(excerpt, usual);
    });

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
        with_options("Find the lines in one frame of any length. For many frames, keep "
                     "an estimator.")
            .c_str());

    module.def(
        "estimate_channels",
        [](const py::object& samples,
           double samp_rate,
           double center_freq,
           const py::kwargs& keywords) {
            return estimate_rows(nullptr, samples, [&](long long frame_len) {
                return estimator(
                    frame_len, samp_rate, center_freq, options_from(keywords));
            });
        },
        "samples"_a,
        "samp_rate"_a = 1.0,
        "center_freq"_a = 0.0,
        with_options("Find the lines that the rows share: channels, frames or snapshots.")
            .c_str());
}

} // namespace gr::mnn::bindings
