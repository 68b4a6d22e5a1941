// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdlib>
#include <string>

namespace gr::mnn::tests
{

//! That of all random signals: MNN_SEED, or else 1.
inline unsigned seed()
{
    const char* text = std::getenv("MNN_SEED"); // NOLINT(concurrency-mt-unsafe)
    return text == nullptr ? 1 : static_cast<unsigned>(std::stoul(text));
}

} // namespace gr::mnn::tests
