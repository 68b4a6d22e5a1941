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
    py::class_<track> type(module, "track", "One line through time.");
    bind_record(type, [](auto&& field) {
        field("id", &track::id, "Counts from 1, and is never used again.");
        field("frequency", &track::frequency, "Hz, smoothed.");
        field("frequency_std", &track::frequency_std, "Its standard error.");
        field("drift", &track::drift, "Hz/s, smoothed.");
        field("amplitude", &track::amplitude, "As last seen.");
        field("amplitude_std", &track::amplitude_std, "As last seen.");
        field("snr_db", &track::snr_db, "As last seen.");
        field("decay", &track::decay, "As last seen.");
        field("start", &track::start, "As last seen.");
        field("stop", &track::stop, "As last seen.");
        field("width", &track::width, "As last seen.");
        field("age", &track::age, "Frames since it was first seen.");
        field("missed", &track::missed, "Frames since it was last seen.");
        field("hits", &track::hits, "Frames in which it was seen.");
        field("onsets", &track::onsets, "The times that it came on.");
        field("first_time", &track::first_time, "That of its first frame.");
        field("last_time", &track::last_time, "That of its last frame.");
        field("on_time", &track::on_time, "When it came on.");
        field("off_time", &track::off_time, "When it went off, so far.");
        field("mean_frequency", &track::mean_frequency, "Weighted by the errors.");
        field("mean_frequency_std", &track::mean_frequency_std, "Its error.");
        field("frequency_spread", &track::frequency_spread, "Rms about that mean.");
        field("min_frequency", &track::min_frequency, "Over its frames.");
        field("max_frequency", &track::max_frequency, "Over its frames.");
        field("mean_magnitude", &track::mean_magnitude, "While it was on.");
        field("mean_snr_db", &track::mean_snr_db, "Over its frames.");
        field("max_snr_db", &track::max_snr_db, "Over its frames.");
        field("mean_drift", &track::mean_drift, "Within its frames.");
        field("mean_decay", &track::mean_decay, "Within its frames.");
    });
    type.def("__repr__", [](const track& t) {
        return py::str("<track {}: {:.12g} Hz, age {}>").format(t.id, t.frequency, t.age);
    });

    const auto copy = py::return_value_policy::copy;
    py::class_<tracker>(
        module, "tracker", "Gives lines identities that last from frame to frame.")
        .def(py::init<int, int, std::optional<double>>(),
             "confirm"_a = tracker::default_confirm,
             "max_missed"_a = tracker::default_max_missed,
             "hold_time"_a = py::none())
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
