// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/source.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

//! Adds a \p share of a box's energy to \p sum, which takes its noise from the first.
void add_spectrum(box& sum, const box& part, double share)
{
    sum.noise = sum.spectrum.empty() ? part.noise : sum.noise;
    for (const auto& [frequency, energy] : part.spectrum)
        sum.spectrum.emplace_back(frequency, share * energy);
    sum.bin = std::max(sum.bin, part.bin);
}

} // namespace

source::source(std::vector<const box*> own) : parts(std::move(own))
{
    for (const box* part : parts)
        d_times.push_back(*part);
}

void source::add_times(const box& part)
{
    burst joined = part;
    const auto first = first_ending_after(d_times, part.start);
    auto last = first;
    for (; last != d_times.end() && last->start <= part.stop; ++last) {
        // Its own edges stand, unless the other goes on for clearly longer.
        if (last->start < joined.start + 2 * part.precision) {
            joined.start = last->start;
            joined.sudden_start = last->sudden_start;
            joined.after_pause = last->after_pause;
        }
        if (last->stop > joined.stop - 2 * part.precision) {
            joined.stop = last->stop;
            joined.sudden_stop = last->sudden_stop;
        }
    }
    d_times.insert(d_times.erase(first, last), joined);
}

void source::absorb(source& other, bool measured)
{
    for (const box* part : std::exchange(other.parts, {})) {
        (measured ? parts : splatter).push_back(part);
        if (measured) {
            add_times(*part);
            d_whole.reset();
        }
    }
    splatter.insert(splatter.end(), other.splatter.begin(), other.splatter.end());
    marks.insert(marks.end(), other.marks.begin(), other.marks.end());
}

const box& source::whole() const
{
    if (parts.size() == 1)
        return *parts[0];
    if (d_whole)
        return *d_whole;
    box& sum = d_whole.emplace(*parts[0]);
    sum.spectrum.clear();
    double variance = 0;
    for (const box* part : parts) {
        add_spectrum(sum, *part, 1);
        sum.skirt_low = std::min(sum.skirt_low, part->skirt_low);
        sum.skirt_high = std::max(sum.skirt_high, part->skirt_high);
        variance += std::pow(part->frequency_std * part->energy(), 2);
    }
    // The pauses are left out of its power.
    sum.start = sum.stop = 0;
    for (const burst& on : d_times)
        sum.stop += on.duration();
    sum.measure();
    sum.frequency_std = std::sqrt(variance) / sum.energy();
    sum.start = d_times.front().start;
    sum.stop = d_times.back().stop;
    return sum;
}

double source::energy() const
{
    double sum = 0;
    for (const box* part : parts)
        sum += part->energy();
    return sum;
}

double source::unexplained() const
{
    double sum = 0;
    for (const box* part : parts)
        sum += std::min(part->unexplained, 1.0) * part->energy();
    return sum / energy();
}

double source::share_within(const source& other, double margin) const
{
    double inside = 0;
    double all = 1e-300;
    for (const burst& on : d_times) {
        all += on.duration();
        double reached = on.start;
        for (auto b = first_ending_after(other.d_times, on.start - margin);
             b != other.d_times.end() && b->start - margin < on.stop;
             ++b) {
            const double stop = std::min(b->stop + margin, on.stop);
            inside += std::max(stop - std::max(b->start - margin, reached), 0.0);
            reached = std::max(reached, stop);
        }
    }
    return inside / all;
}

std::vector<burst> source::bursts(double from, double to) const
{
    std::vector<std::vector<const box*>> members(d_times.size());
    for (const box* part : parts)
        members[std::min<size_t>(
                    first_ending_after(d_times, (part->start + part->stop) / 2) -
                        d_times.begin(),
                    d_times.size() - 1)]
            .push_back(part);
    std::vector<burst> found;
    for (size_t i = 0; i < d_times.size(); ++i) {
        box sum;
        burst& on = sum;
        on = d_times[i];
        on.sudden_start = on.sudden_start && on.start >= from;
        on.sudden_stop = on.sudden_stop && on.stop <= to;
        on.start = std::max(on.start, from);
        on.stop = std::min(on.stop, to);
        if (!(on.duration() > 0) || members[i].empty())
            continue;
        if (members[i].size() > 1 || members[i][0]->tone == 0) {
            for (const box* part : members[i])
                add_spectrum(sum, *part, std::max(part->reported, 1e-9));
            sum.measure();
        }
        on.artifact = artifact;
        found.push_back(on);
    }
    return found;
}

} // namespace gr::mnn
