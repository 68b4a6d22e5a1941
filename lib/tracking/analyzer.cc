// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator/checks.h"
#include "kernels/scans.h"
#include "tracking/capture.h"
#include "tracking/families.h"

#include <spdlog/fmt/fmt.h>

#include <stdexcept>

namespace gr::mnn
{
namespace
{

constexpr range any_time{ -1e15, 1e15 };
// Samples are checked and passed on so many at a time.
constexpr size_t portion = 1 << 16;
// Chance does not put a line at one frequency in more frames than this.
constexpr double chance_frames = 3;

} // namespace

struct analyzer::impl {
    impl(double samp_rate,
         double center_freq,
         options wanted,
         std::optional<double> frame)
        : settings(std::move(wanted)),
          frame_time(frame),
          radio{ 0, samp_rate, center_freq, false },
          found(center_freq)
    {
    }

    double now() const { return radio.time + static_cast<double>(fed) / radio.samp_rate; }
    void cover(double start, double stop, const capture::tuning& tuned);
    void feed(const float* samples, size_t count, bool real);
    void feed_finite(const float* samples, size_t count);
    void close();
    void check_there_was_something() const;
    void keep_wanted(analysis& result) const;

    options settings;
    std::optional<double> frame_time;
    capture::tuning radio;
    findings found;
    std::optional<capture> open;
    uint64_t fed = 0; //!< since radio.time
    uint64_t total = 0;
    uint64_t invalid = 0;
    //! Of the frames that were fed as lines: their bins, and the most channels.
    double frames = 0;
    double cells = 0;
    double channels = 1;
    std::optional<analysis> extent;
};

void analyzer::impl::cover(double start, double stop, const capture::tuning& tuned)
{
    const double high = tuned.center_freq + tuned.samp_rate / 2;
    const double low = tuned.center_freq - (tuned.real ? 0 : tuned.samp_rate / 2);
    if (!extent)
        extent = { {}, {}, {}, {}, {}, start, stop, low, high, tuned.real };
    extent->start = std::min(extent->start, start);
    extent->stop = std::max(extent->stop, stop);
    extent->low = std::min(extent->low, low);
    extent->high = std::max(extent->high, high);
}

void analyzer::impl::close()
{
    if (open)
        open->finish();
    open.reset();
}

void analyzer::impl::feed_finite(const float* samples, size_t count)
{
    const bool wanted =
        !settings.band ||
        (settings.band->first <= radio.center_freq + radio.samp_rate / 2 &&
         settings.band->second >=
             radio.center_freq - (radio.real ? 0 : radio.samp_rate / 2));
    if (!open && wanted)
        open.emplace(
            found,
            capture::tuning{ now(), radio.samp_rate, radio.center_freq, radio.real },
            settings,
            frame_time);
    const double start = now();
    fed += count;
    cover(start, now(), radio);
    if (open)
        open->feed(samples, count);
    else
        found.tones.skip(start, now());
}

void analyzer::impl::feed(const float* samples, size_t count, bool real)
{
    if (total > 0 && real != radio.real)
        refuse(
            "the samples' type", real ? "real" : "complex", "that of the samples before");
    radio.real = real;
    total += count;
    const size_t width = real ? 1 : 2;
    std::vector<float> mended;
    for (size_t done = 0; done < count; done += portion) {
        const size_t size = std::min(portion, count - done);
        const float* first = samples + done * width;
        if (!std::isfinite(kernels::largest_magnitude(first, size * width))) {
            // Zeros keep the time and the phase, and the linker knows them for no pause.
            mended.assign(first, first + size * width);
            for (size_t n = 0; n < size; ++n) {
                if (std::isfinite(first[n * width]) &&
                    std::isfinite(first[n * width + width - 1]))
                    continue;
                std::fill_n(&mended[n * width], width, 0.0F);
                ++invalid;
                found.tones.skip(
                    radio.time + static_cast<double>(fed + n) / radio.samp_rate,
                    radio.time + static_cast<double>(fed + n + 1) / radio.samp_rate);
            }
            first = mended.data();
        }
        feed_finite(first, size);
    }
}

void analyzer::impl::check_there_was_something() const
{
    if (total > 0 && invalid == total)
        throw std::invalid_argument("all of the samples are NaN or infinite");
    if (!extent)
        throw std::invalid_argument("it is empty: there are no samples");
    if (settings.band &&
        (settings.band->first > extent->high || settings.band->second < extent->low))
        throw std::invalid_argument(fmt::format(
            "band lies outside the recording, which covers {:.12g} to {:.12g} Hz",
            extent->low,
            extent->high));
    if (frames == 0 && found.segments == 0)
        throw std::invalid_argument(
            settings.band && total > portion
                ? "the recording is too short for so narrow a band; widen it"
                : "there are too few samples in a row to analyse");
}

void analyzer::impl::keep_wanted(analysis& result) const
{
    if (settings.band) {
        result.low = std::max(result.low, settings.band->first);
        result.high = std::min(result.high, settings.band->second);
    }
    const auto remove = [](auto& all, auto unwanted) {
        all.erase(std::remove_if(all.begin(), all.end(), unwanted), all.end());
    };
    remove(result.tones, [&](const tone& t) {
        return settings.band && (t.frequency < settings.band->first ||
                                 t.frequency > settings.band->second);
    });
    double strongest = 0;
    for (const tone& t : result.tones)
        strongest = std::max(strongest, t.amplitude);
    remove(result.tones, [&](const tone& t) {
        return t.amplitude < strongest * std::pow(10, -settings.dynamic_range_db / 20);
    });
    for (wideband_activity& band : result.wideband) {
        band.low = std::max(band.low, result.low);
        band.high = std::min(band.high, result.high);
    }
    remove(result.wideband,
           [](const wideband_activity& band) { return band.low >= band.high; });
}

analyzer::analyzer(double samp_rate,
                   double center_freq,
                   const options& settings,
                   std::optional<double> frame_time)
{
    settings.validate();
    if (frame_time)
        checked("frame_time", *frame_time, { 1e-30, 1e30 });
    d_impl = std::make_unique<impl>(checked_samp_rate(samp_rate),
                                    checked_center_freq(center_freq),
                                    settings,
                                    frame_time);
}

analyzer::~analyzer() = default;
analyzer::analyzer(analyzer&&) noexcept = default;
analyzer& analyzer::operator=(analyzer&&) noexcept = default;

void analyzer::feed(const std::complex<float>* samples, size_t count)
{
    d_impl->feed(reinterpret_cast<const float*>(samples), count, false);
}

void analyzer::feed(const float* samples, size_t count)
{
    d_impl->feed(samples, count, true);
}

void analyzer::resume(double time, double samp_rate, double center_freq)
{
    impl& s = *d_impl;
    const capture::tuning next{ checked("time", time, any_time),
                                checked_samp_rate(samp_rate),
                                checked_center_freq(center_freq),
                                s.radio.real };
    s.close();
    if (s.extent)
        s.found.tones.skip(s.extent->stop, std::max(time, s.extent->stop));
    s.radio = next;
    s.fed = 0;
}

void analyzer::feed(const spectrum& frame, double time, std::optional<double> duration)
{
    check_spectrum(frame);
    checked("time", time, any_time);
    const double seconds =
        checked("duration", duration.value_or(frame.duration()), { 0, 1e40 });
    impl& s = *d_impl;
    s.cover(time,
            time + seconds,
            { time, frame.samp_rate, frame.center_freq, frame.real_input });
    s.total += frame.frame_len;
    if (frame.status == status::invalid_input) {
        s.invalid += frame.frame_len;
        s.found.tones.skip(time, time + seconds);
        return;
    }
    ++s.frames;
    s.cells += static_cast<double>(frame.frame_len);
    s.channels = std::max(s.channels, static_cast<double>(frame.channels));
    s.found.any_signal = true;
    s.found.frame_time = frame.duration();
    std::vector<stroke> strokes;
    const double turning = 2 * M_PI * (frame.center_freq - s.found.origin);
    for (size_t line = 0; line < frame.size(); ++line) {
        strokes.push_back(stroke_of(frame, line, time, seconds / frame.duration()));
        for (track_point& p : strokes.back().points)
            p.phase += turning * (p.time - time);
    }
    s.found.tones.add(std::move(strokes), 1 / frame.duration());
    for (const wideband_signal& band : frame.wideband)
        s.found.activity.add({ time, time + seconds, band.low, band.high, band.power },
                             seconds / 2);
}

analysis analyzer::finish()
{
    const std::unique_ptr<impl> done =
        std::exchange(d_impl,
                      std::make_unique<impl>(d_impl->radio.samp_rate,
                                             d_impl->radio.center_freq,
                                             d_impl->settings,
                                             d_impl->frame_time));
    impl& s = *done;
    s.close();
    s.check_there_was_something();
    analysis result = s.extent.value_or(analysis());
    // Twice the threshold at which all of the frames have a false line with `pfa`.
    const double least_snr =
        s.frames > chance_frames
            ? 2 * (std::log(s.cells / s.settings.pfa) + s.channels - 1)
            : 0;
    result.tones = s.found.tones.finish(least_snr, result.notes);
    result.wideband = s.found.activity.finish();
    result.spectrogram = s.found.picture.finish();
    result.frame_time = s.found.frame_time;
    s.keep_wanted(result);
    std::stable_sort(
        result.tones.begin(), result.tones.end(), [](const tone& a, const tone& b) {
            return a.energy() > b.energy();
        });
    for (size_t i = 0; i < result.tones.size(); ++i)
        result.tones[i].id = i + 1;
    result.families = find_families(result.tones);

    if (s.invalid > 0)
        result.notes.push_back(
            fmt::format("{} of {} samples are NaN or infinite, and count as gaps",
                        s.invalid,
                        s.total));
    if (!s.found.any_signal)
        result.notes.emplace_back("all of the samples are zero");
    if (s.found.crowded_segments > 0)
        result.notes.push_back(fmt::format(
            "{} of {} segments have more lines than max_lines or the limit on work "
            "allows; the strongest are given",
            s.found.crowded_segments,
            s.found.segments));
    return result;
}

} // namespace gr::mnn
