// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/distortion.h>

namespace gr::mnn::bindings
{
namespace
{

using namespace py::literals;

void bind_harmonic(py::module_& module)
{
    py::class_<harmonic> type(module, "harmonic", "Unpacks as (order, frequency, dbc).");
    bind_record(type, [](auto&& field) {
        field(
            "order", &harmonic::order, "Negative on the other side of a complex frame.");
        field("frequency", &harmonic::frequency, "Hz, after aliasing.");
        field(
            "dbc", &harmonic::dbc, "Relative to its own tone; NaN if it is overlapped.");
        field("tone", &harmonic::tone, "1 for those of a second tone.");
        field("under_noise", &harmonic::under_noise, "Noise alone could give its level.");
        field("overlapped", &harmonic::overlapped, "It falls on 0 Hz or a lower order.");
    });
    const auto triple = [](const harmonic& h) {
        return py::make_tuple(h.order, h.frequency, h.dbc);
    };
    type.def("__len__", [](const harmonic&) { return 3; })
        .def("__getitem__",
             [triple](const harmonic& h, const py::object& index) {
                 return triple(h).attr("__getitem__")(index);
             })
        .def("__iter__", [triple](const harmonic& h) { return py::iter(triple(h)); })
        .def("__repr__", [](const harmonic& h) {
            return py::str("<harmonic {}: {:.12g} Hz, {:.2f} dBc{}>")
                .format(h.order,
                        h.frequency,
                        h.dbc,
                        h.under_noise ? ", under the noise" : "");
        });
}

py::dict state_of(const measurement& m)
{
    py::dict state("status"_a = static_cast<int>(m.status),
                   "warnings"_a = m.warnings,
                   "harmonics"_a = m.harmonics,
                   "spur_under_noise"_a = m.spur_under_noise);
    for (const auto& [name, field] : measurement_figures)
        state[name] = m.*field;
    return state;
}

measurement from_state(const py::dict& state)
{
    measurement m;
    m.status = static_cast<measurement_status>(state["status"].cast<int>());
    m.warnings = state["warnings"].cast<std::vector<std::string>>();
    m.harmonics = state["harmonics"].cast<std::vector<harmonic>>();
    m.spur_under_noise = state["spur_under_noise"].cast<bool>();
    for (const auto& [name, field] : measurement_figures)
        m.*field = state[name].cast<double>();
    return m;
}

std::string describe(const measurement& m)
{
    std::string text = std::string("<measurement: ") + to_string(m.status);
    for (const auto& [name, field] : measurement_figures)
        if (!std::isnan(m.*field))
            text += py::str("\n  {} {:.9g}").format(name, m.*field).cast<std::string>();
    for (const std::string& warning : m.warnings)
        text += "\n  " + warning;
    return text + ">";
}

} // namespace

void bind_distortion(py::module_& module)
{
    bind_harmonic(module);
    py::class_<measurement> type(
        module,
        "measurement",
        "The distortion of one frame. A figure that is not known is NaN.");
    for (const auto& [name, field] : measurement_figures)
        type.def_readonly(name, field);
    type.def_property_readonly(
            "status",
            [](const measurement& m) { return to_string(m.status); },
            "ok, clipped, overlapping, partial, unsteady, no_tone or invalid_input.")
        .def_readonly("warnings", &measurement::warnings, "A sentence for each problem.")
        .def_readonly("harmonics", &measurement::harmonics)
        .def_readonly("spur_under_noise",
                      &measurement::spur_under_noise,
                      "Then sfdr_db is only a lower bound.")
        .def(py::pickle(&state_of, &from_state))
        .def("__repr__", &describe);

    module.def(
        "measure",
        [](const py::object& samples,
           double samp_rate,
           double center_freq,
           int harmonics,
           int tones,
           std::optional<double> full_scale,
           const band_edges& band,
           const std::optional<std::string>& weighting) {
            return with_samples(samples, 1, [&](const auto& frame) {
                distortion_analyzer once(frame.size(),
                                         samp_rate,
                                         center_freq,
                                         harmonics,
                                         tones,
                                         full_scale,
                                         { band, weighting.value_or("") });
                measurement result;
                {
                    const py::gil_scoped_release unlocked;
                    result = once.measure(frame.data());
                }
                return py::cast(std::move(result));
            });
        },
        "samples"_a,
        "samp_rate"_a = 1.0,
        "center_freq"_a = 0.0,
        "harmonics"_a = distortion_analyzer::default_harmonics,
        "tones"_a = 1,
        "full_scale"_a = py::none(),
        "band"_a = py::none(),
        "weighting"_a = py::none(),
        "Measure THD, SNR, SINAD, SFDR and ENOB, with no window and no coherent "
        "sampling.\n\n"
        "`harmonics` is the highest order that counts as distortion, `tones` is 1 or 2, "
        "and "
        "`full_scale` is the peak value of a full-scale sine. Noise, spurs and harmonics "
        "count within `band`, which is (low, high) in Hz, and with `weighting=\"A\"` as "
        "the ear hears them.");
}

} // namespace gr::mnn::bindings
