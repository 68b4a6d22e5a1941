// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once
namespace gr::mnn
{
struct frame_memory {
    void clear() {}
};
} // namespace gr::mnn
