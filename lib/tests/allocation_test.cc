// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/signals.h"
#include "tests/support.h"

#include <gnuradio/mnn/estimator.h>

namespace
{
thread_local size_t allocations = 0;
}

// The linker's --wrap sends the project's calls here.
extern "C" {
void* real_malloc(size_t size) asm("__real_malloc");
void* real_new(size_t size) asm("__real__Znwm");
void* counted_malloc(size_t size) asm("__wrap_malloc");
void* counted_new(size_t size) asm("__wrap__Znwm");

void* counted_malloc(size_t size)
{
    ++allocations;
    return real_malloc(size);
}

void* counted_new(size_t size)
{
    ++allocations;
    return real_new(size);
}
}

namespace gr::mnn::tests
{
namespace
{

MNN_TEST(a_warm_estimator_allocates_only_its_result)
{
    constexpr size_t length = 256;
    constexpr size_t arrays_in_a_result = 10;
    std::mt19937 generator(seed());
    std::vector<samples> frames;
    for (const int lines : { 0, 1, 2, 5, 12, 12, 30 }) {
        frames.push_back(noise(generator, length, 1e-3));
        for (int i = 0; i < lines; ++i) // close enough to be trained and judged as groups
            add_tone(frames.back(),
                     (20 + 1.6 * i) / length,
                     std::polar(1.0 / (1 + i), uniform(generator, 0, 6)));
    }
    frames.push_back(frames[1]);
    for (size_t n = 0; n < length; ++n)
        frames.back()[n] *= std::polar(1.0F, std::sin(static_cast<float>(n) / 60));

    estimator finder(length);
    for (const bool warm : { false, false, true }) {
        for (const samples& frame : frames) {
            const size_t before = allocations;
            const spectrum result = finder.estimate(frame.data());
            const size_t made = allocations - before;
            if (warm)
                CPPUNIT_ASSERT_EQUAL(
                    (result.size() == 0 ? 0 : arrays_in_a_result) +
                        (result.wideband.empty() ? 0 : 1) +
                        (result.details.empty() ? 0 : 1 + result.details.size()),
                    made);
        }
    }
}

} // namespace
} // namespace gr::mnn::tests
