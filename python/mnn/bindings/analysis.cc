// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mnn/analysis.h>

#include <future>

namespace gr::mnn::bindings
{
namespace
{

using namespace py::literals;

py::object word_or_none(const std::string& word)
{
    return word.empty() ? py::object(py::none()) : py::str(word);
}

py::dict fields_of(const tone& t)
{
    py::list events;
    for (const tone_event& e : t.events)
        events.append(
            py::make_tuple(e.start, e.stop, e.frequency, e.frequency_std, e.amplitude));
    return py::dict("id"_a = t.id,
                    "frequency"_a = t.frequency,
                    "frequency_std"_a = t.frequency_std,
                    "amplitude"_a = t.amplitude,
                    "drift"_a = t.drift,
                    "decay"_a = t.decay,
                    "duration"_a = t.duration,
                    "snr_db"_a = t.snr_db,
                    "events"_a = events,
                    "times"_a = array_of(t.times),
                    "frequencies"_a = array_of(t.frequencies),
                    "amplitudes"_a = array_of(t.amplitudes),
                    "phases"_a = array_of(t.phases),
                    "breaks"_a = t.breaks,
                    "artifact"_a = word_or_none(t.artifact),
                    "center_freq"_a = t.center_freq,
                    "_channel_amplitudes"_a = array_of(t.channel_amplitudes),
                    "_phase_variances"_a = array_of(t.phase_variances),
                    "_phase_walk"_a = t.phase_walk);
}

py::tuple fields_of(const signal_event& e)
{
    return py::make_tuple(e.start,
                          e.stop,
                          e.frequency,
                          e.frequency_std,
                          e.low,
                          e.high,
                          e.power,
                          e.snr_db,
                          word_or_none(e.artifact));
}

py::list fields_of(const std::vector<heard_signal>& signals)
{
    py::list all;
    for (const heard_signal& s : signals) {
        py::list events;
        for (const signal_event& e : s.events)
            events.append(fields_of(e));
        all.append(py::make_tuple(
            s.id, fields_of(s), s.duration, s.count, events, s.tones, s.wideband));
    }
    return all;
}

py::list fields_of(const std::vector<spectrogram_tile>& tiles)
{
    py::list all;
    for (const spectrogram_tile& t : tiles)
        all.append(py::make_tuple(t.start,
                                  t.stop,
                                  t.low,
                                  t.high,
                                  array_of(t.levels_db).attr("reshape")(-1, t.columns)));
    return all;
}

py::list fields_of(const std::vector<live_event>& events)
{
    py::list all;
    for (const live_event& e : events)
        all.append(py::make_tuple(to_string(e.event), e.id) + fields_of(e));
    return all;
}

//! Does a long job on another thread, so that Ctrl-C can end it.
template <typename Job>
auto interruptibly(analyzer& self, Job&& job)
{
    auto result = std::async(std::launch::async, std::forward<Job>(job));
    for (bool interrupted = false;;) {
        {
            const py::gil_scoped_release unlocked;
            if (interrupted)
                result.wait();
            else if (result.wait_for(std::chrono::milliseconds(50)) ==
                     std::future_status::ready)
                return result.get();
        }
        if (interrupted)
            throw py::error_already_set();
        if ((interrupted = PyErr_CheckSignals() != 0))
            self.cancel();
    }
}

//! Plain data, of which Python makes its own classes.
py::dict fields_of(const analysis& found)
{
    py::list tones;
    for (const tone& t : found.tones)
        tones.append(fields_of(t));
    py::list families;
    for (const tone_family& f : found.families)
        families.append(py::make_tuple(f.fundamental, f.orders, f.tones));
    py::list wideband;
    for (const wideband_activity& w : found.wideband)
        wideband.append(py::make_tuple(w.low, w.high, w.power, w.intervals));
    return py::dict("tones"_a = tones,
                    "families"_a = families,
                    "wideband"_a = wideband,
                    "signals"_a = fields_of(found.signals),
                    "notes"_a = found.notes,
                    "spectrogram"_a = fields_of(found.spectrogram),
                    "fine_spectrogram"_a = fields_of(found.fine_spectrogram),
                    "start"_a = found.start,
                    "stop"_a = found.stop,
                    "low"_a = found.low,
                    "high"_a = found.high,
                    "real_input"_a = found.real_input,
                    "frame_time"_a = found.frame_time);
}

template <typename Sample>
void feed_as(analyzer& self, const py::array& samples)
{
    const py::array_t<Sample, py::array::c_style | py::array::forcecast> dense(samples);
    const size_t channels = dense.ndim() == 2 ? dense.shape(0) : 1;
    const size_t count = dense.shape(dense.ndim() - 1);
    const Sample* const first = dense.data();
    interruptibly(self, [&] { self.feed_channels(first, channels, count); });
}

//! A frame of a log, from rows of frequency, amplitude, phase, frequency_std, drift,
//! decay, start, stop and frame_snr_db.
void feed_logged(analyzer& self,
                 const std::vector<std::array<double, 9>>& rows,
                 bool valid,
                 double time,
                 size_t frame_len,
                 double samp_rate,
                 double center_freq)
{
    spectrum frame;
    frame.status = valid ? status::ok : status::invalid_input;
    frame.frame_len = frame_len;
    frame.samp_rate = samp_rate;
    frame.center_freq = center_freq;
    frame.resize(rows.size());
    for (size_t i = 0; i < rows.size(); ++i) {
        const auto& [frequency, amplitude, phase, error, drift, decay, start, stop, snr] =
            rows[i];
        frame.frequencies[i] = frequency;
        frame.amplitudes[i] = std::polar(std::abs(amplitude), phase);
        frame.frequency_std[i] = error;
        frame.drift[i] = drift;
        frame.decay[i] = decay;
        frame.start[i] = std::min(start, frame.duration());
        frame.stop[i] = std::min(stop, frame.duration());
        frame.snr_db[i] = snr - 10 * std::log10(static_cast<double>(frame_len));
    }
    self.feed(frame, time);
}

struct tone_remover {
    using column = std::vector<double>;
    using track = std::tuple<std::vector<std::array<double, 5>>, column, column>;

    explicit tone_remover(const std::vector<track>& tracks)
    {
        for (const auto& [events, times, frequencies] : tracks) {
            if (times.size() != frequencies.size())
                throw std::invalid_argument("the track's arrays do not agree");
            tone& t = tones.emplace_back();
            for (const auto& e : events)
                t.events.push_back({ e[0], e[1], e[2], e[3], e[4] });
            t.times = times;
            t.frequencies = frequencies;
        }
    }

    template <typename Sample>
    py::array cleaned(const py::array_t<Sample, py::array::c_style>& samples,
                      double time,
                      double samp_rate,
                      double center_freq) const
    {
        std::vector<Sample> copy(samples.data(), samples.data() + samples.size());
        remove_tones(tones, copy.data(), copy.size(), time, samp_rate, center_freq);
        return array_of(copy);
    }

    std::vector<tone> tones;
};

} // namespace

void bind_analysis(py::module_& module)
{
    py::class_<analyzer>(module, "analyzer")
        .def(py::init([](double samp_rate,
                         double center_freq,
                         std::optional<double> frame_time,
                         const py::kwargs& keywords) {
            return analyzer(samp_rate, center_freq, options_from(keywords), frame_time);
        }))
        .def("feed",
             [](analyzer& self, const py::object& samples) {
                 const bool rows = py::isinstance<py::array>(samples) &&
                                   samples.cast<py::array>().ndim() == 2;
                 const py::array array = checked_samples(samples, rows ? 2 : 1);
                 if (array.dtype().kind() == 'c')
                     feed_as<std::complex<float>>(self, array);
                 else
                     feed_as<float>(self, array);
             })
        .def("feed_frame",
             [](analyzer& self, const spectrum& frame, double time, double duration) {
                 self.feed(frame, time, duration);
             })
        .def("feed_logged", &feed_logged)
        .def("resume",
             [](analyzer& self, double time, double samp_rate, double center_freq) {
                 interruptibly(self, [&] { self.resume(time, samp_rate, center_freq); });
             })
        .def("resume_frames", &analyzer::resume)
        .def("hurry", &analyzer::hurry)
        .def("set_latency", &analyzer::set_latency)
        .def("take_events", [](analyzer& self) { return fields_of(self.take_events()); })
        .def("flush",
             [](analyzer& self) {
                 return fields_of(interruptibly(self, [&] { return self.flush(); }));
             })
        .def("signals", [](const analyzer& self) { return fields_of(self.signals()); })
        .def("finish", [](analyzer& self) {
            return fields_of(interruptibly(self, [&] { return self.finish(); }));
        });

    module.def(
        "signals_of_log",
        [](const std::vector<
            std::tuple<size_t, size_t, std::array<double, 8>, std::string>>& rows) {
            std::vector<logged_event> events;
            events.reserve(rows.size());
            for (const auto& [run, id, n, artifact] : rows)
                events.push_back(
                    { { n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], artifact },
                      run,
                      id });
            return fields_of(signals_of(std::move(events)));
        });

    py::class_<tone_remover>(module, "tone_remover")
        .def(py::init<const std::vector<tone_remover::track>&>())
        .def("__call__", &tone_remover::cleaned<float>)
        .def("__call__", &tone_remover::cleaned<std::complex<float>>);

    module.def("allan_deviation_and_floor",
               [](std::vector<double> times,
                  std::vector<double> phases,
                  std::vector<size_t> breaks,
                  double frequency,
                  std::vector<double> variances,
                  double walk,
                  const std::vector<double>& taus) {
                   if (phases.size() != times.size() ||
                       !std::is_sorted(breaks.begin(), breaks.end()) ||
                       (!breaks.empty() && breaks.back() > times.size()))
                       throw std::invalid_argument("the track's arrays do not agree");
                   tone t;
                   t.times = std::move(times);
                   t.phases = std::move(phases);
                   t.breaks = std::move(breaks);
                   t.frequency = frequency;
                   t.phase_variances = std::move(variances);
                   t.phase_walk = walk;
                   return std::pair(array_of(t.allan_deviation(taus)),
                                    array_of(t.allan_floor(taus)));
               });
}

} // namespace gr::mnn::bindings
