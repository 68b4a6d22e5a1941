// SPDX-License-Identifier: GPL-3.0-or-later
#include "tones/link/duplicates.h"
#include "dsp/time_index.h"
#include "network/numbers.h"
#include "tones/tuning.h"

namespace gr::mnn
{
namespace
{

double energy_of(const track_segment& part)
{
    double sum = 0;
    for (const track_point& p : part.points)
        sum += square(p.amplitude) * p.duration;
    return sum;
}

//! The frequencies at which another line would be the same one.
std::pair<double, double> range_of(const track_segment& part)
{
    const double reach = tuning::same_line_bins / part.frame;
    std::pair range(HUGE_VAL, -HUGE_VAL);
    for (const track_point& p : part.points)
        range = { std::min(range.first, p.frequency - reach),
                  std::max(range.second, p.frequency + reach) };
    return range;
}

double distance_from(const track_segment& line, const track_point& p)
{
    const auto at = std::min(first_after(line.points, p.time), line.points.end() - 1);
    const auto [low, high] =
        std::minmax(at->frequency, (at == line.points.begin() ? at : at - 1)->frequency);
    return std::max(low - p.frequency, p.frequency - high);
}

bool lies_on(const track_segment& weak, const track_segment& strong)
{
    const double reach = tuning::same_line_bins / weak.frame;
    double balance = 0;
    for (const track_point& p : weak.points)
        if (p.time + p.duration / 2 > strong.start &&
            p.time - p.duration / 2 < strong.stop)
            balance += square(p.amplitude) * (distance_from(strong, p) < reach ? 1 : -1);
    return balance > 0;
}

} // namespace

void drop_duplicates(std::vector<track_segment>& parts)
{
    std::vector<std::pair<double, size_t>> order;
    for (size_t i = 0; i < parts.size(); ++i)
        order.emplace_back(-energy_of(parts[i]), i);
    std::sort(order.begin(), order.end());
    double end = 0;
    double seconds = 1e-300;
    std::vector<std::pair<double, double>> ranges;
    for (const track_segment& part : parts) {
        end = std::max(end, part.stop);
        seconds += part.duration();
        ranges.push_back(range_of(part));
    }
    // A cell of the index is as long as the mean part.
    time_index times(
        0, end, static_cast<size_t>(end * static_cast<double>(parts.size()) / seconds));
    std::vector<std::pair<double, double>> kept_ranges;
    std::vector<track_segment> kept;
    for (const auto& [energy, index] : order) {
        track_segment& weak = parts[index];
        const std::vector<size_t> near = times.between(weak.start, weak.stop);
        const auto [low, high] = ranges[index];
        const bool left =
            std::all_of(near.begin(), near.end(), [&, low = low, high = high](size_t i) {
                const track_segment& strong = kept[i];
                if (kept_ranges[i].first > high || kept_ranges[i].second < low ||
                    strong.start >= weak.stop || strong.stop <= weak.start ||
                    strong.path == weak.path || !lies_on(weak, strong))
                    return true;
                return strong.start - weak.start > weak.stop - strong.stop
                           ? clip(weak, -HUGE_VAL, strong.start)
                           : clip(weak, strong.stop, HUGE_VAL);
            });
        if (left) {
            times.add(weak.start, weak.stop, kept.size());
            kept_ranges.emplace_back(low, high);
            kept.push_back(std::move(weak));
        }
    }
    parts = std::move(kept);
}

} // namespace gr::mnn
