// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/spectrum.h>

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <iomanip>
#include <sstream>

namespace gr::mnn::bindings
{
namespace
{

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
             << std::setprecision(3) << result.frame_snr_db(i) << " dB over the frame";
    for (const wideband_signal& band : result.wideband)
        text << "\n  " << std::setprecision(12) << band.low << " to " << band.high
             << " Hz, wideband, power " << std::setprecision(3) << band.power;
    return text.str() + ">";
}

py::list wideband_of(const spectrum& result)
{
    py::list bands;
    for (const wideband_signal& band : result.wideband)
        bands.append(py::make_tuple(band.low, band.high, band.power));
    return bands;
}

//! Named as in the CSV of mnn_analyze.
py::dict columns_of(const spectrum& result)
{
    py::dict columns;
    const auto add = [&](const char* name, auto value_of) {
        py::list values;
        for (size_t i = 0; i < result.size(); ++i)
            values.append(value_of(i));
        columns[name] = values;
    };
    add("frequency", [&](size_t i) { return result.frequencies[i]; });
    add("amplitude", [&](size_t i) { return std::abs(result.amplitudes[i]); });
    add("phase", [&](size_t i) { return std::arg(result.amplitudes[i]); });
    for (const auto& [name, column] :
         { std::pair("frequency_std", &spectrum::frequency_std),
           std::pair("snr_db", &spectrum::snr_db),
           std::pair("amplitude_std", &spectrum::amplitude_std),
           std::pair("drift", &spectrum::drift),
           std::pair("decay", &spectrum::decay),
           std::pair("start", &spectrum::start),
           std::pair("stop", &spectrum::stop),
           std::pair("width", &spectrum::width) })
        columns[name] = result.*column;
    add("frame_snr_db", [&](size_t i) { return result.frame_snr_db(i); });
    return columns;
}

py::dict dict_of(const spectrum& result)
{
    using namespace py::literals;
    const py::dict columns = columns_of(result);
    py::list lines;
    for (size_t i = 0; i < result.size(); ++i) {
        py::dict line;
        for (const auto& [name, values] : columns)
            line[name] = values[py::int_(i)];
        lines.append(line);
    }
    return py::dict("lines"_a = lines,
                    "wideband"_a = wideband_of(result),
                    "status"_a = to_string(result.status),
                    "noise_power"_a = result.noise_power,
                    "frame_len"_a = result.frame_len,
                    "samp_rate"_a = result.samp_rate,
                    "center_freq"_a = result.center_freq,
                    "real_input"_a = result.real_input);
}

//! Calls \p use with the name and the value of each field that pickles as it is.
template <typename Spectrum, typename Use>
void for_fields(Spectrum& result, Use&& use)
{
    use("frequencies", result.frequencies);
    use("amplitudes", result.amplitudes);
    use("frequency_std", result.frequency_std);
    use("amplitude_std", result.amplitude_std);
    use("snr_db", result.snr_db);
    use("drift", result.drift);
    use("decay", result.decay);
    use("start", result.start);
    use("stop", result.stop);
    use("width", result.width);
    use("noise_power", result.noise_power);
    use("cost_history", result.cost_history);
    use("frame_len", result.frame_len);
    use("samp_rate", result.samp_rate);
    use("center_freq", result.center_freq);
    use("real_input", result.real_input);
    use("channels", result.channels);
    use("channel_amplitudes", result.channel_amplitudes);
    use("channel_noise", result.channel_noise);
}

py::dict state_of(const spectrum& result)
{
    py::dict state;
    for_fields(result, [&](const char* name, const auto& value) { state[name] = value; });
    py::list details;
    for (const line_detail& d : result.details)
        details.append(py::make_tuple(d.line, d.ramp, d.wander, d.trend));
    state["details"] = details;
    state["wideband"] = wideband_of(result);
    state["status"] = static_cast<int>(result.status);
    return state;
}

spectrum from_state(const py::dict& state)
{
    using series = std::vector<std::complex<double>>;
    spectrum result;
    for_fields(result, [&](const char* name, auto& value) {
        value = state[name].cast<std::decay_t<decltype(value)>>();
    });
    for (const auto& [line, ramp, wander, trend] :
         state["details"].cast<std::vector<std::tuple<size_t, double, series, series>>>())
        result.details.push_back({ line, ramp, wander, trend });
    for (const auto& [low, high, power] :
         state["wideband"].cast<std::vector<std::array<double, 3>>>())
        result.wideband.push_back({ low, high, power });
    result.status = static_cast<status>(state["status"].cast<int>());
    return result;
}

} // namespace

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
    column("start",
           &spectrum::start,
           "Seconds from the first sample to where each comes on.");
    column(
        "stop", &spectrum::stop, "Seconds from the first sample to where each goes off.");
    column("width", &spectrum::width, "The rms spread of a frequency that moves, Hz.");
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
        .def_property_readonly(
            "wideband",
            &wideband_of,
            "A list of (low, high, power): what is strong and not lines.")
        .def_property_readonly(
            "channel_amplitudes",
            [](const spectrum& self) {
                return array_of(self.channels == 1 ? self.amplitudes
                                                   : self.channel_amplitudes)
                    .attr("reshape")(self.size(), self.channels);
            },
            "A row for each line and a column for each channel.")
        .def_property_readonly(
            "channel_noise",
            [](const spectrum& self) {
                return array_of(self.channels == 1 ? std::vector{ self.noise_power }
                                                   : self.channel_noise);
            },
            "Each channel's noise power per sample.")
        .def_property_readonly(
            "frame_snr_db",
            [](const spectrum& self) {
                std::vector<double> values(self.size());
                for (size_t i = 0; i < values.size(); ++i)
                    values[i] = self.frame_snr_db(i);
                return array_of(values);
            },
            "The SNR over the frame: how far each line stands over an FFT's noise floor.")
        .def_readonly("channels", &spectrum::channels)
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
        .def(py::pickle(&state_of, &from_state))
        .def("__iter__",
             [](const spectrum& self) { return py::iter(py::cast(self.lines())); })
        .def("__getitem__",
             [](const spectrum& self, const py::object& index) -> py::object {
                 return py::cast(self.lines())[index];
             })
        .def("to_dict", &dict_of, "Lists and numbers only, as JSON takes them.")
        .def(
            "to_dataframe",
            [](const spectrum& self) {
                return py::module_::import("pandas").attr("DataFrame")(columns_of(self));
            },
            "A pandas.DataFrame with a row for each line.")
        .def(
            "plot",
            [](const py::object& self,
               const py::object& path,
               const py::object& samples) {
                return py::module_::import("gnuradio.mnn._analyze.frame_plot")
                    .attr("draw_frame")(self, path, samples);
            },
            py::arg("path") = py::none(),
            py::arg("samples") = py::none(),
            "Draw the lines, over the FFT of `samples` if they are given, and return the "
            "Matplotlib figure. With `path`, save it there.")
        .def("__len__", &spectrum::size)
        .def("__repr__", &describe);
}

} // namespace gr::mnn::bindings
