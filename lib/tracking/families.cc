// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/families.h"
#include "network/numbers.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace gr::mnn
{
namespace
{

constexpr size_t most_tones = 256;
// The strongest tone of a family is at most this harmonic.
constexpr int highest_leader = 16;
constexpr int highest_order = 100;
// A string's partials are sharp by up to this share, and none may miss its place by more
// than this share of the fundamental.
constexpr double inharmonicity = 3e-3;
constexpr double largest_miss = 0.05;
// An oscillator's harmonics agree within this share, and are plain from this amplitude
// on.
constexpr double exact = 5e-5;
constexpr double plain_share = 0.01;
// A family is believed where chance would give it less often than exp(-this).
constexpr double least_evidence = 5;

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

//! Nothing unless \p leader is on for most of the time that \p other is.
comparison compare(const tone& leader, const tone& other)
{
    constexpr size_t enough = 256;
    double own = 0;
    double led = 0;
    double together = 0;
    double all = 0;
    for (size_t i = 0; i < other.times.size(); i += 1 + other.times.size() / enough) {
        const double weight = square(other.amplitudes[i]);
        all += weight;
        if (!is_on(leader, other.times[i]))
            continue;
        together += weight;
        own += weight * (other.frequencies[i] - other.center_freq);
        led += weight * offset_at(leader, other.times[i]);
    }
    if (together <= all / 2 || led == 0)
        return {};
    const double ratio = own / led;
    return { ratio,
             std::hypot(other.frequency_std, ratio * leader.frequency_std) * together /
                 std::abs(led) };
}

struct proposal {
    std::map<int, size_t> members;
    double evidence = 0;
};

//! The family in which tone \p leader is harmonic \p order.
proposal propose(size_t leader,
                 int order,
                 const std::map<size_t, comparison>& others,
                 double slack)
{
    proposal family{ { { order, leader } } };
    std::map<int, double> misses;
    for (const auto& [index, c] : others) {
        const double multiple = c.ratio * order;
        if (multiple < 0.5 || multiple > highest_order)
            continue;
        const int whole = nearest(multiple);
        const double miss = std::max(std::abs(multiple - whole), c.error * order);
        if (miss < std::min(4 * c.error * order + slack * whole, largest_miss) &&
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
        // An offset of less than a cycle in all has no harmonics that could be told.
        if (taken[leader] || std::abs(offset) * head.duration < 1)
            continue;
        std::map<size_t, comparison> others;
        for (size_t i = 0; i < count; ++i)
            if (i != leader && !taken[i])
                if (const comparison c = compare(head, tones[i]); c.ratio > 0)
                    others[i] = c;
        // Only strong tones at exact multiples speak for a fundamental that is absent.
        std::map<size_t, comparison> plain;
        std::copy_if(others.begin(),
                     others.end(),
                     std::inserter(plain, plain.end()),
                     [&](const auto& other) {
                         return tones[other.first].amplitude >
                                plain_share * head.amplitude;
                     });
        proposal best;
        int best_order = 0;
        for (int order = 1; order <= highest_leader; ++order) {
            proposal p = propose(leader, order, others, inharmonicity);
            if (p.members.count(1) == 0)
                p = propose(leader, order, plain, exact);
            if (p.evidence >
                std::max(best.evidence + (best_order > 0 ? least_evidence : 0),
                         least_evidence)) {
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
