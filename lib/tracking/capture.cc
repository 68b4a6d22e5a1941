// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/capture.h"
#include "kernels/scans.h"

#include <gnuradio/mnn/estimator.h>

#include <tuple>
#include <utility>

namespace gr::mnn
{
namespace
{

// A segment is analysed in memory, with a margin to each side that its neighbours report.
constexpr size_t usual_segment = 1 << 20;
constexpr size_t margins_per_segment = 32;
// Each thread holds a segment and its spectrograms, some 70 MB.
constexpr size_t most_threads = 16;
// The frames that a person would look at: about so long, within these lengths, and so
// many in a segment at least.
constexpr double usual_seconds = 0.11;
constexpr double shortest_usual = 512;
constexpr double longest_usual = 16384;
constexpr size_t least_frames = 8;
constexpr size_t shortest_frame = 64;
constexpr double syllable_seconds = 1;
// The zoom's filter takes the two ends of a capture, which may be this share of it.
constexpr size_t most_lost = 8;
// A band is zoomed into if it is at most this share of the stream.
constexpr double widest_zoom = 1 / 8.0;

} // namespace

capture::capture(findings& found,
                 const tuning& radio,
                 const options& settings,
                 std::optional<double> frame_time)
    : d_found(found),
      d_radio(radio),
      d_settings(settings),
      d_frame_time(frame_time),
      d_real(radio.real),
      d_rate(radio.samp_rate)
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
    d_zoom.emplace(radio.samp_rate, d_offset, span, radio.real);
    d_undecided = true;
}

void capture::feed(const float* samples, size_t count)
{
    d_fed += count;
    if (!d_zoom) {
        hold(samples, count);
        return;
    }
    if (d_radio.real)
        d_zoom->process(samples, count, d_zoomed);
    else
        d_zoom->process(
            reinterpret_cast<const std::complex<float>*>(samples), count, d_zoomed);
    if (d_undecided) {
        d_held.insert(d_held.end(), samples, samples + count * width());
        if (d_fed < std::min(2 * most_lost * d_zoom->delay(), 4 * usual_segment))
            return;
        d_undecided = false;
        d_held = {};
        d_real = false;
        d_rate = d_zoom->output_rate();
        d_delay = static_cast<double>(d_zoom->delay()) / d_radio.samp_rate;
        d_settings.ignore_dc = false;
    }
    hold(reinterpret_cast<const float*>(d_zoomed.data()), d_zoomed.size());
    d_zoomed.clear();
}

size_t capture::frame_for(size_t samples) const
{
    const double usual = std::exp2(std::round(
        std::log2(std::clamp(usual_seconds * d_rate, shortest_usual, longest_usual))));
    const double wanted =
        d_frame_time
            ? *d_frame_time * d_rate + 0.5
            : std::min(usual, std::floor(static_cast<double>(samples) / least_frames));
    const size_t length = round_length(std::min(
        samples,
        static_cast<size_t>(std::clamp<double>(wanted, shortest_frame, usual_segment))));
    return length - length % 2;
}

size_t capture::segment_length() const
{
    return std::max(usual_segment, 4 * frame_for(usual_segment));
}

void capture::hold(const float* samples, size_t count)
{
    const size_t length = segment_length();
    // Half a segment more is kept back, so that the last is never short.
    const size_t enough = length + length / 2;
    while (count > 0) {
        const size_t taken = std::min(count, enough - d_held.size() / width());
        d_held.insert(d_held.end(), samples, samples + taken * width());
        samples += taken * width();
        count -= taken;
        if (d_held.size() < enough * width())
            break;
        start(length, false);
        const size_t done = length - 2 * (length / margins_per_segment);
        d_held.erase(d_held.begin(),
                     d_held.begin() + static_cast<ptrdiff_t>(done * width()));
        d_first += done;
    }
}

void capture::finish()
{
    if (d_undecided) {
        d_zoom.reset();
        d_offset = 0;
        const std::vector<float> waiting = std::exchange(d_held, {});
        hold(waiting.data(), waiting.size() / width());
    }
    if (d_held.size() / width() >= estimator::min_frame_len)
        start(d_held.size() / width(), true);
    while (!d_jobs.empty())
        collect();
}

void capture::start(size_t count, bool last)
{
    ++d_found.segments;
    const float largest = kernels::largest_magnitude(d_held.data(), count * width());
    if (!std::isnormal(largest))
        return;
    d_found.any_signal = true;
    job next;
    next.samples = d_jobs.size() < std::min<size_t>(d_settings.threads, most_threads)
                       ? std::make_unique<segment>()
                       : collect();
    const int exponent = std::min(std::ilogb(largest), 126);
    next.samples->assign(d_held.data(), count, d_real, std::ldexp(1.0F, -exponent));

    const double elapsed = d_delay + static_cast<double>(d_first) / d_rate;
    const double turning = 2 * M_PI * (d_radio.center_freq - d_found.origin + d_offset);
    next.where = { d_radio.time + elapsed, d_rate,  d_radio.center_freq + d_offset,
                   turning * elapsed,      turning, std::ldexp(1.0, exponent) };
    const auto margin = static_cast<ptrdiff_t>(segment_length() / margins_per_segment);
    next.core = { d_first == 0 ? 0 : margin,
                  static_cast<ptrdiff_t>(count) - (last ? 0 : margin) };
    // What is on at an end of the zoom's output was on in the part that its filter took.
    next.seconds = { d_first == 0
                         ? d_radio.time
                         : next.where.time + static_cast<double>(next.core.from) / d_rate,
                     last
                         ? d_radio.time + static_cast<double>(d_fed) / d_radio.samp_rate
                         : next.where.time + static_cast<double>(next.core.to) / d_rate };

    segment_plan plan{
        frame_for(count), syllable_seconds * d_rate, last && d_first == 0, d_settings
    };
    plan.settings.min_separation /= d_rate;
    next.frame_time = static_cast<double>(plan.frame) / d_rate;
    next.report = std::async(
        d_settings.threads > 1 && !last ? std::launch::async : std::launch::deferred,
        [samples = next.samples.get(), plan] { return samples->analyse(plan); });
    d_jobs.push_back(std::move(next));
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
    d_found.picture.add(done.samples->picture(), where, from, to);
    d_found.crowded_segments += report.cut_short ? 1 : 0;
    d_found.frame_time = done.frame_time;

    std::vector<stroke> strokes;
    for (stroke& piece : report.strokes) {
        if (!clip(piece, from, to))
            continue;
        const std::pair ends(seconds_at(piece.start), seconds_at(piece.stop));
        place(piece, where);
        std::tie(piece.start, piece.stop) = ends;
        strokes.push_back(std::move(piece));
    }
    d_found.tones.add(std::move(strokes), 1 / done.frame_time);
    const double power_gain = square(where.gain) * (d_radio.real && !d_real ? 0.5 : 1);
    for (const patch& p : report.patches)
        d_found.activity.add({ seconds_at(p.start),
                               seconds_at(p.stop),
                               where.center + p.low * where.rate,
                               where.center + p.high * where.rate,
                               p.power * power_gain },
                             2 * done.frame_time);
    return std::move(done.samples);
}

} // namespace gr::mnn
