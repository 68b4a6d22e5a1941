// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_settings.h"
#include "checks.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

bool is_rate(const std::string& name) { return name == "samp_rate" || name == "rate"; }
bool is_center(const std::string& name)
{
    return name == "center_freq" || name == "freq";
}
bool is_own(const std::string& name)
{
    return is_rate(name) || is_center(name) || name == "report_empty";
}

void apply_own(block_settings& settings, const live_settings::changes& wanted)
{
    for (const auto& [name, value] : wanted) {
        if (is_rate(name))
            settings.samp_rate = number_in(name, value, samp_rates);
        else if (is_center(name))
            settings.center_freq = number_in(name, value, center_freqs);
        else if (is_own(name))
            settings.report_empty = flag_in(name, value);
    }
}

} // namespace

live_settings::live_settings(size_t frame_len, const block_settings& initial)
    : d_frame_len(frame_len),
      d_settings(initial),
      d_current(std::make_unique<mnn::estimator>(
          frame_len, initial.samp_rate, initial.center_freq, initial.options))
{
}

bool live_settings::knows(const std::string& name)
{
    const auto names = options::names();
    return is_own(name) || std::find(names.begin(), names.end(), name) != names.end();
}

void live_settings::set(const changes& wanted)
{
    block_settings trial{};
    apply_own(trial, wanted);
    if (std::all_of(wanted.begin(), wanted.end(), [](const auto& change) {
            return is_own(change.first);
        })) {
        const std::lock_guard lock(d_mutex);
        apply_own(d_settings, wanted);
        return;
    }

    const std::lock_guard building(d_building);
    trial.options = d_settings.options; // only the holder of d_building writes them
    for (const auto& [name, value] : wanted)
        if (!is_own(name))
            trial.options.set(name, value);
    auto fresh = std::make_unique<mnn::estimator>(d_frame_len, 1, 0, trial.options);
    const std::lock_guard lock(d_mutex);
    apply_own(d_settings, wanted);
    d_settings.options = trial.options;
    d_next.swap(fresh);
}

option_value live_settings::get(const std::string& name) const
{
    const std::lock_guard lock(d_mutex);
    if (is_rate(name))
        return d_settings.samp_rate;
    if (is_center(name))
        return d_settings.center_freq;
    return is_own(name) ? d_settings.report_empty : d_settings.options.get(name);
}

bool live_settings::refresh()
{
    std::unique_ptr<mnn::estimator> retired;
    const std::lock_guard lock(d_mutex);
    const bool retuned = d_settings.samp_rate != d_current->samp_rate() ||
                         d_settings.center_freq != d_current->center_freq();
    if (d_next)
        retired = std::exchange(d_current, std::move(d_next));
    d_current->retune(d_settings.samp_rate, d_settings.center_freq);
    d_current_reports_empty = d_settings.report_empty;
    d_current_threads = d_settings.options.threads;
    return retuned;
}

} // namespace gr::mnn
