// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/line_spectrum.h>
#include <gnuradio/mnn/line_spectrum_stream.h>
#include <gnuradio/mnn/line_tracker.h>
#include <gnuradio/mnn/tone_canceller.h>

namespace gr::mnn::bindings
{
namespace
{

using namespace py::literals;

template <typename Block>
using block_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

void set_from_python(tunable& block, const std::string& name, const py::object& value)
{
    const option_value converted = value_from(name, value);
    const py::gil_scoped_release unlocked;
    block.set(name, converted);
}

/*!
 * Binds make(), whose first arguments \p sizes names, and a getter and a setter for each
 * setting.
 */
template <typename Block, typename... Size, typename... Names>
block_class<Block>
bind_estimating(py::module_& module, const char* name, const char* doc, Names... sizes)
{
    block_class<Block> type(module, name, doc);
    type.def(py::init([](Size... size,
                         double samp_rate,
                         double center_freq,
                         bool real_input,
                         bool report_empty,
                         const py::kwargs& keywords) {
                 return Block::make(size...,
                                    samp_rate,
                                    center_freq,
                                    real_input,
                                    options_from(keywords),
                                    report_empty);
             }),
             sizes...,
             "samp_rate"_a = 1.0,
             "center_freq"_a = 0.0,
             "real_input"_a = false,
             py::kw_only(),
             "report_empty"_a = true);
    std::vector<std::string> settings = options::names();
    settings.insert(settings.end(), { "samp_rate", "center_freq", "report_empty" });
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
                set_from_python(self, setting, value);
            },
            "value"_a,
            "Change the setting from the next frame on. A bad value raises ValueError.");
    }
    return type;
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_estimating<line_spectrum, long long>(
        module,
        "line_spectrum",
        "Block: vectors in; messages on `lines` and `strongest`, and optionally the "
        "residual, out.",
        "vlen"_a);
    bind_estimating<line_spectrum_stream, long long, long long>(
        module,
        "line_spectrum_stream",
        "Block: as line_spectrum, for a frame every `hop` samples of a plain stream.",
        "frame_len"_a,
        "hop"_a);
    bind_estimating<tone_canceller, long long>(
        module,
        "tone_canceller",
        "Block: a sample stream with its lines removed.",
        "frame_len"_a)
        .def("latency", &tone_canceller::latency, "The delay in samples.");

    py::class_<line_tracker, gr::block, gr::basic_block, std::shared_ptr<line_tracker>>(
        module,
        "line_tracker",
        "Block: messages on `lines` in; `tracks` and `events` out.")
        .def(py::init(&line_tracker::make),
             "confirm"_a = tracker::default_confirm,
             "max_missed"_a = tracker::default_max_missed)
        .def("set_confirm",
             &line_tracker::set_confirm,
             "frames"_a,
             "Frames in which a line must be seen to become a track.")
        .def("set_max_missed",
             &line_tracker::set_max_missed,
             "frames"_a,
             "Frames in a row that a track may go unseen.");
}

} // namespace gr::mnn::bindings
