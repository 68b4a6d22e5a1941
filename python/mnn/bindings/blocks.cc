// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/auto_notch.h>
#include <gnuradio/mnn/distortion_meter.h>
#include <gnuradio/mnn/line_logger.h>
#include <gnuradio/mnn/line_spectrum.h>
#include <gnuradio/mnn/line_spectrum_array.h>
#include <gnuradio/mnn/line_spectrum_stream.h>
#include <gnuradio/mnn/line_to_stream.h>
#include <gnuradio/mnn/line_tracker.h>
#include <gnuradio/mnn/tone_canceller.h>
#include <gnuradio/mnn/zoom.h>

namespace gr::mnn::bindings
{
namespace
{

using namespace py::literals;

template <typename Block>
using block_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <typename Block>
using message_block_class =
    py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

//! A block with a getter and a setter for each setting: \p settings, and those that all
//! have.
template <typename Block>
block_class<Block> bind_estimating(py::module_& module,
                                   const char* name,
                                   const char* doc,
                                   std::vector<std::string> settings = {})
{
    block_class<Block> type(module, name, with_options(doc).c_str());
    settings.emplace_back("report_empty");
    bind_settings(type, std::move(settings));
    return type;
}

//! Binds the make() of a block whose frames have one length.
//! \tparam More the types of its further arguments, which \p more name
template <typename Block, typename... More, typename... Names>
block_class<Block> bind_fixed(py::module_& module,
                              const char* name,
                              const char* doc,
                              const char* length,
                              const Names&... more)
{
    return bind_estimating<Block>(module, name, doc, { more.name... })
        .def(py::init([](long long frame_len,
                         double samp_rate,
                         double center_freq,
                         bool real_input,
                         bool report_empty,
                         const std::string& tags,
                         More... further,
                         const py::kwargs& keywords) {
                 return Block::make(frame_len,
                                    samp_rate,
                                    center_freq,
                                    real_input,
                                    options_from(keywords),
                                    report_empty,
                                    tags,
                                    further...);
             }),
             py::arg(length),
             "samp_rate"_a = 1.0,
             "center_freq"_a = 0.0,
             "real_input"_a = false,
             py::kw_only(),
             "report_empty"_a = true,
             "tags"_a = "auto",
             more...);
}

void bind_streams(py::module_& module)
{
    bind_estimating<line_spectrum_stream>(
        module,
        "line_spectrum_stream",
        "Block: samples in; a message on `lines` and "
        "`strongest` for a frame every `hop` samples.",
        { "frame_len", "frame_time", "hop", "keep_up", "average" })
        .def(py::init([](std::optional<long long> frame_len,
                         std::optional<long long> hop,
                         double samp_rate,
                         double center_freq,
                         bool real_input,
                         bool report_empty,
                         const std::string& tags,
                         bool keep_up,
                         long long average,
                         std::optional<double> frame_time,
                         const py::kwargs& keywords) {
                 if (frame_len.has_value() == frame_time.has_value())
                     throw std::invalid_argument("give either frame_len or frame_time");
                 return line_spectrum_stream::make(frame_len.value_or(0),
                                                   hop,
                                                   samp_rate,
                                                   center_freq,
                                                   real_input,
                                                   options_from(keywords),
                                                   report_empty,
                                                   tags,
                                                   keep_up,
                                                   average,
                                                   frame_time);
             }),
             "frame_len"_a = py::none(),
             "hop"_a = py::none(),
             "samp_rate"_a = 1.0,
             "center_freq"_a = 0.0,
             "real_input"_a = false,
             py::kw_only(),
             "report_empty"_a = true,
             "tags"_a = "auto",
             "keep_up"_a = false,
             "average"_a = 1,
             "frame_time"_a = py::none());

    bind_estimating<line_spectrum_array>(
        module,
        "line_spectrum_array",
        "Block: as line_spectrum_stream, for coherent channels; with `positions`, each "
        "line gets a bearing.",
        { "frame_len", "hop", "keep_up" })
        .def(py::init([](long long channels,
                         long long frame_len,
                         std::optional<long long> hop,
                         double samp_rate,
                         double center_freq,
                         const py::object& positions,
                         const py::object& calibration,
                         double speed,
                         bool real_input,
                         bool report_empty,
                         const std::string& tags,
                         bool keep_up,
                         const py::kwargs& keywords) {
                 return line_spectrum_array::make(channels,
                                                  frame_len,
                                                  hop,
                                                  samp_rate,
                                                  center_freq,
                                                  layout_from(positions),
                                                  gains_from(calibration),
                                                  speed,
                                                  real_input,
                                                  options_from(keywords),
                                                  report_empty,
                                                  tags,
                                                  keep_up);
             }),
             "channels"_a,
             "frame_len"_a,
             "hop"_a = py::none(),
             "samp_rate"_a = 1.0,
             "center_freq"_a = 0.0,
             "positions"_a = py::none(),
             "calibration"_a = py::none(),
             "speed"_a = antenna_array::speed_of_light,
             "real_input"_a = false,
             py::kw_only(),
             "report_empty"_a = true,
             "tags"_a = "auto",
             "keep_up"_a = false)
        .def(
            "set_antennas",
            [](line_spectrum_array& self,
               const py::object& positions,
               const py::object& calibration,
               double speed) {
                self.set_antennas(layout_from(positions), gains_from(calibration), speed);
            },
            "positions"_a,
            "calibration"_a = py::none(),
            "speed"_a = antenna_array::speed_of_light,
            "Replace the positions and the calibration.");

    message_block_class<distortion_meter>(
        module,
        "distortion_meter",
        "Block: samples in; what `measure` gives for each frame out, on `measurements`.")
        .def(py::init([](long long frame_len,
                         double samp_rate,
                         double center_freq,
                         bool real_input,
                         int harmonics,
                         int tones,
                         std::optional<double> full_scale,
                         const std::string& tags,
                         const band_edges& band,
                         const std::optional<std::string>& weighting) {
                 return distortion_meter::make(frame_len,
                                               samp_rate,
                                               center_freq,
                                               real_input,
                                               harmonics,
                                               tones,
                                               full_scale,
                                               tags,
                                               { band, weighting.value_or("") });
             }),
             "frame_len"_a,
             "samp_rate"_a = 1.0,
             "center_freq"_a = 0.0,
             "real_input"_a = false,
             "harmonics"_a = distortion_analyzer::default_harmonics,
             "tones"_a = 1,
             "full_scale"_a = py::none(),
             "tags"_a = "auto",
             "band"_a = py::none(),
             "weighting"_a = py::none())
        .def("set_samp_rate", &distortion_meter::set_samp_rate, "value"_a)
        .def("set_center_freq", &distortion_meter::set_center_freq, "value"_a);
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_fixed<line_spectrum, bool>(
        module,
        "line_spectrum",
        "Block: vectors in; messages on `lines` and `strongest`, "
        "and optionally the residual, out.",
        "vlen",
        "keep_up"_a = false);
    bind_fixed<tone_canceller>(module,
                               "tone_canceller",
                               "Block: a sample stream with every line removed, those of "
                               "speech too. For audio, see auto_notch.",
                               "frame_len")
        .def("latency", &tone_canceller::latency, "The delay in samples.");
    bind_streams(module);

    const auto edges_of = [](const band_edges& band) {
        return band ? std::vector{ band->first, band->second } : std::vector<double>();
    };
    block_class<auto_notch>(module,
                            "auto_notch",
                            "Block: a stream without the tones that last, such as "
                            "whistles and hum. Speech and Morse pass.")
        .def(py::init([=](double samp_rate,
                          bool real_input,
                          double min_duration,
                          const band_edges& band) {
                 return auto_notch::make(
                     samp_rate, real_input, min_duration, edges_of(band));
             }),
             "samp_rate"_a,
             "real_input"_a = false,
             "min_duration"_a = lasting_seconds,
             "band"_a = py::none())
        .def("latency", &auto_notch::latency, "The delay in samples.")
        .def("set_samp_rate", &auto_notch::set_samp_rate, "hz"_a)
        .def("set_min_duration", &auto_notch::set_min_duration, "seconds"_a)
        .def(
            "set_band",
            [=](auto_notch& self, const band_edges& band) {
                self.set_band(edges_of(band));
            },
            "band"_a)
        .def("set_bypass", &auto_notch::set_bypass, "bypass"_a);

    message_block_class<zoom>(module,
                              "zoom",
                              "Block: the band of `span` Hz around `freq`, at "
                              "output_rate(), with its own tags.")
        .def(py::init(&zoom::make),
             "samp_rate"_a,
             "freq"_a,
             "span"_a,
             "center_freq"_a = 0.0,
             "real_input"_a = false,
             py::kw_only(),
             "tags"_a = "auto")
        .def("set_freq", &zoom::set_freq, "hz"_a)
        .def("set_span", &zoom::set_span, "hz"_a)
        .def("set_samp_rate", &zoom::set_samp_rate, "hz"_a)
        .def("set_center_freq", &zoom::set_center_freq, "hz"_a)
        .def("freq", &zoom::freq)
        .def("span", &zoom::span)
        .def("samp_rate", &zoom::samp_rate)
        .def("center_freq", &zoom::center_freq)
        .def("output_rate", &zoom::output_rate);

    message_block_class<line_logger>(
        module,
        "line_logger",
        "Block: appends the lines or tracks on `lines` to a CSV file.")
        .def(py::init([](const py::object& path, bool system_time) {
                 return line_logger::make(
                     py::module_::import("os").attr("fsencode")(path).cast<std::string>(),
                     system_time);
             }),
             "path"_a,
             "system_time"_a = false);

    block_class<line_to_stream>(module,
                                "line_to_stream",
                                "Block: for each message on `lines`, one line's offset "
                                "from `reference` in Hz, and its level in dB.")
        .def(py::init(&line_to_stream::make),
             "reference"_a = py::none(),
             "max_offset"_a = 0.0,
             "pick"_a = "strongest")
        .def("set_reference", &line_to_stream::set_reference, "hz"_a)
        .def("set_max_offset", &line_to_stream::set_max_offset, "hz"_a)
        .def("set_pick", &line_to_stream::set_pick, "pick"_a);

    message_block_class<line_tracker>(
        module,
        "line_tracker",
        "Block: messages on `lines` in; `tracks` and `events` out.")
        .def(py::init(&line_tracker::make),
             "confirm"_a = tracker::default_confirm,
             "max_missed"_a = tracker::default_max_missed,
             "hold_time"_a = py::none())
        .def("set_hold_time",
             &line_tracker::set_hold_time,
             "seconds"_a,
             "How long a track waits for its tone; with None, max_missed decides.")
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
