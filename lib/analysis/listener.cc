// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/listener.h"
#include "analysis/families.h"
#include "estimator/checks.h"
#include "kernels/scans.h"

#include <gnuradio/mnn/estimator.h>

#include <spdlog/fmt/fmt.h>

namespace gr::mnn
{
namespace
{

// Samples are checked and passed on so many at a time.
constexpr size_t portion = 1 << 16;
constexpr size_t step = 1 << 10;
constexpr size_t most_tunings = 1 << 16;
constexpr size_t most_relayed = 4096;
// Chance does not put a line at one frequency in more frames than this.
constexpr double chance_frames = 3;
// The long segments are so many times the short ones, and are not needed where the
// latency holds so many samples.
constexpr double patience = 32;
constexpr double enough_samples = 1 << 21;

//! The most energy first.
void keep_wanted(std::vector<std::pair<tone, size_t>>& tones, const options& settings)
{
    const auto remove = [&](auto unwanted) {
        tones.erase(
            std::remove_if(tones.begin(),
                           tones.end(),
                           [&](const auto& each) { return unwanted(each.first); }),
            tones.end());
    };
    remove([&](const tone& t) {
        return settings.band && (t.frequency < settings.band->first ||
                                 t.frequency > settings.band->second);
    });
    double strongest = 0;
    for (const auto& [t, signal] : tones)
        strongest = std::max(strongest, t.amplitude);
    remove([&](const tone& t) {
        return t.amplitude < strongest * std::pow(10, -settings.dynamic_range_db / 20);
    });
    std::stable_sort(tones.begin(), tones.end(), [](const auto& a, const auto& b) {
        return a.first.energy() > b.first.energy();
    });
}

} // namespace

listener::listener(double samp_rate,
                   double center_freq,
                   options settings,
                   std::optional<double> frame_time)
    : d_settings(std::move(settings)),
      d_frame_time(frame_time),
      d_radio{ 0, samp_rate, center_freq, false }
{
    d_tiers.emplace_back(center_freq);
}

listener listener::fresh() const
{
    listener next(d_radio.samp_rate, d_radio.center_freq, d_settings, d_frame_time);
    next.stop = stop;
    if (std::isfinite(d_tiers.front().found.latency))
        next.set_latency(d_tiers.front().found.latency);
    return next;
}

void listener::set_latency(double seconds)
{
    close();
    d_tiers.front().found.latency = seconds;
    d_tiers.back().found.latency = seconds * (d_tiers.size() > 1 ? patience : 1);
    d_events = take_events();
}

void listener::set_options(const options& settings)
{
    close();
    d_settings = settings;
}

void listener::keep_frames()
{
    d_tiers.front().found.frames.emplace();
    d_tiers.front().found.pictured = false;
}

void listener::cover(double start, double stop, const capture::receiver& tuned)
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

void listener::close()
{
    for (tier& t : d_tiers) {
        if (t.open)
            t.open->finish();
        t.open.reset();
    }
}

void listener::skip(double from, double to)
{
    for (tier& t : d_tiers)
        t.found.tones.skip(from, to);
}

void listener::feed_finite(const std::vector<const float*>& rows, size_t count)
{
    const double start = now();
    findings& first = d_tiers.front().found;
    if (!d_extent && first.latency * d_radio.samp_rate < enough_samples) {
        findings& patient = d_tiers.emplace_back(first.origin).found;
        patient.latency = patience * first.latency;
        patient.pictured = std::exchange(first.pictured, false);
        patient.signals.take_news();
    }
    d_fed += count;
    cover(start, now(), d_radio);
    if ((d_tunings.empty() || d_tunings.back().center != d_radio.center_freq ||
         d_tunings.back().stop < start) &&
        d_tunings.size() < most_tunings)
        d_tunings.push_back({ start, start, d_radio.center_freq });
    d_tunings.back().stop = now();
    const double half = d_radio.samp_rate / 2;
    if (d_settings.band &&
        (d_settings.band->first > d_radio.center_freq + half ||
         d_settings.band->second < d_radio.center_freq - (d_radio.real ? 0 : half))) {
        skip(start, now());
        first.signals.close_before(now(), 0);
        return;
    }
    for (tier& t : d_tiers) {
        if (!t.open)
            t.open.emplace(t.found,
                           capture::receiver{ start,
                                              d_radio.samp_rate,
                                              d_radio.center_freq,
                                              d_radio.real,
                                              rows.size() },
                           d_settings,
                           d_frame_time,
                           *stop);
    }
    // In fixed steps, so that the order of the events does not depend on the portions.
    for (size_t done = 0; done < count;) {
        const size_t size =
            d_tiers.size() > 1
                ? std::min(count - done, step - (d_fed - count + done) % step)
                : count;
        std::vector<const float*> part = rows;
        for (const float*& row : part)
            row += done * (d_radio.real ? 1 : 2);
        for (tier& t : d_tiers)
            if (t.open)
                t.open->feed(part, size);
        done += size;
        if (d_tiers.size() > 1 && (d_fed - count + done) % step == 0)
            relay_faint();
    }
}

void listener::feed(const float* samples, size_t count, size_t rows, bool real)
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
    const size_t width = real ? 1 : 2;
    std::vector<std::vector<float>> mended(rows);
    std::vector<const float*> firsts(rows);
    for (size_t done = 0; done < count; done += portion) {
        const size_t size = std::min(portion, count - done);
        std::vector<bool> lost;
        for (size_t c = 0; c < rows; ++c) {
            const float* first = firsts[c] = samples + (c * count + done) * width;
            if (std::isfinite(kernels::largest_magnitude(first, size * width)))
                continue;
            // Zeros keep the time and the phase, and the linker knows them for no pause.
            mended[c].assign(first, first + size * width);
            firsts[c] = mended[c].data();
            lost.resize(size);
            for (size_t i = 0; i < size * width; ++i)
                if (!std::isfinite(first[i])) {
                    std::fill_n(&mended[c][i - i % width], width, 0.0F);
                    lost[i / width] = true;
                }
        }
        for (size_t n = 0; n < lost.size(); ++n)
            if (lost[n]) {
                ++d_invalid;
                skip(d_radio.time + static_cast<double>(d_fed + n) / d_radio.samp_rate,
                     d_radio.time +
                         static_cast<double>(d_fed + n + 1) / d_radio.samp_rate);
            }
        feed_finite(firsts, size);
    }
}

void listener::check_there_was_something() const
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
    if (d_frames == 0 && d_tiers.back().found.segments == 0)
        throw std::invalid_argument(
            d_settings.band && d_total > portion
                ? "the recording is too short for so narrow a band; widen it"
                : "there are too few samples in a row to analyse");
}

void listener::resume(double time, double samp_rate, double center_freq)
{
    close();
    if (d_extent)
        skip(d_extent->stop, std::max(time, d_extent->stop));
    d_radio = { time, samp_rate, center_freq, d_radio.real, d_radio.channels };
    d_fed = 0;
}

void listener::feed(const spectrum& frame, double time, double seconds)
{
    findings& found = d_tiers.back().found;
    cover(time,
          time + seconds,
          { time, frame.samp_rate, frame.center_freq, frame.real_input });
    d_total += frame.frame_len;
    if (frame.status == status::invalid_input) {
        d_invalid += frame.frame_len;
        found.tones.skip(time, time + seconds);
        return;
    }
    ++d_frames;
    d_cells += static_cast<double>(frame.frame_len);
    d_channels = std::max(d_channels, static_cast<double>(frame.channels));
    found.any_signal = true;
    found.frame_time = frame.duration();
    std::vector<track_segment> tracks;
    const double turning = 2 * M_PI * (frame.center_freq - found.origin);
    for (size_t line = 0; line < frame.size(); ++line) {
        tracks.push_back(track_segment_of(frame, line, time, seconds / frame.duration()));
        for (track_point& p : tracks.back().points)
            p.phase += turning * (p.time - time);
    }
    found.tones.add(std::move(tracks), frame.duration());
    std::vector<transmission> bands;
    for (const wideband_signal& band : frame.wideband)
        if (band.power > 0 && band.low < band.high && seconds > 0)
            bands.push_back(transmission_of(frame, band, time, time + seconds));
    found.signals.add(bands, {}, seconds / 2);
}

//! Tells of the signals that only the long segments show.
void listener::relay_faint()
{
    signal_log& prompt = d_tiers.front().found.signals;
    for (const live_event& e : prompt.take_news())
        d_events.push_back(e);
    if (d_tiers.size() == 1)
        return;
    for (const live_event& e : d_tiers.back().found.signals.take_news())
        d_faint.push_back(e);
    for (; !d_faint.empty() && d_faint.front().stop <= d_tiers.front().found.known;
         d_faint.pop_front()) {
        live_event e = d_faint.front();
        const size_t plain = prompt.id_at(e);
        const auto told = d_relayed.find(e.id);
        if (told == d_relayed.end() && plain == 0 && e.event == live_event::kind::start) {
            e.id = d_relayed[e.id] = prompt.reserve_id();
            d_events.push_back(e);
        } else if (told != d_relayed.end() && e.event != live_event::kind::merge) {
            e.id = told->second;
            if (plain == 0 || e.event == live_event::kind::stop)
                d_events.push_back(e);
            if (plain != 0) {
                d_events.push_back({ e, live_event::kind::merge, e.id, plain });
                d_relayed.erase(told);
            }
        }
    }
    while (d_relayed.size() > most_relayed)
        d_relayed.erase(d_relayed.begin());
}

std::vector<live_event> listener::take_events()
{
    for (const live_event& e : d_tiers.front().found.signals.take_news())
        d_events.push_back(e);
    return std::exchange(d_events, {});
}

std::vector<tone_frame> listener::take_frames()
{
    std::optional<std::vector<tone_frame>>& frames = d_tiers.front().found.frames;
    return frames ? std::exchange(*frames, {}) : std::vector<tone_frame>();
}

void listener::flush()
{
    resume(now(), d_radio.samp_rate, d_radio.center_freq);
    for (tier& t : d_tiers) {
        t.found.signals.close_before(HUGE_VAL, 0);
        t.found.known = HUGE_VAL;
    }
    relay_faint();
    d_tiers.front().found.known = now();
}

std::vector<heard_signal> listener::signals() const
{
    std::vector<heard_signal> all = d_tiers.front().found.signals.heard();
    if (!d_relayed.empty())
        for (heard_signal& faint : d_tiers.back().found.signals.heard())
            if (const auto told = d_relayed.find(faint.id); told != d_relayed.end()) {
                faint.id = told->second;
                all.push_back(std::move(faint));
            }
    return all;
}

analysis listener::finish()
{
    close();
    check_there_was_something();
    findings& found = d_tiers.back().found;
    analysis result = d_extent.value_or(analysis());
    // Twice the threshold at which all of the frames have a false line with `pfa`.
    const double least_snr =
        d_frames == 0 ? HUGE_VAL
        : d_frames > chance_frames
            ? 2 * (std::log(d_cells / d_settings.pfa) + d_channels - 1)
            : 0;
    if (d_settings.band) {
        result.low = std::max(result.low, d_settings.band->first);
        result.high = std::min(result.high, d_settings.band->second);
    }
    auto tones = found.tones.finish(least_snr, result.notes);
    keep_wanted(tones, d_settings);
    std::vector<size_t> owners;
    for (auto& [t, signal] : tones) {
        owners.push_back(signal);
        t.id = owners.size();
        result.tones.push_back(std::move(t));
    }
    mark_artifacts(result.tones, d_tunings, d_radio.real);
    found.signals.finish(owners, result);
    result.spectrogram = found.spectrogram.finish();
    result.fine_spectrogram = found.fine_spectrogram.finish();
    result.frame_time = found.frame_time;
    result.families = find_families(result.tones);

    if (d_invalid > 0)
        result.notes.push_back(
            fmt::format("{} of {} samples are NaN or infinite, and count as gaps",
                        d_invalid,
                        d_total));
    if (!found.any_signal)
        result.notes.emplace_back("all of the samples are zero");
    if (found.crowded_segments > 0)
        result.notes.push_back(fmt::format(
            "{} of {} segments have more lines than max_lines or the limit on work "
            "allows; the strongest are given",
            found.crowded_segments,
            found.segments));
    return result;
}

} // namespace gr::mnn
