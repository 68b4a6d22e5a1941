// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/event_logger.h>
#include <gnuradio/mnn/monitor.h>

namespace gr::mnn::bindings
{

void bind_monitor(py::module_& module)
{
    using namespace py::literals;
    py::class_<monitor, gr::block, gr::basic_block, std::shared_ptr<monitor>> type(
        module,
        "monitor",
        with_options("Block: samples in; who is on the air out, on `events`, `signals` "
                     "and `tracks`.")
            .c_str());
    bind_settings(type, { "latency", "keep_up" });
    type.def(py::init([](double samp_rate,
                         double center_freq,
                         bool real_input,
                         double latency,
                         bool keep_up,
                         const std::string& tags,
                         const py::kwargs& keywords) {
                 return monitor::make(samp_rate,
                                      center_freq,
                                      real_input,
                                      latency,
                                      keep_up,
                                      tags,
                                      options_from(keywords));
             }),
             "samp_rate"_a = 1.0,
             "center_freq"_a = 0.0,
             "real_input"_a = false,
             "latency"_a = 2.0,
             "keep_up"_a = false,
             "tags"_a = "auto");

    py::class_<event_logger, gr::block, gr::basic_block, std::shared_ptr<event_logger>>(
        module,
        "event_logger",
        "Block: appends each finished event on `events` to a CSV file.")
        .def(py::init([](const py::object& path, bool system_time) {
                 return event_logger::make(
                     py::module_::import("os").attr("fsencode")(path).cast<std::string>(),
                     system_time);
             }),
             "path"_a,
             "system_time"_a = false);
}

} // namespace gr::mnn::bindings
