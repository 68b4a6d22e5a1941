// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/stream.h"
#include "analysis/result.h"
#include "tones/tuning.h"

#include <gnuradio/mnn/estimator.h>

#include <spdlog/fmt/fmt.h>

#include <set>

namespace gr::mnn
{
namespace
{

// Samples are checked and passed on so many at a time.
constexpr size_t portion = 1 << 16;
constexpr size_t step = 1 << 10;
// Chance does not put a line at one frequency in more frames than this.
constexpr double chance_frames = 3;

} // namespace

void check_for_streams(const options& settings)
{
    static const std::set<std::string> honoured{
        "pfa",  "max_lines", "min_separation", "dynamic_range_db",
        "band", "ignore_dc", "threads",        "warm_start"
    };
    for (const std::string& name : options::names())
        if (honoured.count(name) == 0 && settings.get(name) != options().get(name))
            throw std::invalid_argument(
                name + " describes one frame, so a live analysis cannot honour it; leave "
                       "it out, or use a line spectrum block");
}

stream_analysis::stream_analysis(double samp_rate,
                                 double center_freq,
                                 options settings,
                                 std::optional<double> frame_time,
                                 const interruption& stop)
    : d_settings(std::move(settings)),
      d_frame_time(frame_time),
      d_stop(stop),
      d_origin(center_freq),
      d_radio{ 0, samp_rate, center_freq, false }
{
    d_tiers.emplace_back(d_signals, stop, d_origin, false);
}

std::unique_ptr<stream_analysis> stream_analysis::fresh() const
{
    auto next = std::make_unique<stream_analysis>(
        d_radio.samp_rate, d_radio.center_freq, d_settings, d_frame_time, d_stop);
    if (std::isfinite(prompt().latency))
        next->set_latency(prompt().latency);
    return next;
}

void stream_analysis::set_latency(double seconds)
{
    check_for_streams(d_settings);
    close();
    d_tiers.back().stages.latency = seconds * tuning::length_ratio;
    d_tiers.front().stages.latency = seconds;
    d_signals.keep_events();
}

void stream_analysis::set_options(const options& settings)
{
    close();
    d_settings = settings;
}

void stream_analysis::set_keep_up(bool keep_up)
{
    for (tier& t : d_tiers)
        t.stages.keep_up = keep_up;
}

void stream_analysis::keep_frames()
{
    d_tiers.front().stages.frames.emplace();
    d_tiers.front().stages.keeps_spectrogram = false;
}

void stream_analysis::cover(double start, double stop, const receiver& tuned)
{
    const double high = tuned.center_freq + tuned.samp_rate / 2;
    const double low = tuned.center_freq - (tuned.real ? 0 : tuned.samp_rate / 2);
    if (!d_extent)
        d_extent = { {}, {}, {}, {}, {}, start, stop, low, high, tuned.real };
    d_extent->start = std::min(d_extent->start, start);
    d_extent->stop = std::max(d_extent->stop, stop);
    d_extent->low = std::min(d_extent->low, low);
    d_extent->high = std::max(d_extent->high, high);
}

void stream_analysis::close()
{
    for (tier& t : d_tiers) {
        if (t.open)
            t.open->finish();
        t.open.reset();
    }
}

void stream_analysis::skip(double from, double to)
{
    for (tier& t : d_tiers)
        t.stages.tones.skip(from, to);
    d_signals.skip(from, to);
}

void stream_analysis::feed_finite(const channel_rows& rows, size_t count)
{
    const double start = now();
    pipeline& first = d_tiers.front().stages;
    if (!d_extent && first.latency * d_radio.samp_rate < tuning::enough_samples) {
        pipeline& faint = d_tiers.emplace_back(d_signals, d_stop, d_origin, true).stages;
        faint.latency = tuning::length_ratio * first.latency;
        faint.keep_up = first.keep_up;
        faint.keeps_spectrogram = std::exchange(first.keeps_spectrogram, false);
    }
    const double stop =
        d_radio.time + static_cast<double>(d_fed + count) / d_radio.samp_rate;
    cover(start, stop, d_radio);
    const double half = d_radio.samp_rate / 2;
    if (d_settings.band &&
        (d_settings.band->first > d_radio.center_freq + half ||
         d_settings.band->second < d_radio.center_freq - (d_radio.real ? 0 : half))) {
        d_fed += count;
        skip(start, stop);
        return;
    }
    receiver tuned = d_radio;
    tuned.time = start;
    for (tier& t : d_tiers)
        if (!t.open)
            t.open.emplace(t.stages, tuned, d_settings, d_frame_time);
    // In fixed steps, so that the order of the events does not depend on the portions.
    for (size_t done = 0; done < count;) {
        const size_t size =
            d_tiers.size() > 1 ? std::min(count - done, step - d_fed % step) : count;
        channel_rows part = rows;
        for (const float*& row : part)
            row += done * d_radio.width();
        done += size;
        d_fed += size;
        for (tier& t : d_tiers) {
            if (t.open)
                t.open->feed(part, size);
            if (d_tiers.size() == 1 || d_fed % step == 0)
                t.stages.poll(now());
        }
    }
}

void stream_analysis::feed(const float* samples, size_t count, size_t rows, bool real)
{
    if (d_total > 0 && real != d_radio.real)
        refuse(
            "the samples' type", real ? "real" : "complex", "that of the samples before");
    checked("channels", static_cast<double>(rows), { 1, estimator::max_channels });
    if (d_total > 0 && rows != d_radio.channels)
        refuse("channels", std::to_string(rows), "that of the samples before");
    d_radio.real = real;
    d_radio.channels = rows;
    d_total += count;
    d_concealers.resize(rows);
    channel_rows firsts(rows);
    const auto time_of = [&](size_t n) {
        return d_radio.time + static_cast<double>(d_fed + n) / d_radio.samp_rate;
    };
    for (size_t done = 0; done < count; done += portion) {
        const size_t size = std::min(portion, count - done);
        std::vector<bool> lost;
        for (size_t c = 0; c < rows; ++c)
            firsts[c] = d_concealers[c].mend(
                samples + (c * count + done) * d_radio.width(), size, real, lost);
        // What takes their place keeps the time and the phase, and is no pause.
        for (auto from = lost.begin();
             (from = std::find(from, lost.end(), true)) != lost.end();) {
            const auto to = std::find(from, lost.end(), false);
            d_invalid += to - from;
            skip(time_of(from - lost.begin()), time_of(to - lost.begin()));
            from = to;
        }
        feed_finite(firsts, size);
    }
}

void stream_analysis::resume(double time, double samp_rate, double center_freq)
{
    close();
    if (d_extent)
        skip(d_extent->stop, std::max(time, d_extent->stop));
    d_radio = { time, samp_rate, center_freq, d_radio.real, d_radio.channels };
    d_concealers.clear();
    d_fed = 0;
}

void stream_analysis::feed(const spectrum& frame, double time, double seconds)
{
    cover(time,
          time + seconds,
          { time, frame.samp_rate, frame.center_freq, frame.real_input });
    d_total += frame.frame_len;
    if (frame.status == status::invalid_input) {
        d_invalid += frame.frame_len;
        skip(time, time + seconds);
        return;
    }
    ++d_frames;
    d_cells += static_cast<double>(frame.frame_len);
    d_channels = std::max(d_channels, static_cast<double>(frame.channels));
    d_tiers.back().stages.add(frame, time, seconds, d_settings);
}

std::vector<tone_frame> stream_analysis::take_frames()
{
    std::optional<std::vector<tone_frame>>& frames = d_tiers.front().stages.frames;
    return frames ? std::exchange(*frames, {}) : std::vector<tone_frame>();
}

void stream_analysis::flush(bool end)
{
    resume(now(), d_radio.samp_rate, d_radio.center_freq);
    for (tier& t : d_tiers)
        t.stages.drain();
    if (end)
        d_signals.end_all();
}

void stream_analysis::check_there_was_something() const
{
    if (d_total > 0 && d_invalid == d_total)
        throw std::invalid_argument("all of the samples are NaN or infinite");
    if (!d_extent)
        throw std::invalid_argument("it is empty: there are no samples");
    if (d_settings.band && (d_settings.band->first > d_extent->high ||
                            d_settings.band->second < d_extent->low))
        throw std::invalid_argument(fmt::format(
            "band lies outside the recording, which covers {:.12g} to {:.12g} Hz",
            d_extent->low,
            d_extent->high));
    if (d_frames == 0 && d_tiers.back().stages.segments == 0)
        throw std::invalid_argument(
            d_settings.band && d_total > portion
                ? "the recording is too short for so narrow a band; widen it"
                : "there are too few samples in a row to analyse");
}

void stream_analysis::add_notes(std::vector<std::string>& notes) const
{
    const pipeline& found = d_tiers.back().stages;
    if (d_invalid > 0)
        notes.push_back(
            fmt::format("{} of {} samples are NaN or infinite, and count as gaps",
                        d_invalid,
                        d_total));
    if (!found.any_signal)
        notes.emplace_back("all of the samples are zero");
    if (found.crowded_segments > 0)
        notes.push_back(fmt::format(
            "{} of {} segments have more lines than max_lines or the limit on work "
            "allows; the strongest are given",
            found.crowded_segments,
            found.segments));
    if (found.unsearched_segments > 0 && d_stop.tones.requested())
        notes.push_back(fmt::format("{} of {} segments were not searched fully for tones",
                                    found.unsearched_segments,
                                    found.segments));
}

analysis stream_analysis::finish()
{
    flush(false);
    check_there_was_something();
    pipeline& found = d_tiers.back().stages;
    analysis result = d_extent.value_or(analysis());
    // Twice the threshold at which all of the frames have a false line with `pfa`.
    const double least_snr =
        d_frames == 0 ? HUGE_VAL
        : d_frames > chance_frames
            ? 2 * (std::log(d_cells / d_settings.pfa) + d_channels - 1)
            : 0;
    result.tones = found.tones.finish(least_snr, result.notes);
    result.spectrogram = found.spectrogram.finish();
    result.fine_spectrogram = found.fine_spectrogram.finish();
    result.frame_time = found.frame_time;
    complete(result, d_signals, d_settings);
    add_notes(result.notes);
    return result;
}

} // namespace gr::mnn
