// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <stdexcept>

namespace gr::mnn
{

struct cancelled : std::runtime_error {
    cancelled() : std::runtime_error("the analysis was cancelled") {}
};

//! Lets another thread end a job between two of its steps.
class cancellation
{
public:
    void request() { d_requested = true; }
    void withdraw() { d_requested = false; }
    bool requested() const { return d_requested; }
    void check() const
    {
        if (d_requested)
            throw cancelled();
    }

private:
    std::atomic<bool> d_requested{ false };
};

} // namespace gr::mnn
