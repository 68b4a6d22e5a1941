// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::mnn
{

//! A file that grows by whole rows, under one header.
class csv_file
{
public:
    //! \throws std::invalid_argument if it cannot be written, or has another header
    csv_file(const std::string& path, const std::string& header);
    ~csv_file();
    csv_file(const csv_file&) = delete;
    csv_file& operator=(const csv_file&) = delete;

    //! Writes all of the rows or none. \returns 0, or errno
    int append(const std::string& rows);

private:
    std::string d_path;
    std::string d_lead; //!< what has to come before the next row
    int d_descriptor;
};

} // namespace gr::mnn
