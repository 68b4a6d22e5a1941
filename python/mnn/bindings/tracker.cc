// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/tracker.h>

#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace gr::mnn::bindings
{
namespace
{

std::vector<track> update_batch(tracker& self,
                                const std::vector<const spectrum*>& frames,
                                const std::vector<double>& times)
{
    if (frames.size() != times.size() ||
        std::find(frames.begin(), frames.end(), nullptr) != frames.end())
        throw std::invalid_argument(
            "frames must be results, and times must have one entry for each");
    std::vector<track> ended;
    for (size_t i = 0; i < frames.size(); ++i) {
        self.update(*frames[i], times[i]);
        ended.insert(ended.end(), self.ended().begin(), self.ended().end());
    }
    return ended;
}

} // namespace

void bind_tracker(py::module_& module)
{
    using namespace py::literals;
    py::class_<track>(module, "track", "One line through time.")
        .def_readonly("id", &track::id, "Counts from 1, and is never used again.")
        .def_readonly("frequency", &track::frequency, "Hz, smoothed.")
        .def_readonly("frequency_std", &track::frequency_std)
        .def_readonly("drift", &track::drift, "Hz/s, smoothed.")
        .def_readonly("amplitude", &track::amplitude, "As last seen.")
        .def_readonly("amplitude_std", &track::amplitude_std)
        .def_readonly("snr_db", &track::snr_db)
        .def_readonly("decay", &track::decay)
        .def_readonly("age", &track::age, "Frames since it was first seen.")
        .def_readonly("missed", &track::missed, "Frames since it was last seen.")
        .def_readonly("hits", &track::hits, "Frames in which it was seen.")
        .def_readonly("first_time", &track::first_time)
        .def_readonly("last_time", &track::last_time)
        .def_readonly("mean_frequency", &track::mean_frequency)
        .def_readonly("min_frequency", &track::min_frequency)
        .def_readonly("max_frequency", &track::max_frequency)
        .def_readonly("mean_magnitude", &track::mean_magnitude)
        .def_readonly("mean_snr_db", &track::mean_snr_db)
        .def("__repr__", [](const track& t) {
            return py::str("<track {}: {:.12g} Hz, age {}>")
                .format(t.id, t.frequency, t.age);
        });

    const auto copy = py::return_value_policy::copy;
    py::class_<tracker>(
        module, "tracker", "Gives lines identities that last from frame to frame.")
        .def(py::init<int, int>(),
             "confirm"_a = tracker::default_confirm,
             "max_missed"_a = tracker::default_max_missed)
        .def("update",
             &tracker::update,
             "frame"_a,
             "time"_a,
             "Take the next result, whose first sample is at `time` seconds.")
        .def("update_batch",
             &update_batch,
             "frames"_a,
             "times"_a,
             "Take many results, and return the tracks that ended among them.")
        .def_property_readonly("tracks",
                               &tracker::tracks,
                               copy,
                               "The confirmed tracks, in ascending frequency.")
        .def_property_readonly(
            "born", &tracker::born, copy, "Those that the last update confirmed.")
        .def_property_readonly(
            "ended", &tracker::ended, copy, "Those that the last update ended.");
}

} // namespace gr::mnn::bindings
