// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/tone_frame.h"

#include <gnuradio/mnn/estimator.h>

#include <map>

namespace gr::mnn
{

tone_frame::tone_frame(const std::vector<linked_mark>& marks,
                       const reception& when,
                       double samp_rate,
                       double origin)
    : time(when.start)
{
    const double gain = when.real ? 2 : 1;
    std::map<size_t, std::pair<heard_signal, const linked_mark*>> by_id;
    for (const linked_mark& mark : marks)
        include(by_id.try_emplace(mark.tone, heard_signal(), &mark).first->second.first,
                box_of(mark, 1 / gain));
    std::multimap<double, size_t> order;
    for (const auto& [id, tone] : by_id)
        order.emplace(tone.first.frequency, id);
    lines.frame_len = std::max<size_t>(std::llround((when.stop - time) * samp_rate),
                                       estimator::min_frame_len);
    lines.samp_rate = samp_rate;
    lines.center_freq = when.center_freq;
    lines.real_input = when.real;
    lines.resize(order.size());
    for (const auto& [frequency, id] : order) {
        const size_t i = ids.size();
        const auto& [sum, first] = by_id[id];
        const double snr = std::pow(10, sum.snr_db / 10) * (sum.high - sum.low);
        const double amplitude = std::sqrt(sum.power * gain);
        const track_point& p = first->points[0];
        lines.frequencies[i] = frequency;
        lines.frequency_std[i] = sum.frequency_std;
        lines.amplitudes[i] = std::polar(
            amplitude,
            p.phase + 2 * M_PI * (first->frequency - origin) * (time - p.time));
        lines.amplitude_std[i] = amplitude / std::sqrt(2 * snr * sum.duration + 1);
        lines.snr_db[i] = 10 * std::log10(snr / samp_rate * gain + 1e-30);
        lines.start[i] = std::clamp(sum.start - time, 0.0, lines.duration());
        lines.stop[i] = std::clamp(sum.stop - time, lines.start[i], lines.duration());
        ids.push_back(id);
        ages.push_back(first->age);
    }
}

} // namespace gr::mnn
