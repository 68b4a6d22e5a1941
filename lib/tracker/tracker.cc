// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator/checks.h"
#include "network/numbers.h"
#include "tracker/drift_filter.h"

#include <gnuradio/mnn/tracker.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::mnn
{
namespace
{

constexpr double unforeseen_bins = drift_filter::unforeseen_bins;
// A line that is measured to be steady cannot have moved so far, but by this part.
constexpr double jitter_bins = 0.02;
// A new line's drift is taken to be about this many bins a frame, or what it reports.
constexpr double first_drift_bins = 0.7;
// The standard deviation of a level from one frame to the next, in nepers.
constexpr double level_change = 0.5;
// A line that has not been confirmed yields to a track by this much cost.
constexpr double unconfirmed_handicap = 4;
// Tracks that cross within this many frames coast while they are within a bin.
constexpr double longest_crossing = 40;

// The frames that a change of tone can blur.
constexpr uint64_t longest_change = 2;
// A line was off if it paused for this part of a frame, or was absent though so strong.
constexpr double least_pause = 0.1;
constexpr double never_missed_db = 25;

constexpr size_t none = SIZE_MAX;

struct follower {
    track state;
    drift_filter filter;
    double unseen_seconds = 0;
    double seen_seconds = 0;   //!< from the first frame in which it was seen to the last
    uint64_t misses = 0;       //!< misses in a row that no crossing excuses
    double last_frequency = 0; //!< as measured, with its variance
    double last_variance = 0;
    bool stopped = false; //!< within the frame in which it was last seen
    double precision = 0; //!< the sum of the inverse variances
    double chi_square = 0;
    double on_share = 0; //!< the sum of the shares of their frames for which it was on
    double steady_frequency = 0;        //!< of its last line that was steady
    double steady_age = 0;              //!< seconds from that line to its last
    uint64_t since_steady = UINT32_MAX; //!< the lines that it has had since
    size_t line = none;
    bool crossing = false;
};

struct pairing {
    double cost;
    size_t follower;
    size_t line;
};

} // namespace

struct tracker::impl {
    void advance(const spectrum& frame, double time);
    double variance_of(const spectrum& frame, size_t line) const;
    bool steady(const spectrum& frame, size_t line) const
    {
        return frame.drift[line] == 0 && frame.width_of(line) == 0 &&
               frame.frequency_std[line] < unforeseen_bins * bin;
    }
    double centred(const follower& f, const spectrum& frame, size_t line) const;
    double cost(const follower& f, const spectrum& frame, size_t line) const;
    void assign(const spectrum& frame);
    void untangle(const spectrum& frame, follower& a, follower& b);
    void see(follower& f, const spectrum& frame) const;
    void begin(const spectrum& frame, size_t line);
    bool give_up_one(double magnitude);
    bool resumes(const follower& f, const spectrum& frame);
    void publish(const spectrum& frame);

    uint64_t confirm = 0;
    uint64_t max_missed = 0;
    std::optional<double> hold_time;
    uint64_t last_id = 0;
    double now = NAN;
    double step = 0;
    double bin = 1; //!< Hz
    std::vector<follower> followers;
    std::vector<pairing> pairings;
    std::vector<bool> taken;
    std::vector<track> tracks;
    std::vector<track> born;
    std::vector<track> ended;
};

void tracker::impl::advance(const spectrum& frame, double time)
{
    bin = frame.samp_rate / static_cast<double>(frame.frame_len);
    // A clock that stands still or goes back is taken for frames that follow each other.
    constexpr double longest_gap = 1e12; // frames
    step = time > now ? std::clamp(time - now, 1 / frame.samp_rate, longest_gap / bin)
                      : 1 / bin;
    now = time;
    for (follower& f : followers) {
        f.filter.predict(step);
        f.unseen_seconds += step;
        f.line = none;
        f.crossing = false;
        ++f.state.age;
        ++f.state.missed;
    }
    std::sort(
        followers.begin(), followers.end(), [](const follower& a, const follower& b) {
            return a.filter.frequency() < b.filter.frequency();
        });
}

double tracker::impl::variance_of(const spectrum& frame, size_t line) const
{
    constexpr double least_bins = 1e-9;
    return square(std::max(frame.frequency_std[line], least_bins * bin));
}

//! A line's frequency at the middle of its frame, though it may be on for only a part.
double tracker::impl::centred(const follower& f, const spectrum& frame, size_t line) const
{
    const double late = (frame.start_of(line) + frame.stop_of(line) - 1 / bin) / 2;
    return frame.frequencies[line] - f.filter.drift() * late;
}

//! Minus twice the log-likelihood that a line continues a track; infinite outside the
//! gate.
double tracker::impl::cost(const follower& f, const spectrum& frame, size_t line) const
{
    // A frame that spans the change from one tone to another may show a glide between
    // them.
    if (f.since_steady > 0 && f.since_steady <= longest_change && steady(frame, line) &&
        std::abs(frame.frequencies[line] - f.steady_frequency) >
            first_drift_bins * bin * (1 + (f.steady_age + f.unseen_seconds) * bin))
        return HUGE_VAL;
    const double own = variance_of(frame, line);
    // A tone that comes on is the one that went off only if it is where that has drifted
    // to. A drift that is hardly known excuses no more than a part of a bin.
    const bool keyed = f.stopped || frame.start_of(line) > 0;
    const double drifted = std::abs(f.filter.drift()) * f.unseen_seconds;
    const double motion =
        jitter_bins * bin * std::max(1.0, step * bin) + 2 * std::sqrt(own) +
        frame.width_of(line) +
        (std::abs(frame.drift[line]) + std::abs(f.filter.drift())) * step;
    const double variance =
        own + square(drift_filter::drift_change * drifted) +
        (keyed ? std::min(f.filter.variance(),
                          f.last_variance + square(unforeseen_bins * bin + drifted / 2)) +
                     square(jitter_bins * bin)
               : f.filter.variance() + square(std::min(motion, unforeseen_bins * bin)));
    const double misfit =
        drift_filter::cost(centred(f, frame, line) - f.filter.frequency(), variance, bin);
    const double ratio = (std::abs(frame.amplitudes[line]) + 1e-300) /
                         (std::abs(f.state.amplitude) + 1e-300);
    return misfit + std::log1p(square(std::log(ratio) / level_change)) +
           (f.state.id == 0 ? unconfirmed_handicap : 0);
}

//! Mends what the greedy assignment does to two neighbours.
void tracker::impl::untangle(const spectrum& frame, follower& a, follower& b)
{
    if (a.line != none && b.line != none) {
        if (cost(a, frame, b.line) + cost(b, frame, a.line) <
            cost(a, frame, a.line) + cost(b, frame, b.line))
            std::swap(a.line, b.line);
    }
    const double low = a.filter.frequency();
    const double high = b.filter.frequency();
    const double closing = std::abs(a.filter.drift() - b.filter.drift()); // Hz/s
    if (a.state.id == 0 || b.state.id == 0 || high - low > bin + closing / bin ||
        closing * step * longest_crossing < bin)
        return;
    // Unless both lines are just where they should be, they are blends of the two tracks.
    const auto clean = [&](const follower& f) {
        return f.line != none &&
               std::abs(frame.frequencies[f.line] - f.filter.frequency()) <
                   unforeseen_bins / 4 * bin;
    };
    for (size_t line = 0; line < frame.size() && !(clean(a) && clean(b)); ++line) {
        if (frame.frequencies[line] > low - bin && frame.frequencies[line] < high + bin) {
            a.crossing = b.crossing = true;
            taken[line] = true;
        }
    }
}

void tracker::impl::assign(const spectrum& frame)
{
    pairings.clear();
    for (size_t t = 0; t < followers.size(); ++t)
        for (size_t l = 0; l < frame.size(); ++l)
            if (const double c = cost(followers[t], frame, l); std::isfinite(c))
                pairings.push_back({ c, t, l });
    std::sort(pairings.begin(), pairings.end(), [](const pairing& a, const pairing& b) {
        return a.cost < b.cost;
    });
    taken.assign(frame.size(), false);
    for (const pairing& p : pairings) {
        if (!taken[p.line] && followers[p.follower].line == none) {
            followers[p.follower].line = p.line;
            taken[p.line] = true;
        }
    }
    follower* previous = nullptr;
    for (follower& f : followers) {
        if (previous != nullptr)
            untangle(frame, *previous, f);
        previous = f.state.id != 0 || previous == nullptr || previous->state.id == 0
                       ? &f
                       : previous;
    }
}

void tracker::impl::see(follower& f, const spectrum& frame) const
{
    track& t = f.state;
    const double frequency = frame.frequencies[f.line];
    const bool paused = now + frame.start_of(f.line) - t.off_time > least_pause / bin &&
                        (f.stopped || frame.start_of(f.line) > 0 ||
                         (t.missed > 1 && frame.frame_snr_db(f.line) > never_missed_db));
    t.onsets += t.hits == 0 || paused ? 1 : 0;
    t.amplitude = frame.amplitudes[f.line];
    t.amplitude_std = frame.amplitude_std[f.line];
    t.snr_db = frame.snr_db[f.line];
    t.decay = frame.decay[f.line];
    t.last_time = now;
    t.min_frequency = std::min(t.min_frequency, frequency);
    t.max_frequency = std::max(t.max_frequency, frequency);
    t.start = frame.start_of(f.line);
    t.stop = frame.stop_of(f.line);
    t.width = frame.width_of(f.line);
    t.off_time = now + t.stop;
    t.max_snr_db = t.hits++ == 0 ? t.snr_db : std::max(t.max_snr_db, t.snr_db);
    f.last_frequency = frequency;
    const bool rests = steady(frame, f.line);
    f.steady_frequency = rests ? frequency : f.steady_frequency;
    f.steady_age = rests ? 0 : f.steady_age + f.unseen_seconds;
    f.since_steady = rests ? 0 : f.since_steady + 1;
    f.last_variance = variance_of(frame, f.line);
    f.stopped = t.stop * bin < 1 - 1e-9;

    f.precision += 1 / f.last_variance;
    const double off = frequency - t.mean_frequency;
    t.mean_frequency += off / (f.precision * f.last_variance);
    f.chi_square += std::max(off * (frequency - t.mean_frequency), 0.0) / f.last_variance;
    const double degrees = std::max(static_cast<double>(t.hits - 1), 1.0);
    t.frequency_spread = std::sqrt(f.chi_square / f.precision);
    t.mean_frequency_std = std::sqrt(std::max(f.chi_square / degrees, 1.0) / f.precision);
    const double share = std::clamp((t.stop - t.start) * bin, 1e-9, 1.0);
    f.on_share += share;
    const auto include = [weight = share / f.on_share](double& mean, double value) {
        mean += weight * (value - mean);
    };
    include(t.mean_magnitude, std::abs(t.amplitude));
    include(t.mean_snr_db, t.snr_db);
    include(t.mean_drift, frame.drift[f.line]);
    include(t.mean_decay, t.decay);
    t.missed = f.misses = 0;
    f.seen_seconds += std::exchange(f.unseen_seconds, 0);
}

void tracker::impl::begin(const spectrum& frame, size_t line)
{
    const double frequency = frame.frequencies[line];
    const double drift_std = first_drift_bins * bin / std::max(step, 1 / bin) +
                             std::abs(frame.drift[line]) / 4;
    follower f{ {},
                drift_filter(frequency,
                             variance_of(frame, line),
                             frame.drift[line],
                             square(drift_std)) };
    f.line = line;
    f.state.age = 1;
    f.state.first_time = now;
    f.state.on_time = now + frame.start_of(line);
    f.state.mean_frequency = f.state.min_frequency = f.state.max_frequency = frequency;
    see(f, frame);
    followers.push_back(f);
}

//! Ends the weakest track that is only held, if it is weaker than \p magnitude.
bool tracker::impl::give_up_one(double magnitude)
{
    follower* weakest = nullptr;
    for (follower& f : followers)
        if (f.line == none && std::isfinite(f.unseen_seconds) &&
            f.state.mean_magnitude < magnitude) {
            weakest = &f;
            magnitude = f.state.mean_magnitude;
        }
    if (weakest != nullptr) {
        weakest->misses = UINT32_MAX;
        weakest->unseen_seconds = HUGE_VAL;
    }
    return weakest != nullptr;
}

//! Hands a new line's trajectory to the nearest track that has been waiting since before
//! it came. \returns whether there is one within a bin, and so the line is no new tone
bool tracker::impl::resumes(const follower& f, const spectrum& frame)
{
    follower* nearest = nullptr;
    double least = HUGE_VAL;
    for (follower& waiting : followers) {
        const double distance =
            std::abs(waiting.filter.frequency() - f.filter.frequency());
        const double reach =
            bin + std::abs(waiting.filter.drift()) * waiting.unseen_seconds / 2;
        if (waiting.state.id != 0 && waiting.misses > 0 &&
            std::isfinite(waiting.unseen_seconds) && distance < std::min(least, reach) &&
            waiting.state.last_time <= f.state.first_time) {
            nearest = &waiting;
            least = distance;
        }
    }
    if (nearest == nullptr)
        return false;
    nearest->filter = f.filter;
    nearest->line = f.line;
    see(*nearest, frame);
    return true;
}

void tracker::impl::publish(const spectrum& frame)
{
    tracks.clear();
    born.clear();
    ended.clear();
    // Frames that overlap share their noise, so both rules also ask for a frame's time.
    const double frame_seconds = 0.999 / bin;
    const auto lost = [&](const follower& f) {
        return f.state.id == 0 ? f.misses > 1
               : hold_time     ? f.misses > 0 && f.unseen_seconds > *hold_time
                               : f.misses > max_missed &&
                                 (max_missed == 0 || f.unseen_seconds > frame_seconds);
    };
    const auto confirmed = [&](const follower& f) {
        return f.state.id == 0 && f.state.missed == 0 && f.state.hits >= confirm &&
               (confirm == 1 || f.seen_seconds > frame_seconds);
    };
    for (follower& f : followers)
        if (hold_time && confirmed(f) && resumes(f, frame))
            f.misses = UINT32_MAX;
    for (follower& f : followers) {
        f.state.frequency = f.filter.frequency();
        f.state.frequency_std = std::sqrt(f.filter.variance());
        f.state.drift = f.filter.drift();
        if (confirmed(f) && !lost(f)) {
            f.state.id = ++last_id;
            born.push_back(f.state);
        }
        if (f.state.id != 0)
            (lost(f) ? ended : tracks).push_back(f.state);
    }
    followers.erase(std::remove_if(followers.begin(), followers.end(), lost),
                    followers.end());
    std::sort(tracks.begin(), tracks.end(), [](const track& a, const track& b) {
        return a.frequency < b.frequency;
    });
}

tracker::tracker(int confirm, int max_missed, std::optional<double> hold_time)
    : d_impl(std::make_unique<impl>())
{
    set_confirm(confirm);
    set_max_missed(max_missed);
    set_hold_time(hold_time);
}

tracker::~tracker() = default;
tracker::tracker(tracker&&) noexcept = default;
tracker& tracker::operator=(tracker&&) noexcept = default;

void tracker::set_confirm(int frames)
{
    d_impl->confirm = static_cast<uint64_t>(checked("confirm", frames, { 1, 1e6, true }));
}

void tracker::set_max_missed(int frames)
{
    d_impl->max_missed =
        static_cast<uint64_t>(checked("max_missed", frames, { 0, 1e6, true }));
}

void tracker::set_hold_time(std::optional<double> seconds)
{
    if (seconds)
        checked("hold_time", *seconds, { 0, 1e12 });
    d_impl->hold_time = seconds;
}

void tracker::update(const spectrum& frame, double time)
{
    check_spectrum(frame);
    checked("time", time, { -1e100, 1e100 });
    impl& s = *d_impl;
    s.advance(frame, time);
    s.assign(frame);
    for (follower& f : s.followers) {
        if (f.crossing && static_cast<double>(f.state.missed) < 2 * longest_crossing)
            continue;
        if (f.line == none) {
            ++f.misses;
            continue;
        }
        f.filter.correct(
            s.centred(f, frame, f.line), s.variance_of(frame, f.line), f.unseen_seconds);
        s.see(f, frame);
    }
    size_t leaving = 0;
    for (size_t line = 0; line < frame.size(); ++line) {
        if (s.taken[line])
            continue;
        if (s.followers.size() - leaving >= max_tracks &&
            s.give_up_one(std::abs(frame.amplitudes[line])))
            ++leaving;
        if (s.followers.size() - leaving < max_tracks)
            s.begin(frame, line);
    }
    s.publish(frame);
}

const std::vector<track>& tracker::tracks() const { return d_impl->tracks; }
const std::vector<track>& tracker::born() const { return d_impl->born; }
const std::vector<track>& tracker::ended() const { return d_impl->ended; }

} // namespace gr::mnn
