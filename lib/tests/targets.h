// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tests/support.h"

#include <hwy/targets.h>

#include <iostream>
#include <random>

namespace gr::mnn::tests
{

//! Runs \p check on every instruction set that this processor has.
template <typename Check>
void on_each_target(Check&& check)
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        std::cout << ' ' << hwy::TargetName(target);
        hwy::SetSupportedTargetsForTest(target);
        std::mt19937 generator(seed());
        check(generator);
    }
    hwy::SetSupportedTargetsForTest(0);
}

//! The same for frames of many lengths, real and complex.
template <typename Check>
void on_every_target(Check&& check)
{
    on_each_target([&](std::mt19937& generator) {
        for (const size_t length : { 4, 5, 16, 31, 256, 257, 1009, 70001 })
            for (const bool real : { false, true })
                check(generator, length, real);
    });
}

} // namespace gr::mnn::tests
