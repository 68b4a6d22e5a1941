// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/measure/track_segment.h"
#include "network/numbers.h"
#include "tones/tuning.h"

#include <algorithm>

namespace gr::mnn
{

void place(track_segment& part, const placement& where)
{
    part.start = where.time + part.start / where.rate;
    part.stop = where.time + part.stop / where.rate;
    part.frequency = where.center + part.frequency * where.rate;
    part.frequency_std *= where.rate;
    part.frame /= where.rate;
    for (track_point& p : part.points) {
        // A segment's time puts sample 0 at 1/2, and the recording's at 0.
        const double elapsed = (p.time - 0.5) / where.rate;
        p.time = where.time + elapsed;
        p.duration /= where.rate;
        p.frequency = where.center + p.frequency * where.rate;
        p.amplitude *= where.gain;
        p.phase += where.phase + where.turning * elapsed;
    }
}

bool clip(track_segment& part, double from, double to)
{
    const double whole = part.duration();
    part.sudden_start = part.sudden_start && part.start >= from;
    part.sudden_stop = part.sudden_stop && part.stop <= to;
    part.start = std::max(part.start, from);
    part.stop = std::min(part.stop, to);
    if (part.stop <= part.start)
        return false;
    part.snr *= part.duration() / whole;
    part.evidence *= part.evidence < 1 ? part.duration() / whole : 1;
    const auto outside = [&](const track_point& p) {
        return p.time < from || p.time >= to;
    };
    std::vector<track_point>& points = part.points;
    // A sliver keeps its nearest point, since its edge is the tone's.
    if (std::all_of(points.begin(), points.end(), outside)) {
        points = { points.back().time < from ? points.back() : points.front() };
        points[0].duration = part.duration();
    } else {
        points.erase(std::remove_if(points.begin(), points.end(), outside), points.end());
    }
    return true;
}

track_segment
track_segment_of(const spectrum& frame, size_t line, double time, double stretch)
{
    const double on = frame.start_of(line);
    const double off = std::max(frame.stop_of(line), on + 1 / frame.samp_rate);
    const double snr_db = std::min(frame.frame_snr_db(line), 300.0);
    track_segment part;
    part.start = time + stretch * on;
    part.stop = time + stretch * off;
    part.sudden_start = on > 0 || snr_db > tuning::never_missed_db;
    part.sudden_stop =
        off < frame.duration() * (1 - 1e-6) || snr_db > tuning::never_missed_db;
    part.frequency = frame.frequencies[line];
    part.frequency_std = frame.frequency_std[line];
    part.snr = std::pow(10, snr_db / 10) * static_cast<double>(frame.channels);
    // A complex line that a frame pinned to its centre is no surer for that.
    if (part.frequency_std == 0 && !frame.real_input)
        part.frequency_std = 1 / (std::sqrt(part.snr + 1) * (off - on));
    part.frame = stretch * frame.duration();
    part.coherent = false;
    std::vector<std::complex<float>> gains;
    for (size_t c = 0; frame.channels > 1 && c < frame.channels; ++c)
        gains.emplace_back(frame.channel_amplitude(line, c) /
                           (frame.amplitudes[line] + 1e-300));
    for (const double share : { -0.25, 0.25 }) {
        const double t = share * (off - on);
        const double cycles =
            stretch * ((part.frequency - frame.center_freq) * ((on + off) / 2 + t) +
                       frame.drift[line] * t * t / 2);
        const double fading = std::clamp(-frame.decay[line] * t, -50.0, 50.0);
        part.points.push_back({ part.start + (0.5 + share) * part.duration(),
                                part.duration() / 2,
                                part.frequency + frame.drift[line] * t,
                                std::abs(frame.amplitudes[line]) * std::exp(fading),
                                std::arg(frame.amplitudes[line]) + 2 * M_PI * cycles,
                                1 / std::max(part.snr, 1e-30),
                                gains });
    }
    return part;
}

bool dies_away(const track_segment& part)
{
    double balance = 0;
    for (const track_point& p : part.points)
        balance += square(p.amplitude) * (2 * p.time < part.start + part.stop ? 1 : -3);
    return balance > 0;
}

} // namespace gr::mnn
