// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/capture.h"

#include <gnuradio/mnn/estimator.h>

namespace gr::mnn
{
namespace
{

// The zoom's filter takes the two ends of a capture, which may be this share of it.
constexpr size_t most_lost = 8;

} // namespace

capture::capture(pipeline& stages,
                 const receiver& radio,
                 const options& settings,
                 std::optional<double> frame_time)
    : d_stages(stages),
      d_radio(radio),
      d_settings(settings),
      d_frame_time(frame_time),
      d_zoom(band_zoom::make(radio, settings)),
      d_waiting(radio.channels)
{
    if (!d_zoom || std::isfinite(stages.latency))
        decide(d_zoom.has_value());
}

void capture::decide(bool zoomed)
{
    if (zoomed)
        d_settings.ignore_dc = false;
    else
        d_zoom.reset();
    d_segments.emplace(
        d_zoom ? d_zoom->output() : d_radio, d_stages.latency, d_frame_time);
    const std::vector<std::vector<float>> waiting = std::move(d_waiting);
    channel_rows channels(waiting.size());
    std::transform(waiting.begin(), waiting.end(), channels.begin(), [](const auto& row) {
        return row.data();
    });
    take(channels, waiting[0].size() / d_radio.width());
}

void capture::feed(const channel_rows& channels, size_t count)
{
    d_fed += count;
    if (d_segments)
        return take(channels, count);
    for (size_t c = 0; c < channels.size(); ++c)
        d_waiting[c].insert(
            d_waiting[c].end(), channels[c], channels[c] + count * d_radio.width());
    if (d_zoom && d_fed >= std::min(2 * most_lost * d_zoom->delay(), longest_segment))
        decide(true);
}

void capture::take(const channel_rows& channels, size_t count)
{
    const auto [rows, size] =
        d_zoom ? d_zoom->process(channels, count) : std::pair(channels, count);
    // A segment that is due waits for one more sample, so that the last is never empty.
    for (size_t done = 0; done < size && d_segments;
         done += d_segments->take(rows, done, size))
        if (d_segments->is_due())
            hand_on(false);
}

void capture::hand_on(bool last)
{
    const double end = d_radio.time + static_cast<double>(d_fed) / d_radio.samp_rate;
    if (d_segments)
        d_stages.add(
            *d_segments, d_radio, last ? std::optional(end) : std::nullopt, d_settings);
}

void capture::finish()
{
    if (!d_segments)
        decide(false);
    if (d_segments && d_segments->held() >= estimator::min_frame_len)
        hand_on(true);
}

} // namespace gr::mnn
