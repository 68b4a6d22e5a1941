// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <stdexcept>

namespace gr::mnn
{

//! Lets another thread end an analysis between two of its steps.
class cancellation
{
public:
    void request() { d_requested = true; }
    bool requested() const { return d_requested; }
    void check() const
    {
        if (d_requested)
            throw std::runtime_error("the analysis was cancelled");
    }

private:
    std::atomic<bool> d_requested{ false };
};

} // namespace gr::mnn
