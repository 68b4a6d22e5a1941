// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tag_reader.h"
#include "blocks/command.h"
#include "estimator/checks.h"

#include <spdlog/fmt/fmt.h>

#include <array>
#include <utility>

namespace gr::mnn
{
namespace
{

constexpr std::array use_names{ "auto", "follow", "ignore" };

// A resampler states its ratio in single precision.
constexpr double rate_precision = 1e-6;
// A radio tunes to within this many Hz of what it is asked for.
constexpr double tuning_step = 10;
constexpr size_t most_offsets = 1024;
// Companion's sample rate until the user changes it.
constexpr double companion_rate = 32000;
constexpr int most_rate_retries = 100;
// Tags that are repeated more often in a row than this mark no overflows.
constexpr int most_repeats = 3;

double value_of(const tag_t& tag, const range& allowed)
{
    const std::string name = pmt::symbol_to_string(tag.key);
    return checked(name, number_from(name, tag.value), allowed);
}

} // namespace

void radio_tuning::set(const std::string& name, const option_value& value)
{
    (is_rate(name) ? samp_rate : center_freq) =
        number_in(name, value, is_rate(name) ? samp_rates : center_freqs);
}

const char* to_string(tag_use use) { return use_names.at(static_cast<size_t>(use)); }

tag_use tag_use_named(const option_value& name)
{
    for (size_t i = 0; i < use_names.size(); ++i)
        if (name == option_value(std::string(use_names[i])))
            return static_cast<tag_use>(i);
    refuse("tags", text_of(name), R"("auto", "follow" or "ignore")");
}

void tag_reader::setting::set(double wanted, double precision)
{
    value = wanted;
    own = value != unset && !(tag && std::abs(value - tagged) <= precision);
    fresh = true;
    judged = false;
}

//! One variable may tune both the radio and this block, and the tag comes later.
void tag_reader::setting::see(const tag_t& next, double number, double precision)
{
    tag = next;
    tagged = number;
    if (std::exchange(fresh, false) && std::abs(value - tagged) <= precision)
        own = false;
}

void tag_reader::restart()
{
    d_clock.forget_time();
    d_check = {};
    d_rate.tag.reset();
    d_center.tag.reset();
    d_rate_retries = 0;
    d_shifts.clear();
    d_shift_dict.reset();
    d_inferred_center.reset();
    d_offsets.clear();
    d_repeats = 0;
}

void tag_reader::set(uint64_t sample, const radio_tuning& radio, tag_use use)
{
    if (radio.samp_rate != d_radio.samp_rate) {
        d_rate.set(radio.samp_rate, rate_precision * radio.samp_rate);
        d_rate_when_set = 0;
        d_rate_retries = 0;
    }
    if (radio.center_freq != d_radio.center_freq) {
        d_center.set(radio.center_freq, tuning_step);
        if (d_inferred_center)
            d_offsets.push_back(radio.center_freq - *d_inferred_center);
        if (d_offsets.size() > most_offsets)
            d_offsets.erase(d_offsets.begin() + 1);
    }
    if (use == tag_use::ignore)
        d_clock.forget_time();
    d_radio = radio;
    d_use = use;
    d_clock.set_rate(sample, radio.samp_rate * d_kept);
    if (d_rate_retries > 0)
        update_rate(sample);
    // Without a radio's tags, a filter's moves count from where it is now.
    if (!d_inferred_center && d_use == tag_use::automatic)
        d_inferred_center = path_of({}).shift;
}

upstream tag_reader::path_of(const std::optional<tag_t>& tag) const
{
    return d_use == tag_use::automatic
               ? look_upstream(d_reader, d_real, tag ? tag->srcid : pmt::PMT_F, d_shifts)
               : upstream();
}

pmt::pmt_t tag_reader::filter_shifts()
{
    if (!d_shift_dict) {
        d_shift_dict = pmt::make_dict();
        for (const auto& [alias, hz] :
             look_upstream(d_reader, d_real, pmt::PMT_F, d_shifts).filters)
            d_shift_dict =
                pmt::dict_add(d_shift_dict, pmt::intern(alias), pmt::from_double(hz));
    }
    return d_shift_dict;
}

//! Says once where the value in use is not what every source of it agrees on.
void tag_reader::tell(setting& about,
                      const char* name,
                      double inferred,
                      double used,
                      const std::string& hidden_by)
{
    const double precision = &about == &d_rate ? rate_precision * used : tuning_step;
    const bool guessed = !about.own && !hidden_by.empty();
    const bool overruled =
        about.value != about.unset && std::abs(about.value - used) > precision;
    const bool doubted = std::abs(inferred - used) > precision && hidden_by.empty();
    // Later tags are retunes, which no setting could have foreseen.
    if (!about.tag || std::exchange(about.judged, true) ||
        !(guessed || overruled || doubted) || std::exchange(about.warned, true))
        return;
    const std::string advice =
        d_use == tag_use::ignore ? R"(tags="auto" would go by the tag)"
        : guessed ? fmt::format("what {} upstream does to it cannot be known, so set {}",
                                hidden_by,
                                name)
        : doubted ? fmt::format("the blocks upstream seem to make it {:.12g}; leave {} "
                                "at {} to go by that",
                                inferred,
                                name,
                                about.unset)
                  : R"(tags="ignore" would go by the setting)";
    d_warn(fmt::format("the tag {} is {:.12g} and {} is {:.12g}: using {:.12g}; {}",
                       pmt::symbol_to_string(about.tag->key),
                       about.tagged,
                       name,
                       about.value,
                       used,
                       advice));
}

//! \returns whether the time has jumped
bool tag_reader::read_time(const tag_t& tag)
{
    if (d_use == tag_use::ignore)
        return false;
    const upstream path = path_of(tag);
    const bool steady = d_clock.jitter() == 0;
    const bool believed = !d_check.contradicted();
    timestamp time = timestamp::from_pmt(tag.value);
    if (d_use == tag_use::automatic && !path.recorded)
        time = d_check.checked(time, d_clock.time_of(tag.offset), path.throttled);
    if (believed && d_check.contradicted())
        d_warn("the rx_time tags run faster than the computer's clock, so that clock "
               "measures the lost samples from now on");
    // A block that changes the rate moves each tag by up to half a sample.
    const bool jumped = d_clock.set_time(tag.offset, time, path.direct ? 0.5 : 1.5) ||
                        d_check.contradicted();
    if (steady && d_clock.jitter() > 0)
        d_warn("the rx_time tags jitter, so small jumps of the time count as no lost "
               "samples");
    return jumped;
}

void tag_reader::update_rate(uint64_t sample)
{
    const upstream path = path_of(d_rate.tag);
    const double inferred =
        std::clamp(d_rate.tagged * path.rate_ratio, samp_rates.low, samp_rates.high);
    const bool known = path.hides_rate.empty();
    const bool own =
        d_rate.own && !path.pass_through && !(known && d_rate.value == companion_rate);
    d_rate_when_set = d_rate_when_set == 0 ? d_rate.tagged : d_rate_when_set;
    double rate = own ? d_rate.value * (d_rate.tagged / d_rate_when_set) : inferred;
    if (d_use == tag_use::ignore ||
        (path.rate_ratio != 1 && std::abs(rate / d_radio.samp_rate - 1) < rate_precision))
        rate = d_radio.samp_rate;
    d_radio.samp_rate = std::clamp(rate, samp_rates.low, samp_rates.high);
    d_kept = path.kept > 0 ? path.kept : 1;
    d_clock.set_rate(sample, d_radio.samp_rate * d_kept);
    d_rate_retries = !path.counting || own ? 0 : std::max(d_rate_retries - 1, 0);
    if (d_rate_retries == 0 && !(path.zoomed && path.pass_through))
        tell(d_rate, "samp_rate", inferred, d_radio.samp_rate, path.hides_rate);
}

//! \returns whether the tag repeats the last one
bool tag_reader::read_rate(const tag_t& tag)
{
    const double tagged = value_of(tag, samp_rates);
    const bool repeated = d_rate.tag && d_rate.tagged == tagged;
    d_rate.see(tag, tagged, rate_precision * tagged);
    d_rate_retries = most_rate_retries;
    update_rate(tag.offset);
    return repeated;
}

/*
 * The user's centre holds, and moves as the radio and the filters do. One variable may
 * tune both those and this block, though: a move that restores an earlier offset is that
 * retune arriving, and must not be counted twice.
 */
double tag_reader::own_center(double inferred)
{
    if (d_offsets.empty())
        d_offsets.push_back(d_radio.center_freq - d_inferred_center.value_or(inferred));
    const double offset = d_center.value - inferred;
    if (d_offsets.size() > 1 &&
        std::any_of(d_offsets.begin(), d_offsets.end(), [&](double earlier) {
            return std::abs(earlier - offset) < tuning_step;
        })) {
        d_offsets.assign(1, offset);
        return d_center.value;
    }
    return inferred + d_offsets.back();
}

void tag_reader::update_center()
{
    const upstream path = path_of(d_center.tag);
    const double inferred = (d_center.tag ? d_center.tagged : 0) + path.shift;
    double center = inferred;
    if (d_use == tag_use::ignore || path.demodulated)
        center = d_radio.center_freq;
    else if (d_center.own && !path.pass_through)
        center = own_center(inferred);
    else if (d_center.value == 0 && (!path.hides_center.empty() || !d_center.tag))
        center = 0; // offsets are right whatever the centre is
    d_inferred_center = inferred;
    d_radio.center_freq = std::clamp(center, center_freqs.low, center_freqs.high);
    if (!(path.zoomed && path.pass_through) && !path.demodulated)
        tell(d_center, "center_freq", inferred, center, path.hides_center);
}

//! \returns whether the tag repeats the last one
bool tag_reader::read_center(const tag_t& tag)
{
    const double tagged = value_of(tag, center_freqs);
    const bool repeated = d_center.tag && d_center.tagged == tagged;
    if (!d_center.tag) { // the first is no retune
        d_inferred_center.reset();
        d_offsets.clear();
    }
    d_glided = d_glided && d_center.tag && (repeated || path_of(tag).zoomed);
    d_center.see(tag, tagged, tuning_step);
    update_center();
    return repeated;
}

//! A translating filter says where it has moved to.
void tag_reader::read_shift(const tag_t& tag)
{
    constexpr size_t most_filters = 64;
    d_shift_dict.reset();
    if (d_use != tag_use::automatic || !tag.srcid || !pmt::is_symbol(tag.srcid) ||
        !pmt::is_real(tag.value) || d_shifts.size() > most_filters)
        return;
    d_shifts[pmt::symbol_to_string(tag.srcid)] = value_of(tag, center_freqs);
    if (d_center.tag || !path_of({}).pass_through)
        update_center();
}

//! Without a clock, Soapy marks an overflow only by repeating the rate and the centre.
bool tag_reader::overflowed(uint64_t sample, size_t span)
{
    d_repeats = sample - d_last_repeat < span ? std::min(d_repeats, most_repeats) + 1 : 1;
    d_last_repeat = sample;
    return d_repeats <= most_repeats;
}

bool tag_reader::read(const std::vector<tag_t>& tags, size_t span)
{
    if (tags.empty())
        return false;
    static const pmt::pmt_t time = pmt::intern("rx_time");
    static const pmt::pmt_t rate = pmt::intern("rx_rate");
    static const pmt::pmt_t center = pmt::intern("rx_freq");
    static const pmt::pmt_t shifted = pmt::intern("freq");
    d_glided = true;
    bool timed = false;
    bool jumped = false;
    bool same_rate = false;
    bool same_center = false;
    for (const tag_t& tag : tags) {
        try {
            timed = timed || tag.key == time;
            if (tag.key == time)
                jumped = read_time(tag) || jumped;
            else if (tag.key == rate)
                same_rate = read_rate(tag);
            else if (tag.key == center)
                same_center = read_center(tag);
            else if (tag.key == shifted)
                read_shift(tag);
        } catch (const std::exception& error) {
            d_warn(std::string("tag ignored: ") + error.what());
        }
    }
    return jumped || (same_rate && same_center && !timed && d_use != tag_use::ignore &&
                      overflowed(tags[0].offset, span));
}

} // namespace gr::mnn
