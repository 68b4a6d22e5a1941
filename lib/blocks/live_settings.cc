// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_settings.h"
#include "estimator/checks.h"

#include <algorithm>
#include <utility>

namespace gr::mnn
{
namespace
{

bool is_common(const std::string& name)
{
    return is_of_the_radio(name) || name == "report_empty" || name == "tags";
}
//! Whether a setting limits no other, and needs no new estimators unless it resizes the
//! frames.
bool is_free(const std::string& name) { return is_common(name) || name == "keep_up"; }

std::vector<estimator> estimators_for(const block_settings& settings)
{
    settings.check_frame_time();
    const framing& frames = settings.frames;
    const size_t rows = frames.average * frames.inputs;
    check_channels_for(frames.frame_len, rows, settings.options);
    if (frames.average > 1)
        checked("the samples that average and hop span",
                static_cast<double>(frames.span()),
                { 1, estimator::max_samples, true });
    std::vector<estimator> estimators;
    do // the first one checks the settings
        estimators.emplace_back(frames.frame_len,
                                settings.radio.samp_rate,
                                settings.radio.center_freq,
                                settings.options);
    while (estimators.size() <
           std::min<size_t>(settings.options.threads,
                            most_portion_samples / (frames.frame_len * rows)));
    return estimators;
}

} // namespace

block_settings::block_settings(double samp_rate,
                               double center_freq,
                               bool real_input,
                               bool report_empty,
                               const std::string& tags,
                               mnn::options options)
    : radio{ checked_samp_rate(samp_rate), checked_center_freq(center_freq) },
      tags(tag_use_named(tags)),
      report_empty(report_empty),
      options(std::move(options))
{
    frames.real = real_input;
    this->options.warm_start = this->options.warm_start.value_or(true);
}

void block_settings::set(const std::string& name, const option_value& value)
{
    const auto count = [&](double least, double most) {
        return static_cast<size_t>(number_in(name, value, { least, most, true }));
    };
    if (is_of_the_radio(name)) {
        radio.set(name, value);
    } else if (name == "report_empty") {
        report_empty = flag_in(name, value);
    } else if (name == "keep_up") {
        keep_up = flag_in(name, value);
    } else if (name == "tags") {
        tags = tag_use_named(value);
    } else if (name == "frame_len") {
        frames.frame_len = count(estimator::min_frame_len, estimator::max_frame_len);
        frame_time.reset();
    } else if (name == "frame_time") {
        frame_time.reset();
        if (!std::holds_alternative<std::monostate>(value))
            frame_time = number_in(name, value, { 1e-30, 1e30 });
    } else if (name == "average") {
        frames.average = count(1, estimator::max_channels);
    } else if (name == "hop") {
        hop_follows = std::holds_alternative<std::monostate>(value);
        frames.hop = hop_follows ? 0 : count(1, 1e12);
    } else {
        options.set(name, value);
        options.warm_start = options.warm_start.value_or(true);
    }
    if (frame_time)
        frames.frame_len = static_cast<size_t>(
            std::clamp<double>(std::round(*frame_time * radio.samp_rate),
                               estimator::min_frame_len,
                               estimator::max_frame_len));
    frames.hop = hop_follows ? frames.frame_len : frames.hop;
}

void block_settings::check_frame_time() const
{
    if (frame_time && radio.samp_rate != 1) // which a tag is yet to replace
        checked("frame_time times samp_rate",
                std::round(*frame_time * radio.samp_rate),
                { estimator::min_frame_len, estimator::max_frame_len, true });
}

option_value block_settings::get(const std::string& name) const
{
    if (is_of_the_radio(name))
        return is_rate(name) ? radio.samp_rate : radio.center_freq;
    if (name == "report_empty" || name == "keep_up")
        return name == "keep_up" ? keep_up : report_empty;
    if (name == "frame_time")
        return frame_time ? option_value(*frame_time) : option_value();
    if (name == "tags")
        return std::string(to_string(tags));
    for (const auto& [key, count] : { std::pair("frame_len", frames.frame_len),
                                      std::pair("hop", frames.hop),
                                      std::pair("average", frames.average) })
        if (name == key)
            return static_cast<double>(count);
    return options.get(name);
}

live_settings::live_settings(const block_settings& initial, std::vector<std::string> own)
    : d_own(std::move(own)),
      d_settings(initial),
      d_frames(initial.frames),
      d_estimators(estimators_for(initial))
{
}

bool live_settings::knows(const std::string& name) const
{
    static const auto names = options::names();
    return is_common(name) ||
           std::find(names.begin(), names.end(), name) != names.end() ||
           std::find(d_own.begin(), d_own.end(), name) != d_own.end();
}

void live_settings::check_known(const std::string& name) const
{
    if (!knows(name))
        options().get(name); // which names those that there are
}

void live_settings::set(const setting_changes& wanted)
{
    for (const auto& change : wanted)
        check_known(change.first);
    const auto changed = [&] {
        block_settings trial = d_settings;
        for (const auto& [name, value] : wanted)
            trial.set(name, value);
        return trial;
    };
    if (std::all_of(wanted.begin(), wanted.end(), [](const auto& change) {
            return is_free(change.first);
        })) {
        const std::lock_guard lock(d_mutex);
        if (const block_settings trial = changed();
            !(trial.frames != d_settings.frames)) {
            d_settings = trial;
            return;
        }
    }

    const std::lock_guard building(d_building);
    std::unique_lock lock(d_mutex);
    const block_settings trial = changed();
    lock.unlock();
    std::vector<estimator> fresh;
    std::string conflict;
    try {
        fresh = estimators_for(trial);
    } catch (const std::invalid_argument& error) {
        conflict = error.what();
    }
    lock.lock();
    d_settings = changed(); // the free ones may have changed meanwhile
    d_conflict = conflict;
    if (conflict.empty()) {
        d_frames = trial.frames;
        d_estimators.swap(fresh);
    }
}

option_value live_settings::get(const std::string& name) const
{
    check_known(name);
    const std::lock_guard lock(d_mutex);
    return d_settings.get(name);
}

live_settings::update live_settings::collect()
{
    const std::lock_guard lock(d_mutex);
    return { d_settings.radio,
             d_settings.tags,
             d_settings.report_empty,
             d_settings.keep_up,
             d_frames,
             std::exchange(d_estimators, {}),
             d_settings.radio.samp_rate == 1 && std::round(d_settings.frame_time.value_or(
                                                    HUGE_VAL)) < estimator::min_frame_len,
             std::exchange(d_conflict, {}) };
}

} // namespace gr::mnn
