// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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

} // namespace gr::mnn
