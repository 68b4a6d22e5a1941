// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/families.h"
#include "dsp/statistics.h"
#include "network/numbers.h"
#include "tones/tuning.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace gr::mnn
{
namespace
{

constexpr size_t most_tones = 256;

struct comparison {
    double ratio = 0; //!< of the offsets, while both are on
    double error = 0;
};

double offset_at(const tone& t, double time)
{
    const auto i = static_cast<size_t>(
        std::lower_bound(t.times.begin(), t.times.end() - 1, time) - t.times.begin());
    const double share =
        i == 0 ? 0 : std::max(0.0, (t.times[i] - time) / (t.times[i] - t.times[i - 1]));
    return t.frequencies[i] * (1 - share) + t.frequencies[i == 0 ? 0 : i - 1] * share -
           t.center_freq;
}

bool is_on(const tone& t, double time)
{
    const auto next = std::lower_bound(
        t.events.begin(), t.events.end(), time, [](const tone_event& e, double at) {
            return e.stop < at;
        });
    return next != t.events.end() && next->start <= time;
}

//! Nothing unless \p leader is on for most of the time that \p other is, and they move
//! together.
comparison compare(const tone& leader, const tone& other)
{
    constexpr size_t enough = 256;
    regression own; // its offset against the leader's
    double all = 0;
    double points = 0;
    for (size_t i = 0; i < other.times.size(); i += 1 + other.times.size() / enough) {
        const double weight = square(other.amplitudes[i]) + 1e-300;
        all += weight;
        if (!is_on(leader, other.times[i]))
            continue;
        ++points;
        own.add(offset_at(leader, other.times[i]),
                other.frequencies[i] - other.center_freq,
                weight);
    }
    if (own.weight <= all / 2 || own.mean_x == 0)
        return {};
    const double ratio = own.mean_y / own.mean_x;
    // A line shows a motion that takes it over a few bins of its events.
    const double bin = static_cast<double>(other.events.size()) / other.duration;
    const double motion = std::abs(ratio) * std::sqrt(own.xx / own.weight);
    if (motion >
            tuning::harmonic_errors *
                std::max(bin,
                         std::abs(ratio) * leader.frequency_std * std::sqrt(points)) &&
        own.slope() / ratio < 0.5)
        return {};
    const double scatter =
        std::max(own.yy - 2 * ratio * own.xy + square(ratio) * own.xx, 0.0) / own.weight;
    const double variance = square(other.frequency_std) +
                            square(ratio * leader.frequency_std) + scatter / points +
                            square(tuning::finest_share * own.mean_y);
    return { ratio, std::sqrt(variance) / std::abs(own.mean_x) };
}

struct proposal {
    std::map<int, size_t> members;
    double evidence = 0;
};

//! The family in which tone \p leader is harmonic \p order.
proposal propose(size_t leader, int order, const std::map<size_t, comparison>& others)
{
    proposal family{ { { order, leader } } };
    std::map<int, double> misses;
    for (const auto& [index, c] : others) {
        const double multiple = c.ratio * order;
        if (multiple < 0.5 || multiple > tuning::highest_order)
            continue;
        const int whole = nearest(multiple);
        const double miss = std::max(std::abs(multiple - whole), c.error * order);
        if (miss < std::min(tuning::harmonic_errors * c.error * order,
                            tuning::largest_miss) &&
            family.members.emplace(whole, index).second)
            misses[whole] = miss;
    }
    // Each member is as unlikely as its miss is small, less the orders that it passes
    // over and the tones that could have come as near. No match counts as better than
    // this.
    constexpr double finest_miss = 1e-4;
    int previous = 0;
    for (const auto& [whole, index] : family.members) {
        family.evidence -= std::log(whole - std::exchange(previous, whole));
        if (index != leader)
            family.evidence -= std::log(2 * std::max(misses[whole], finest_miss) *
                                        std::max(1.0,
                                                 static_cast<double>(others.size()) /
                                                     static_cast<double>(misses.size())));
    }
    // Any two round frequencies have a common divisor, so an absent one needs a third
    // tone.
    if (family.members.count(1) == 0)
        family.evidence += std::log(2 * finest_miss);
    return family;
}

} // namespace

std::vector<tone_family> find_families(const std::vector<tone>& tones)
{
    const size_t count = std::min(tones.size(), most_tones);
    std::vector<bool> taken(count);
    std::vector<tone_family> families;
    for (size_t leader = 0; leader < count; ++leader) {
        const tone& head = tones[leader];
        const double offset = head.frequency - head.center_freq;
        // An offset of less than a cycle in all has no harmonics that could be resolved.
        if (taken[leader] || std::abs(offset) * head.duration < 1)
            continue;
        std::map<size_t, comparison> others;
        for (size_t i = 0; i < count; ++i)
            if (i != leader && !taken[i])
                if (const comparison c = compare(head, tones[i]); c.ratio > 0)
                    others[i] = c;
        // Only strong tones speak for a fundamental that is absent.
        std::map<size_t, comparison> prominent;
        std::copy_if(others.begin(),
                     others.end(),
                     std::inserter(prominent, prominent.end()),
                     [&](const auto& other) {
                         return tones[other.first].amplitude >
                                tuning::prominent_share * head.amplitude;
                     });
        proposal best;
        int best_order = 0;
        // Chance gives most divisors some tones, so only the first few tones try them
        // all.
        const int highest =
            leader < tuning::highest_leader
                ? std::clamp(tuning::orders_per_tone * static_cast<int>(prominent.size()),
                             tuning::highest_leader,
                             tuning::highest_order / 2)
                : tuning::highest_leader;
        for (int order = 1; order <= highest; ++order) {
            proposal p = propose(leader, order, others);
            if (p.members.count(1) == 0)
                p = propose(leader, order, prominent);
            if (p.evidence >
                std::max(best.evidence +
                             (best_order > 0 ? tuning::least_family_evidence : 0),
                         tuning::least_family_evidence)) {
                best = std::move(p);
                best_order = order;
            }
        }
        if (best_order == 0)
            continue;
        tone_family& family = families.emplace_back();
        family.fundamental = head.center_freq + offset / best_order;
        for (const auto& [order, index] : best.members) {
            family.orders.push_back(order);
            family.tones.push_back(index);
            taken[index] = true;
        }
    }
    return families;
}

} // namespace gr::mnn
