// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/stroke.h"

#include <algorithm>

namespace gr::mnn
{

void place(stroke& piece, const placement& where)
{
    piece.start = where.time + piece.start / where.rate;
    piece.stop = where.time + piece.stop / where.rate;
    piece.frequency = where.center + piece.frequency * where.rate;
    piece.frequency_std *= where.rate;
    piece.frame /= where.rate;
    for (track_point& p : piece.points) {
        // A segment's time puts sample 0 at 1/2, and the recording's at 0.
        const double elapsed = (p.time - 0.5) / where.rate;
        p.time = where.time + elapsed;
        p.duration /= where.rate;
        p.frequency = where.center + p.frequency * where.rate;
        p.amplitude *= where.gain;
        p.phase += where.phase + where.turning * elapsed;
    }
}

bool clip(stroke& piece, double from, double to)
{
    const double whole = piece.duration();
    piece.sudden_start = piece.sudden_start && piece.start >= from;
    piece.sudden_stop = piece.sudden_stop && piece.stop <= to;
    piece.start = std::max(piece.start, from);
    piece.stop = std::min(piece.stop, to);
    if (piece.stop <= piece.start)
        return false;
    piece.snr *= piece.duration() / whole;
    const auto outside = [&](const track_point& p) {
        return p.time < from || p.time >= to;
    };
    std::vector<track_point>& points = piece.points;
    // A sliver keeps its nearest point, since its edge is the tone's.
    if (std::all_of(points.begin(), points.end(), outside)) {
        points = { points.back().time < from ? points.back() : points.front() };
        points[0].duration = piece.duration();
    } else {
        points.erase(std::remove_if(points.begin(), points.end(), outside), points.end());
    }
    return true;
}

stroke stroke_of(const spectrum& frame, size_t line, double time, double stretch)
{
    // A line this strong is not missed, so where a frame lacks it, it is off.
    constexpr double never_missed_db = 25;
    const double on = frame.start_of(line);
    const double off = std::max(frame.stop_of(line), on + 1 / frame.samp_rate);
    const double snr_db = std::min(frame.frame_snr_db(line), 300.0);
    stroke piece;
    piece.start = time + stretch * on;
    piece.stop = time + stretch * off;
    piece.sudden_start = on > 0 || snr_db > never_missed_db;
    piece.sudden_stop = off < frame.duration() * (1 - 1e-6) || snr_db > never_missed_db;
    piece.frequency = frame.frequencies[line];
    piece.frequency_std = frame.frequency_std[line];
    piece.snr = std::pow(10, snr_db / 10) * static_cast<double>(frame.channels);
    // A complex line that a frame pinned to its centre is no surer for that.
    if (piece.frequency_std == 0 && !frame.real_input)
        piece.frequency_std = 1 / (std::sqrt(piece.snr + 1) * (off - on));
    piece.frame = stretch * frame.duration();
    piece.coherent = false;
    for (const double share : { -0.25, 0.25 }) {
        const double t = share * (off - on);
        const double cycles =
            stretch * ((piece.frequency - frame.center_freq) * ((on + off) / 2 + t) +
                       frame.drift[line] * t * t / 2);
        const double fading = std::clamp(-frame.decay[line] * t, -50.0, 50.0);
        piece.points.push_back({ piece.start + (0.5 + share) * piece.duration(),
                                 piece.duration() / 2,
                                 piece.frequency + frame.drift[line] * t,
                                 std::abs(frame.amplitudes[line]) * std::exp(fading),
                                 std::arg(frame.amplitudes[line]) + 2 * M_PI * cycles,
                                 1 / std::max(piece.snr, 1e-30) });
    }
    return piece;
}

} // namespace gr::mnn
