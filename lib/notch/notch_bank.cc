// SPDX-License-Identifier: GPL-3.0-or-later
#include "notch/notch_bank.h"
#include "estimator/checks.h"

namespace gr::mnn
{
namespace
{

// Notches are corrected, and fade in or out, once in about so long.
constexpr double block_seconds = 0.008;
constexpr size_t blocks_per_look = 12;
// A peak within so many bins of a notch is that notch's tone.
constexpr double own_bins = 3;
constexpr double longest_past = 1 << 24;
// Sums of the squares of larger samples would overflow.
constexpr float largest_sample = 1e15F;

// The input is silent if it has under this share of the tones' power, over so many
// seconds.
constexpr double silence = 0.01;
constexpr double silence_seconds = 3e-4;

size_t block_for(double samp_rate)
{
    return static_cast<size_t>(
        std::lround(block_seconds * checked("samp_rate", samp_rate, { 1000, 1e8 })));
}

size_t past_for(double samp_rate, double min_duration)
{
    checked(
        "min_duration", min_duration, { 0.2, std::min(30.0, longest_past / samp_rate) });
    const size_t length =
        round_length(static_cast<size_t>(std::lround(min_duration * samp_rate)));
    return length - length % 2;
}

} // namespace

notch_bank::notch_bank(double samp_rate, bool real, double min_duration)
    : d_rate(samp_rate),
      d_real(real),
      d_min_duration(min_duration),
      d_cancelling(block_for(samp_rate)),
      d_left(d_cancelling.size),
      d_past(past_for(samp_rate, min_duration)),
      d_detector(d_past.size, samp_rate, real)
{
    d_past.real = real;
}

void notch_bank::forget()
{
    for (notch& n : d_notches)
        n.dropped = true;
    std::fill_n(d_past.re.data(), d_past.size, 0.0F);
    std::fill_n(d_past.im.data(), d_past.size, 0.0F);
    std::fill(d_recent.begin(), d_recent.end(), 0.0F);
}

bool notch_bank::process(const float* input, size_t count, float* output)
{
    const double forgetting = std::min(1 / (silence_seconds * d_rate), 0.5);
    bool silent = false;
    const auto pass =
        [&](const kernels::buffer& cancelling, kernels::buffer& left, size_t n) {
            const float rest = *input - cancelling[n];
            *output = silent ? *input : rest;
            ++input;
            const bool usable = std::abs(rest) < largest_sample;
            d_spoilt = d_spoilt || !usable;
            left[n] = usable ? rest : 0;
            ++output;
        };
    for (const size_t end = d_filled + count; d_filled < end; ++d_filled) {
        const float heard = input[0] * input[0] + (d_real ? 0 : input[1] * input[1]);
        const double expected =
            square(d_cancelling.re[d_filled]) + square(d_cancelling.im[d_filled]);
        d_heard += forgetting * ((std::isfinite(heard) ? heard : expected) - d_heard);
        d_expected += forgetting * (expected - d_expected);
        // Where a squelch has closed, subtracting the tones would sound them.
        silent = d_heard < silence * d_expected;
        pass(d_cancelling.re, d_left.re, d_filled);
        if (!d_real)
            pass(d_cancelling.im, d_left.im, d_filled);
    }
    if (room() > 0)
        return false;
    follow();
    for (size_t n = 0; n < d_left.size; ++n)
        d_recent.emplace_back(d_left.re[n], d_left.im[n]);
    const bool looks = d_recent.size() == blocks_per_look * d_left.size;
    if (looks)
        look_for_tones();
    predict();
    d_filled = 0;
    d_spoilt = false;
    return looks;
}

kernels::chirp notch_bank::chirp_of(const notch& n) const
{
    const kernels::chirp c = n.loop.course();
    return { c.phase + c.frequency / d_rate / 2,
             c.frequency / d_rate,
             c.drift / square(d_rate) };
}

void notch_bank::follow()
{
    const auto size = static_cast<double>(d_left.size);
    const double seconds = size / d_rate;
    for (notch& n : d_notches) {
        const kernels::cubic sums = kernels::mixed_moments(
            { d_left.re.data(), d_left.im.data() }, d_left.size, chirp_of(n), size);
        // The window u (1 - u) keeps strong sounds far from the tone out of its error.
        const complex left = (sums[1] - sums[2]) * (d_real ? 12.0 : 6.0) / size;
        n.loop.advance(seconds / 2);
        if (!d_spoilt)
            n.loop.correct(left + n.mean - n.loop.amplitude(), seconds);
        n.loop.advance(seconds / 2);
        n.absent = n.loop.present() && !d_spoilt ? 0 : n.absent + seconds;
        n.dropped =
            n.dropped || n.absent > d_min_duration || !in_band(n.loop.course().frequency);
    }
}

void notch_bank::look_for_tones()
{
    const size_t fresh = std::min(d_recent.size(), d_past.size);
    for (kernels::buffer* part : { &d_past.re, &d_past.im })
        std::copy(part->data() + fresh, part->data() + d_past.size, part->data());
    for (size_t back = 1; back <= fresh; ++back) {
        d_past.re[d_past.size - back] = d_recent[d_recent.size() - back].real();
        d_past.im[d_past.size - back] = d_recent[d_recent.size() - back].imag();
    }
    d_recent.clear();

    const double seconds = static_cast<double>(d_past.size) / d_rate;
    const auto near = [&](const notch& n, double hertz, double ago) {
        const kernels::chirp c = n.loop.course();
        return !n.dropped &&
               std::abs(c.frequency - c.drift * ago - hertz) * seconds < own_bins;
    };
    const auto taken = [&](double hertz, double ago) {
        return std::any_of(d_notches.begin(), d_notches.end(), [&](const notch& n) {
            return n.loop.present() && near(n, hertz, ago);
        });
    };
    const auto wanted = [&](double hertz) {
        return in_band(hertz) && !taken(hertz, seconds / 2);
    };
    for (const carrier_loop& loop : d_detector.take_from(d_past, wanted)) {
        if (d_notches.size() >= max_notches || taken(loop.course().frequency, 0))
            continue;
        for (notch& n : d_notches)
            n.dropped = n.dropped || near(n, loop.course().frequency, 0);
        d_notches.push_back({ loop });
    }
}

//! Each wave goes on from where it ended, so that no change is a click.
void notch_bank::predict()
{
    const auto done = [](const notch& n) { return n.dropped && n.end == 0.0; };
    d_notches.erase(std::remove_if(d_notches.begin(), d_notches.end(), done),
                    d_notches.end());
    std::fill_n(d_cancelling.re.data(), d_cancelling.size, 0.0F);
    std::fill_n(d_cancelling.im.data(), d_cancelling.size, 0.0F);
    const auto size = static_cast<double>(d_cancelling.size);
    const double seconds = size / d_rate;
    for (notch& n : d_notches) {
        const kernels::chirp c = n.loop.course();
        const complex first = n.end * std::polar(1.0, -2 * M_PI * c.phase);
        const complex last = n.loop.present() && !n.dropped ? n.loop.amplitude() : 0;
        if (first != 0.0 || last != 0.0)
            kernels::add_modulated(
                { d_cancelling.re.data(), d_cancelling.im.data() },
                d_cancelling.size,
                chirp_of(n),
                { first, 0, 3.0 * (last - first), -2.0 * (last - first) },
                size,
                1,
                d_real ? 0 : 1);
        n.mean = (first + last) / 2.0;
        n.end =
            last *
            std::polar(1.0,
                       2 * M_PI *
                           (c.phase + seconds * (c.frequency + c.drift * seconds / 2)));
    }
}

spectrum notch_bank::removed() const
{
    std::vector<const notch*> active;
    for (const notch& n : d_notches)
        if (n.end != 0.0)
            active.push_back(&n);
    std::sort(active.begin(), active.end(), [](const notch* a, const notch* b) {
        return a->loop.course().frequency < b->loop.course().frequency;
    });
    spectrum lines;
    lines.frame_len = blocks_per_look * d_left.size;
    lines.samp_rate = d_rate;
    lines.real_input = d_real;
    lines.resize(active.size());
    for (size_t i = 0; i < active.size(); ++i) {
        const carrier_loop& loop = active[i]->loop;
        const double noise = loop.disturbance() * d_rate / (d_real ? 2 : 1) + 1e-60;
        lines.frequencies[i] =
            loop.course().frequency + loop.course().drift * lines.duration() / 2;
        lines.amplitudes[i] =
            std::polar(loop.amplitude(), 2 * M_PI * chirp_of(*active[i]).phase);
        lines.frequency_std[i] = loop.frequency_std();
        lines.drift[i] = loop.course().drift;
        lines.snr_db[i] = 10 * std::log10(square(loop.amplitude()) / noise);
    }
    return lines;
}

} // namespace gr::mnn
