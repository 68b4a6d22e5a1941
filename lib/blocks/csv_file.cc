// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/csv_file.h"

#include <fcntl.h>
#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <optional>
#include <stdexcept>
#include <system_error>

namespace gr::mnn
{
namespace
{

// The standard library cannot open a pipe without waiting for a reader, and one that
// nobody reads must not hold the flowgraph up.
#ifdef _WIN32
constexpr int own_flags = O_BINARY | O_NOINHERIT;
#else
constexpr int own_flags = O_CLOEXEC | O_NONBLOCK;
#endif

//! The start of an existing file's first line, and the line end that its last one lacks.
std::optional<std::pair<std::string, std::string>> ends_of(const std::string& path)
{
    constexpr size_t longest_header = 1024;
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored) ||
        std::filesystem::is_empty(path, ignored))
        return std::nullopt;
    std::ifstream file(path, std::ios::binary);
    std::string first(longest_header, '\n');
    file.read(first.data(), longest_header);
    // A spreadsheet may have saved it with a byte order mark and other line ends.
    first = first.substr(first.rfind("\xEF\xBB\xBF", 0) == 0 ? 3 : 0);
    file.clear();
    return std::pair(first.substr(0, first.find_first_of("\r\n")),
                     file.seekg(-1, std::ios::end).get() == '\n' ? "" : "\n");
}

} // namespace

csv_file::csv_file(const std::string& path,
                   const std::string& header,
                   const std::string& added)
    : d_path(path), d_lead(header + added + '\n')
{
    if (const auto ends = ends_of(path)) {
        d_added = ends->first == header + added;
        d_lead = ends->second;
        if (!d_added && ends->first != header)
            throw std::invalid_argument(
                "path " + path +
                " has other columns than this block writes; give the name of a new file");
    }
    d_descriptor = ::open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | own_flags, 0666);
    if (d_descriptor < 0)
        throw std::invalid_argument("path " + path + " cannot be written: " +
                                    std::generic_category().message(errno));
    append("");
}

csv_file::~csv_file() { ::close(d_descriptor); }

void csv_file::log(const std::string& rows, gr::logger& logger, const char* what)
{
    if (rows.empty())
        return;
    const int error = append(rows);
    if (error != 0 && d_lost == 0)
        logger.error("{}: {}; rows are lost until it can be written again",
                     d_path,
                     std::generic_category().message(error));
    if (error == 0 && d_lost > 0)
        logger.warn("{}: written again, after {} {} were lost", d_path, d_lost, what);
    d_lost = error != 0 ? d_lost + 1 : 0;
}

int csv_file::append(const std::string& rows)
{
    const std::string text = d_lead + rows;
    std::error_code failure;
    const auto before = std::filesystem::file_size(d_path, failure);
    for (size_t done = 0; done < text.size();) {
        const ptrdiff_t written = ::write(d_descriptor, &text[done], text.size() - done);
        if (written < 0 && errno != EINTR) {
            const int error = errno;
            if (done > 0 && !failure)
                std::filesystem::resize_file(d_path, before, failure);
            if (done > 0 && failure)
                d_lead = "\n";
            return error;
        }
        done += std::max<ptrdiff_t>(written, 0);
    }
    d_lead.clear();
    return 0;
}

} // namespace gr::mnn
