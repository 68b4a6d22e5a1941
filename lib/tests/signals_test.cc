// SPDX-License-Identifier: GPL-3.0-or-later
// The grouping and the associator, on prepared boxes and detections.

#include "signals/associator.h"
#include "signals/grouping.h"
#include "tests/support.h"

#include <random>

namespace gr::mnn::tests
{
namespace
{

//! A flat band with sudden edges in time, in seconds and hertz.
box band_of(double start, double stop, double low, double high, double power = 1)
{
    constexpr double bin = 100;
    box part;
    part.start = start;
    part.stop = stop;
    part.sudden_start = part.sudden_stop = true;
    part.precision = 0.002;
    part.bin = bin;
    part.noise = 1e-8;
    part.skirt_low = low;
    part.skirt_high = high;
    const long bins = std::lround((high - low) / bin);
    for (long k = 0; k < bins; ++k)
        part.spectrum.emplace_back(low + (static_cast<double>(k) + 0.5) * bin,
                                   power * (stop - start) / static_cast<double>(bins));
    part.measure();
    return part;
}

std::vector<detection>
grouped(const std::vector<box>& boxes, double from = 0, double to = 10)
{
    return group_segment(boxes, {}, { from, to, 0, false });
}

std::vector<heard_signal> finished(associator& signals)
{
    std::vector<std::string> notes;
    return signals.finish(notes);
}

MNN_TEST(stations_that_are_on_together_stay_apart)
{
    CPPUNIT_ASSERT_EQUAL(
        size_t{ 2 },
        grouped({ band_of(1, 3, -4000, 4000), band_of(1, 3, 6000, 14000, 0.1) }).size());
}

MNN_TEST(dependent_boxes_are_one_transmission_with_their_powers_added)
{
    std::vector boxes{ band_of(1, 2, -6000, -4000), band_of(1, 2, 4000, 6000) };
    boxes[1].dependent = { 0 };
    const std::vector<detection> found = grouped(boxes);
    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, found.size());
    CPPUNIT_ASSERT_DOUBLES_EQUAL(2, found[0].bursts[0].power, 1e-9);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0, found[0].bursts[0].frequency, 1);
}

MNN_TEST(a_station_between_the_tones_of_another_stays_itself)
{
    std::vector boxes{ band_of(1, 3, -26000, -24000),
                       band_of(1, 3, 24000, 26000),
                       band_of(1.5, 2, 9000, 11000, 0.2) };
    boxes[1].dependent = { 0 };
    CPPUNIT_ASSERT_EQUAL(size_t{ 2 }, grouped(boxes).size());
}

MNN_TEST(splatter_is_no_signal_and_does_not_widen_its_station)
{
    const std::vector<detection> found =
        grouped({ band_of(1, 2, 0, 4000), band_of(1, 2, 30000, 34000, 1e-5) });
    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, found.size());
    CPPUNIT_ASSERT(found[0].bursts[0].high < 4100);
}

MNN_TEST(a_gap_in_the_samples_is_no_pause)
{
    associator signals;
    signals.add(grouped({ band_of(0, 4, 0, 4000) }, 0, 4));
    signals.skip(4, 6);
    signals.add(grouped({ band_of(6, 7, 0, 4000), band_of(8, 9, 0, 4000) }, 6, 10));
    const std::vector<heard_signal> heard = finished(signals);
    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, heard.size());
    CPPUNIT_ASSERT_EQUAL(size_t{ 2 }, heard[0].count);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(7, heard[0].events[0].stop, 1e-9);
}

MNN_TEST(each_burst_is_one_event_of_its_station_in_segments_of_any_length)
{
    std::mt19937 generator(seed());
    std::uniform_real_distribution<double> seconds(0.1, 2);
    std::vector<box> boxes;
    for (const double low : { -20000.0, -4000.0, 30000.0 })
        for (double time = seconds(generator); time < 28;) {
            boxes.push_back(band_of(time, time + seconds(generator), low, low + 8000));
            time = boxes.back().stop + seconds(generator);
        }
    for (const int segments : { 1, 7, 40 }) {
        associator signals;
        signals.keep_events();
        for (int k = 0; k < segments; ++k) {
            const double end = 30.0 * (k + 1) / segments;
            signals.add(grouped(boxes, 30.0 * k / segments, end));
            signals.advance(search::boxes, end, 0.05);
        }
        CPPUNIT_ASSERT_EQUAL(size_t{ 3 }, finished(signals).size());
        CPPUNIT_ASSERT_EQUAL(2 * boxes.size(), signals.take_events().size());
    }
}

} // namespace
} // namespace gr::mnn::tests
