// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <string>

namespace gr::mnn
{

//! A file that grows by whole rows, under one header.
class csv_file
{
public:
    /*!
     * \param added the further columns of a new file, which one of the first version
     * lacks \throws std::invalid_argument if it cannot be written, or has another header
     */
    csv_file(const std::string& path,
             const std::string& header,
             const std::string& added = "");
    ~csv_file();
    csv_file(const csv_file&) = delete;
    csv_file& operator=(const csv_file&) = delete;

    bool has_added_columns() const { return d_added; }

    //! Writes all of the rows or none, and tells when writing fails and when it works
    //! again. \param what a call's rows stand for, in the plural
    void log(const std::string& rows, gr::logger& logger, const char* what);

private:
    //! \returns 0, or errno
    int append(const std::string& rows);

    std::string d_path;
    bool d_added = true;
    std::string d_lead; //!< what has to come before the next row
    int d_descriptor;
    uint64_t d_lost = 0;
};

} // namespace gr::mnn
