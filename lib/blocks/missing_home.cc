// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/missing_home.h"

#include <gnuradio/buffer_double_mapped.h>

#include <cstdlib>
#include <filesystem>
#include <mutex>

namespace gr::mnn
{
namespace
{

[[maybe_unused]] bool can_make_buffer()
{
    try {
        buffer_double_mapped::make_buffer(1, sizeof(float), 1, 1, nullptr, nullptr);
        return true;
    } catch (const std::exception&) {
        return false;
    }
}

void choose_buffers()
{
#ifndef _WIN32 // where GNU Radio keeps its choice under APPDATA
    const char* home = std::getenv("HOME");
    if (home == nullptr || can_make_buffer())
        return;
    std::error_code ignored; // GNU Radio reports what remains wrong when the graph starts
    std::string temporary =
        (std::filesystem::temp_directory_path(ignored) / "gr-mnn-XXXXXX").string();
    if (mkdtemp(temporary.data()) == nullptr)
        return;
    const std::string original = home;
    setenv("HOME", temporary.c_str(), 1);
    can_make_buffer();
    setenv("HOME", original.c_str(), 1);
    std::filesystem::remove_all(temporary, ignored);
#endif
}

} // namespace

void survive_missing_home()
{
    static std::once_flag once;
    std::call_once(once, choose_buffers);
}

} // namespace gr::mnn
