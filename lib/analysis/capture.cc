// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/capture.h"
#include "kernels/scans.h"
#include "signals/signals.h"
#include "tones/tuning.h"

#include <gnuradio/mnn/estimator.h>

#include <tuple>
#include <utility>

namespace gr::mnn
{
namespace
{

// A segment is analysed in memory, with a margin to each side that its neighbours report.
constexpr size_t longest_segment = 1 << 22;
constexpr size_t shortest_segment = 1 << 11;
// It takes at most this share of the latency, and waiting for a fade to end takes the
// rest.
constexpr double share_of_latency = 0.75;
constexpr size_t margins_per_segment = 64;
// `pfa` refers to so many samples. A zoom leaves fewer, and so fewer places for a line.
constexpr double pfa_samples = 1 << 20;
// Each thread holds a segment, and each two a workshop.
constexpr size_t most_threads = 16;
// A segment has so many of the usual frames at least.
constexpr size_t least_frames = 8;
constexpr size_t shortest_frame = 64;
// The zoom's filter takes the two ends of a capture, which may be this share of it.
constexpr size_t most_lost = 8;
// A band is zoomed into if it is at most this share of the stream.
constexpr double widest_zoom = 1 / 8.0;

tone_frame frame_of(std::vector<tone_burst> marks,
                    double start,
                    double stop,
                    const capture::receiver& radio)
{
    std::stable_sort(
        marks.begin(), marks.end(), [](const tone_burst& a, const tone_burst& b) {
            return a.id < b.id;
        });
    std::vector<std::pair<heard_signal, const tone_burst*>> tones;
    for (const tone_burst& mark : marks) {
        if (tones.empty() || tones.back().second->id != mark.id)
            tones.emplace_back(heard_signal(), &mark);
        include(tones.back().first, mark);
    }
    std::sort(tones.begin(), tones.end(), [](const auto& a, const auto& b) {
        return a.first.frequency < b.first.frequency;
    });
    tone_frame frame{ start, {}, {}, {} };
    spectrum& lines = frame.lines;
    lines.frame_len = std::max<size_t>(std::llround((stop - start) * radio.samp_rate),
                                       estimator::min_frame_len);
    lines.samp_rate = radio.samp_rate;
    lines.center_freq = radio.center_freq;
    lines.real_input = radio.real;
    lines.resize(tones.size());
    for (size_t i = 0; i < tones.size(); ++i) {
        const auto& [sum, first] = tones[i];
        const double snr = std::pow(10, sum.snr_db / 10) * (sum.high - sum.low);
        const double amplitude = std::sqrt(sum.power * (radio.real ? 2 : 1));
        lines.frequencies[i] = sum.frequency;
        lines.frequency_std[i] = sum.frequency_std;
        lines.amplitudes[i] = std::polar(amplitude, first->phase_at(start));
        lines.amplitude_std[i] = amplitude / std::sqrt(2 * snr * sum.duration + 1);
        lines.snr_db[i] =
            10 * std::log10(snr / radio.samp_rate * (radio.real ? 2 : 1) + 1e-30);
        lines.start[i] = std::clamp(sum.start - start, 0.0, lines.duration());
        lines.stop[i] = std::clamp(sum.stop - start, lines.start[i], lines.duration());
        frame.ids.push_back(first->id);
        frame.ages.push_back(first->age);
    }
    return frame;
}

} // namespace

capture::capture(findings& found,
                 const receiver& radio,
                 const options& settings,
                 std::optional<double> frame_time,
                 const cancellation& stop)
    : d_found(found),
      d_radio(radio),
      d_settings(settings),
      d_frame_time(frame_time),
      d_stop(stop),
      d_real(radio.real),
      d_rate(radio.samp_rate),
      d_held(radio.channels),
      d_workshops((std::min<size_t>(settings.threads, most_threads) + 1) / 2)
{
    d_settings.band.reset();
    if (!settings.band)
        return;
    const double half = radio.samp_rate / 2;
    const double low =
        std::max(settings.band->first - radio.center_freq, radio.real ? 0 : -half);
    const double high = std::min(settings.band->second - radio.center_freq, half);
    const double span = std::max(high - low, 1e-9 * half);
    // A real band that reaches 0 Hz has no offset or slow wave as a complex one.
    if (span > widest_zoom * radio.samp_rate || (radio.real && low <= 0) ||
        !downconverter::reaches(radio.samp_rate, (low + high) / 2, span, radio.real))
        return;
    d_offset = (low + high) / 2;
    for (size_t c = 0; c < radio.channels; ++c)
        d_zooms.emplace_back(radio.samp_rate, d_offset, span, radio.real);
    d_zoomed.resize(radio.channels);
    d_undecided = true;
}

void capture::feed(const std::vector<const float*>& channels, size_t count)
{
    d_fed += count;
    if (d_zooms.empty()) {
        take(channels, count);
        return;
    }
    std::vector<const float*> zoomed;
    for (size_t c = 0; c < channels.size(); ++c) {
        if (d_radio.real)
            d_zooms[c].process(channels[c], count, d_zoomed[c]);
        else
            d_zooms[c].process(reinterpret_cast<const std::complex<float>*>(channels[c]),
                               count,
                               d_zoomed[c]);
        zoomed.push_back(reinterpret_cast<const float*>(d_zoomed[c].data()));
        if (d_undecided)
            d_held[c].insert(d_held[c].end(), channels[c], channels[c] + count * width());
    }
    if (d_undecided) {
        if (d_fed < std::min(2 * most_lost * d_zooms[0].delay(), longest_segment) &&
            std::isinf(d_found.latency))
            return;
        d_undecided = false;
        d_held.assign(channels.size(), {});
        d_real = false;
        d_rate = d_zooms[0].output_rate();
        d_delay = static_cast<double>(d_zooms[0].delay()) / d_radio.samp_rate;
        d_settings.ignore_dc = false;
    }
    take(zoomed, d_zoomed[0].size());
    for (std::vector<std::complex<float>>& each : d_zoomed)
        each.clear();
}

size_t capture::frame_for(size_t samples) const
{
    using namespace tuning;
    const double usual = std::exp2(std::round(
        std::log2(std::clamp(usual_seconds * d_rate, shortest_usual, longest_usual))));
    const double wanted =
        d_frame_time
            ? *d_frame_time * d_rate + 0.5
            : std::min(usual, std::floor(static_cast<double>(samples) / least_frames));
    const size_t length =
        round_length(std::min(samples,
                              static_cast<size_t>(std::clamp<double>(
                                  wanted, shortest_frame, longest_segment / 4.0))));
    return length - length % 2;
}

size_t capture::segment_length() const
{
    const size_t longest =
        std::max(round_length(longest_segment / d_radio.channels), shortest_segment);
    const double prompt =
        std::exp2(std::floor(std::log2(share_of_latency * d_found.latency * d_rate)));
    const auto length = static_cast<size_t>(
        std::clamp<double>(prompt, shortest_segment, static_cast<double>(longest)));
    return std::max(length, 4 * frame_for(d_frame_time ? longest_segment : length));
}

//! For how long a signal that has faded may yet go on.
double capture::hold() const
{
    const double left = d_found.latency - static_cast<double>(segment_length()) / d_rate;
    return std::min(std::max(tuning::longest_fade, 4 * d_found.frame_time),
                    std::max(left, 0.0));
}

size_t capture::margin() const
{
    return std::max(segment_length() / margins_per_segment, frame_for(segment_length()));
}

void capture::take(const std::vector<const float*>& channels, size_t count)
{
    // A whole segment stays, so that the last is as long as the others.
    const size_t length = segment_length();
    for (size_t done = 0; done < count;) {
        const uint64_t due = d_reported + length - (d_reported > 0 ? margin() : 0);
        if (d_first + held() == due) {
            start(false);
            continue;
        }
        const size_t room = held() < length
                                ? length - held()
                                : std::min(length - d_oldest, due - d_first - length);
        const size_t taken = std::min(count - done, room);
        const bool full = held() == length;
        for (size_t c = 0; c < channels.size(); ++c) {
            const float* const first = channels[c] + done * width();
            if (full)
                std::copy_n(first, taken * width(), &d_held[c][d_oldest * width()]);
            else
                d_held[c].insert(d_held[c].end(), first, first + taken * width());
        }
        d_first += full ? taken : 0;
        d_oldest = full ? (d_oldest + taken) % length : 0;
        done += taken;
    }
}

void capture::finish()
{
    if (d_undecided) {
        d_offset = 0;
        const size_t count = held();
        const std::vector<std::vector<float>> waiting =
            std::exchange(d_held, std::vector<std::vector<float>>(d_radio.channels));
        std::vector<const float*> channels(waiting.size());
        std::transform(waiting.begin(),
                       waiting.end(),
                       channels.begin(),
                       [](const auto& row) { return row.data(); });
        take(channels, count);
    }
    if (held() >= estimator::min_frame_len)
        start(true);
    while (!d_jobs.empty())
        collect();
}

void capture::start(bool last)
{
    const size_t count = held();
    const bool first = d_reported == 0;
    const extent core{ static_cast<ptrdiff_t>(d_reported - d_first),
                       static_cast<ptrdiff_t>(count - (last ? 0 : margin())) };
    d_reported = d_first + core.to;
    ++d_found.segments;
    float largest = 0;
    for (const std::vector<float>& samples : d_held)
        largest =
            std::max(largest, kernels::largest_magnitude(samples.data(), samples.size()));
    const double elapsed = d_delay + static_cast<double>(d_first) / d_rate;
    // What is on at an end of the zoom's output was on in the part that its filter took.
    const std::pair seconds(
        d_radio.time + (first ? 0 : elapsed + static_cast<double>(core.from) / d_rate),
        d_radio.time + (last ? static_cast<double>(d_fed) / d_radio.samp_rate
                             : elapsed + static_cast<double>(core.to) / d_rate));
    if (!std::isnormal(largest)) {
        while (!d_jobs.empty())
            collect();
        conclude(seconds, {}, last);
        return;
    }
    d_found.any_signal = true;
    job next;
    next.seconds = seconds;
    next.last = last;
    next.samples = d_spare ? std::move(d_spare)
                   : d_jobs.size() < std::min<size_t>(d_settings.threads, most_threads)
                       ? std::make_unique<segment>()
                       : collect();
    for (std::vector<float>& samples : d_held)
        std::rotate(samples.begin(),
                    samples.begin() + static_cast<ptrdiff_t>(d_oldest * width()),
                    samples.end());
    d_oldest = 0;
    const int exponent = std::min(std::ilogb(largest), 126);
    next.samples->assign(d_held, count, d_real, std::ldexp(1.0F, -exponent));

    const double turning = 2 * M_PI * (d_radio.center_freq - d_found.origin + d_offset);
    next.where = { d_radio.time + elapsed, d_rate,  d_radio.center_freq + d_offset,
                   turning * elapsed,      turning, std::ldexp(1.0, exponent) };
    next.core = core;
    segment_plan plan{ frame_for(count),
                       d_rate,
                       std::clamp(static_cast<double>(count),
                                  pfa_samples * d_rate / d_radio.samp_rate,
                                  pfa_samples),
                       first && last,
                       d_found.pictured,
                       &d_stop,
                       d_settings };
    plan.settings.min_separation /= d_rate;
    next.frame_time = static_cast<double>(plan.frame) / d_rate;
    workshop& shared = d_workshops[d_started++ % d_workshops.size()];
    next.report = std::async(d_settings.threads > 1 && !(first && last) &&
                                     std::isinf(d_found.latency)
                                 ? std::launch::async
                                 : std::launch::deferred,
                             [samples = next.samples.get(), plan, &shared] {
                                 return samples->analyse(plan, shared);
                             });
    d_jobs.push_back(std::move(next));
    if (std::isfinite(d_found.latency))
        d_spare = collect();
}

//! Adds the oldest job to the findings, and hands its storage on.
std::unique_ptr<segment> capture::collect()
{
    job done = std::move(d_jobs.front());
    d_jobs.pop_front();
    segment_report report = done.report.get();
    const placement& where = done.where;
    const auto from = static_cast<double>(done.core.from);
    const auto to = static_cast<double>(done.core.to);
    const auto seconds_at = [&](double at) {
        return at <= from ? done.seconds.first
               : at >= to ? done.seconds.second
                          : where.time + at / where.rate;
    };
    if (d_found.pictured)
        d_found.spectrogram.add(done.samples->overview(), where, from, to);
    if (!report.fine.times.empty())
        d_found.fine_spectrogram.add(report.fine, where, from, to);
    d_found.crowded_segments += report.cut_short ? 1 : 0;
    d_found.frame_time = done.frame_time;

    std::vector<track_segment> tracks;
    for (track_segment& part : report.tracks) {
        if (!clip(part, from, to))
            continue;
        const std::pair ends(seconds_at(part.start), seconds_at(part.stop));
        place(part, where);
        std::tie(part.start, part.stop) = ends;
        tracks.push_back(std::move(part));
    }
    std::vector<tone_burst> marks = d_found.tones.add(std::move(tracks), done.frame_time);
    const double power_gain = d_radio.real ? 0.5 : 1;
    for (tone_burst& mark : marks)
        mark.power *= power_gain;
    for (transmission& each : report.transmissions) {
        std::vector<burst> placed;
        for (const burst& b : each.bursts)
            if (b.stop > from && b.start < to)
                placed.push_back({ { seconds_at(b.start),
                                     seconds_at(b.stop),
                                     where.center + b.frequency * where.rate,
                                     b.frequency_std * where.rate,
                                     where.center + b.low * where.rate,
                                     where.center + b.high * where.rate,
                                     b.power * square(where.gain) * power_gain,
                                     b.snr_db },
                                   b.sudden_start && b.start >= from,
                                   b.sudden_stop && b.stop <= to });
        each.bursts = std::move(placed);
    }
    d_found.signals.add(report.transmissions, marks, hold());
    conclude(done.seconds, marks, done.last);
    return std::move(done.samples);
}

void capture::conclude(std::pair<double, double> seconds,
                       const std::vector<tone_burst>& marks,
                       bool last)
{
    const auto [start, stop] = seconds;
    d_found.known = stop;
    d_found.signals.close_before(stop, last ? HUGE_VAL : hold());
    if (d_found.frames)
        d_found.frames->push_back(frame_of(marks, start, stop, d_radio));
}

} // namespace gr::mnn
