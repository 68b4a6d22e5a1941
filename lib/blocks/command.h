// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mnn/options.h>

#include <pmt/pmt.h>

//! \file Reading PMTs that anyone may have made. What is wrong is thrown as
//! std::invalid_argument, with the name that the caller gives.

namespace gr::mnn
{

//! A short description for an error message, whatever the value's size.
std::string kind_of(const pmt::pmt_t& value);

double number_from(const std::string& name, const pmt::pmt_t& value);
uint64_t count_from(const std::string& name, const pmt::pmt_t& value);
std::vector<double> numbers_from(const std::string& name, const pmt::pmt_t& value);
option_value option_from(const std::string& name, const pmt::pmt_t& value);

//! The names and values of a dict, a pair or a PDU's metadata.
std::vector<std::pair<std::string, pmt::pmt_t>> entries_of(const pmt::pmt_t& message);

using setting_changes = std::vector<std::pair<std::string, option_value>>;

/*!
 * Handles a message on a block's port `cmd`, which may be a radio's command. One for the
 * transmitter or for another channel is passed over, and a bad one gets a warning.
 * \param knows whether the block has a setting of that name
 * \param set makes all the changes or, throwing std::invalid_argument, none
 */
void obey(const pmt::pmt_t& message,
          const gr::block& reader,
          gr::logger& logger,
          const std::function<bool(const std::string&)>& knows,
          const std::function<void(const setting_changes&)>& set);

} // namespace gr::mnn
