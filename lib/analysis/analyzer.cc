// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/stream.h"
#include "estimator/checks.h"

namespace gr::mnn
{
namespace
{

constexpr range any_time{ -1e15, 1e15 };

} // namespace

struct analyzer::impl {
    //! Searches may still be running.
    ~impl() { stop.tones.request(); }

    interruption stop;
    std::unique_ptr<stream_analysis> stream;
};

analyzer::analyzer(double samp_rate,
                   double center_freq,
                   const options& settings,
                   std::optional<double> frame_time)
{
    settings.validate();
    if (frame_time)
        checked("frame_time", *frame_time, { 1e-30, 1e30 });
    d_impl = std::make_unique<impl>();
    d_impl->stream = std::make_unique<stream_analysis>(checked_samp_rate(samp_rate),
                                                       checked_center_freq(center_freq),
                                                       settings,
                                                       frame_time,
                                                       d_impl->stop);
}

analyzer::~analyzer() = default;
analyzer::analyzer(analyzer&&) noexcept = default;
analyzer& analyzer::operator=(analyzer&&) noexcept = default;

void analyzer::feed(const std::complex<float>* samples, size_t count)
{
    d_impl->stream->feed(reinterpret_cast<const float*>(samples), count, 1, false);
}

void analyzer::feed(const float* samples, size_t count)
{
    d_impl->stream->feed(samples, count, 1, true);
}

void analyzer::feed_channels(const std::complex<float>* rows,
                             size_t channels,
                             size_t count)
{
    d_impl->stream->feed(reinterpret_cast<const float*>(rows), count, channels, false);
}

void analyzer::feed_channels(const float* rows, size_t channels, size_t count)
{
    d_impl->stream->feed(rows, count, channels, true);
}

void analyzer::resume(double time, double samp_rate, double center_freq)
{
    d_impl->stream->resume(checked("time", time, any_time),
                           checked_samp_rate(samp_rate),
                           checked_center_freq(center_freq));
}

void analyzer::feed(const spectrum& frame, double time, std::optional<double> duration)
{
    check_spectrum(frame);
    d_impl->stream->feed(
        frame,
        checked("time", time, any_time),
        checked("duration", duration.value_or(frame.duration()), { 0, 1e40 }));
}

void analyzer::set_latency(double seconds)
{
    d_impl->stream->set_latency(checked("latency", seconds, latencies));
}

std::vector<live_event> analyzer::take_events() { return d_impl->stream->take_events(); }

std::vector<live_event> analyzer::flush()
{
    d_impl->stream->flush();
    return d_impl->stream->take_events();
}

std::vector<heard_signal> analyzer::signals() const { return d_impl->stream->signals(); }

void analyzer::hurry() { d_impl->stop.tones.request(); }

void analyzer::cancel()
{
    d_impl->stop.all.request();
    hurry();
}

analysis analyzer::finish()
{
    return std::exchange(d_impl->stream, d_impl->stream->fresh())->finish();
}

} // namespace gr::mnn
