// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/phase_noise.h>

namespace gr::mnn::bindings
{
namespace
{

template <typename Sample>
void feed_as(phase_noise_meter& self, const py::array& rows)
{
    const py::array_t<Sample, py::array::c_style | py::array::forcecast> dense(rows);
    const Sample* const first = dense.data();
    const py::gil_scoped_release unlocked;
    self.feed(first, dense.shape(1), dense.shape(0));
}

} // namespace

void bind_phase_noise(py::module_& module)
{
    using namespace py::literals;
    py::class_<phase_noise_meter>(module, "phase_noise_meter")
        .def(py::init<double, double, std::optional<double>>())
        .def("feed",
             [](phase_noise_meter& self, const py::object& samples) {
                 const py::array rows = checked_samples(samples, 2);
                 if (rows.dtype().kind() == 'c')
                     feed_as<std::complex<float>>(self, rows);
                 else
                     feed_as<float>(self, rows);
             })
        .def("finish", [](phase_noise_meter& self) {
            const phase_noise_curve curve = self.finish();
            py::list spurs;
            for (const phase_spur& spur : curve.spurs)
                spurs.append(py::make_tuple(spur.offset, spur.dbc));
            return py::dict("carrier"_a = curve.carrier,
                            "duration"_a = curve.duration,
                            "channels"_a = curve.channels,
                            "offsets"_a = array_of(curve.offsets),
                            "dbc_per_hz"_a = array_of(curve.dbc_per_hz),
                            "am_dbc_per_hz"_a = array_of(curve.am_dbc_per_hz),
                            "spurs"_a = spurs,
                            "at_baseband"_a = curve.at_baseband,
                            "notes"_a = curve.notes);
        });
    module.def("rms_phase",
               [](std::vector<double> offsets,
                  std::vector<double> levels,
                  double low,
                  double high) {
                   phase_noise_curve curve;
                   curve.offsets = std::move(offsets);
                   curve.dbc_per_hz = std::move(levels);
                   return curve.rms_phase(low, high);
               });
}

} // namespace gr::mnn::bindings
