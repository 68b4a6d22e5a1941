// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/options.h>
#include <gnuradio/mnn/spectrum.h>

#include <string>

namespace gr::mnn
{

//! The values that a setting may take. NaN is never among them.
struct range {
    double low;
    double high;
    bool whole = false;
};

// These keep the rate's square, which scales drift, far from overflow.
constexpr range samp_rates{ 1e-30, 1e30 };
constexpr range center_freqs{ -1e30, 1e30 };

//! \throws std::invalid_argument with the name, the value as text and what is allowed
[[noreturn]] void
refuse(const std::string& name, const std::string& value, const std::string& allowed);

std::string describe(const range& allowed);

//! Returns \p value, or refuses it.
double checked(const std::string& name, double value, const range& allowed);

std::string joined(const std::vector<std::string>& words, const std::string& between);
std::string text_of(const option_value& value);
double
number_in(const std::string& name, const option_value& value, const range& allowed);
bool flag_in(const std::string& name, const option_value& value);

size_t checked_frame_len(const std::string& name, long long value);
size_t checked_channels(long long value, const std::string& name = "channels");
double checked_samp_rate(double value);
double checked_center_freq(double value);

//! Validates the options, and those of them that depend on the frame's length.
void check_options_for(size_t frame_len, const options& settings);

void check_channels_for(size_t frame_len, size_t channels, const options& settings);

//! Refuses a result from outside whose arrays disagree or hold what is not finite.
void check_spectrum(const spectrum& result);

} // namespace gr::mnn
