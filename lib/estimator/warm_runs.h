// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>

namespace gr::mnn
{

/*!
 * With warm_start, the search starts afresh after so many frames. Threads can then take
 * such runs side by side, and give what one thread would.
 */
constexpr size_t warm_run(size_t frame_len)
{
    return std::clamp<size_t>((1 << 17) / frame_len, 8, 256);
}

} // namespace gr::mnn
