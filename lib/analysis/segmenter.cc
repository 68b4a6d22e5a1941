// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/segmenter.h"
#include "dsp/spectrogram.h"
#include "kernels/scans.h"
#include "signals/tuning.h"
#include "tones/tuning.h"

namespace gr::mnn
{
namespace
{

constexpr size_t shortest_segment = 1 << 11;
constexpr size_t least_awaited = 256;
constexpr size_t margins_per_segment = 64;
// A segment has so many of the usual frames at least.
constexpr size_t least_frames = 8;
constexpr size_t shortest_frame = 64;
constexpr size_t shortest_box_frame = 32;

size_t power_of_two_within(double value)
{
    return size_t{ 1 } << std::ilogb(std::max(value, 1.0));
}

} // namespace

segmenter::segmenter(const receiver& radio,
                     double latency,
                     std::optional<double> frame_time)
    : d_radio(radio), d_latency(latency), d_frame_time(frame_time), d_held(radio.channels)
{
    // A stream holds segments of two lengths, so each may take half of the memory.
    const size_t longest = std::max(
        round_length(longest_segment / (std::isinf(latency) ? 1 : 2) / radio.channels),
        shortest_segment);
    size_t awaited = std::clamp(
        power_of_two_within(std::min<double>(
            tuning::share_of_latency * latency * radio.samp_rate, longest_segment)),
        least_awaited,
        longest);
    if (frame_time)
        awaited = std::max(awaited, 4 * frame_for(longest_segment));
    d_length = std::max(awaited, shortest_segment);
    d_margin =
        std::clamp(frame_for(d_length), awaited / margins_per_segment, awaited / 4);
    d_advance = awaited - 2 * d_margin;
    d_capacity = std::max(
        d_length,
        std::min(tuning::context_frames * box_frame_for(d_length, false) / 2, longest));
}

size_t segmenter::frame_for(size_t samples) const
{
    using namespace tuning;
    const double usual = std::exp2(std::round(std::log2(
        std::clamp(usual_seconds * d_radio.samp_rate, shortest_usual, longest_usual))));
    const double wanted =
        d_frame_time
            ? *d_frame_time * d_radio.samp_rate + 0.5
            : std::min(usual, std::floor(static_cast<double>(samples) / least_frames));
    const size_t length =
        round_length(std::min(samples,
                              static_cast<size_t>(std::clamp<double>(
                                  wanted, shortest_frame, longest_segment / 4.0))));
    return length - length % 2;
}

//! \param alone whether the segment is all that there is
size_t segmenter::box_frame_for(size_t samples, bool alone) const
{
    using namespace tuning;
    const size_t longest =
        std::min({ frame_for(samples),
                   d_radio.real ? longest_real_frame : longest_complex_frame,
                   alone ? samples / least_box_frames : d_advance / 8 });
    return std::max(power_of_two_within(static_cast<double>(longest)),
                    shortest_box_frame);
}

double segmenter::hold() const
{
    const double left =
        d_latency - static_cast<double>(d_advance + 2 * d_margin) / d_radio.samp_rate;
    return std::isinf(left) ? left : std::clamp(left, 0.0, tuning::longest_fade);
}

size_t segmenter::take(const channel_rows& channels, size_t first, size_t count)
{
    const size_t width = d_radio.width();
    const bool full = held() == d_capacity;
    const size_t taken = std::min<size_t>({ count - first,
                                            due() - d_first - held(),
                                            d_capacity - (full ? d_oldest : held()) });
    for (size_t c = 0; c < channels.size(); ++c) {
        const float* const from = channels[c] + first * width;
        if (full)
            std::copy_n(from, taken * width, &d_held[c][d_oldest * width]);
        else
            d_held[c].insert(d_held[c].end(), from, from + taken * width);
    }
    d_first += full ? taken : 0;
    d_oldest = full ? (d_oldest + taken) % d_capacity : 0;
    return taken;
}

segmenter::cut segmenter::next(bool last)
{
    cut part{};
    part.length = std::min(held(), d_length);
    part.first = d_first + held() - part.length;
    part.reported = { static_cast<ptrdiff_t>(d_reported - part.first),
                      static_cast<ptrdiff_t>(part.length - (last ? 0 : d_margin)) };
    part.is_first = d_reported == 0;
    part.is_last = last;
    part.frame = frame_for(part.length);
    part.box_frame = box_frame_for(part.is_first && last ? part.length : d_length,
                                   part.is_first && last);
    part.box_frame = part.length < least_frames * part.box_frame / 2 ? 0 : part.box_frame;
    d_reported = part.first + part.reported.to;
    for (std::vector<float>& samples : d_held) {
        std::rotate(samples.begin(),
                    samples.begin() + static_cast<ptrdiff_t>(d_oldest * d_radio.width()),
                    samples.end());
        part.largest = std::max(
            part.largest, kernels::largest_magnitude(samples.data(), samples.size()));
    }
    d_oldest = 0;
    return part;
}

void segmenter::copy(size_t count, float scale, std::vector<kernels::planes>& out) const
{
    if (out.size() != d_held.size() || out[0].size != count)
        out.clear();
    while (out.size() < d_held.size())
        out.emplace_back(count).real = d_radio.real;
    for (size_t c = 0; c < out.size(); ++c)
        kernels::split(&d_held[c][(held() - count) * d_radio.width()], scale, out[c]);
}

} // namespace gr::mnn
