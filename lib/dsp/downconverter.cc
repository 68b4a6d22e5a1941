// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/decimator.h"
#include "estimator/checks.h"
#include "kernels/mixers.h"

#include <gnuradio/mnn/downconverter.h>

#include <spdlog/fmt/fmt.h>

#include <cmath>
#include <cstdint>

namespace gr::mnn
{
namespace
{

// One hertz of the fastest radios, with room to spare.
constexpr double narrowest_span = 1e-12;

//! \param phase in units of 2^-64 cycles
std::complex<double> phasor(uint64_t phase)
{
    return std::polar(1.0, -2 * M_PI * std::ldexp(static_cast<double>(phase), -64));
}

} // namespace

struct downconverter::impl {
    void process(const float* samples,
                 bool real,
                 size_t count,
                 std::vector<std::complex<float>>& output);

    double samp_rate = 1;
    double span = 0;
    bool real_input = false;
    std::vector<decimator> stages;
    uint64_t phase = 0;
    uint64_t step = 0;
    kernels::planes phasors{ decimator::portion };
    kernels::planes last{ decimator::portion };
};

void downconverter::impl::process(const float* samples,
                                  bool real,
                                  size_t count,
                                  std::vector<std::complex<float>>& output)
{
    if (real != real_input)
        refuse("the samples' type",
               real ? "real" : "complex",
               "the one that real_input states");
    for (size_t done = 0; done < count; done += decimator::portion) {
        size_t size = std::min(decimator::portion, count - done);
        kernels::mix(samples + done * (real ? 1 : 2),
                     real,
                     { phasors.re.data(), phasors.im.data() },
                     phasor(phase) * (real ? 2.0 : 1.0),
                     size,
                     stages.front().input());
        phase += step * size;
        for (size_t s = 0; s < stages.size() && size > 0; ++s)
            size = stages[s].take(size,
                                  s + 1 < stages.size()
                                      ? stages[s + 1].input()
                                      : kernels::parts{ last.re.data(), last.im.data() });
        for (size_t i = 0; i < size; ++i)
            output.emplace_back(last.re[i], last.im[i]);
    }
}

downconverter::downconverter(double samp_rate,
                             double offset,
                             double span,
                             bool real_input)
    : d_impl(std::make_unique<impl>())
{
    d_impl->samp_rate = checked_samp_rate(samp_rate);
    d_impl->span = checked(
        "span",
        span,
        { narrowest_span * samp_rate, (real_input ? 0.5 : widest_span) * samp_rate });
    d_impl->real_input = real_input;
    set_offset(offset);
    d_impl->stages = stages_for(span / samp_rate);
}

downconverter::~downconverter() = default;
downconverter::downconverter(downconverter&&) noexcept = default;
downconverter& downconverter::operator=(downconverter&&) noexcept = default;

bool downconverter::reaches(double samp_rate, double offset, double span, bool real_input)
{
    const double rounding = 1e-12 * samp_rate;
    return offset - span / 2 + rounding >= (real_input ? 0 : -samp_rate / 2) &&
           offset + span / 2 - rounding <= samp_rate / 2;
}

void downconverter::set_offset(double offset)
{
    impl& s = *d_impl;
    if (!reaches(s.samp_rate, offset, s.span, s.real_input))
        refuse("offset",
               fmt::format("{}", offset),
               fmt::format("such that the span of {} Hz lies inside the stream", s.span));
    s.step = static_cast<uint64_t>(std::llround(std::ldexp(offset / s.samp_rate, 64)));
    for (size_t n = 0; n < decimator::portion; ++n) {
        const std::complex<float> turn(phasor(s.step * n));
        s.phasors.re[n] = turn.real();
        s.phasors.im[n] = turn.imag();
    }
}

void downconverter::narrow(double span, double stop_band)
{
    // A sharper filter would be too long.
    constexpr double least_transition = 0.02;
    const double rate = output_rate();
    const double pass = checked("span", span, { 0, d_impl->span }) / 2 / rate;
    if (const double stop = std::max(stop_band / rate, pass + least_transition);
        stop < 0.5)
        d_impl->stages.emplace_back(1, pass, stop);
    d_impl->span = span;
    reset();
}

void downconverter::reset()
{
    d_impl->phase = 0;
    for (decimator& stage : d_impl->stages)
        stage.reset();
}

void downconverter::process(const std::complex<float>* samples,
                            size_t count,
                            std::vector<std::complex<float>>& output)
{
    d_impl->process(reinterpret_cast<const float*>(samples), false, count, output);
}

void downconverter::process(const float* samples,
                            size_t count,
                            std::vector<std::complex<float>>& output)
{
    d_impl->process(samples, true, count, output);
}

size_t downconverter::decimation() const
{
    size_t total = 1;
    for (const decimator& stage : d_impl->stages)
        total *= stage.factor();
    return total;
}

double downconverter::output_rate() const
{
    return d_impl->samp_rate / static_cast<double>(decimation());
}

size_t downconverter::delay() const
{
    size_t total = 0;
    size_t stride = 1;
    for (const decimator& stage : d_impl->stages) {
        total += stage.delay() * stride;
        stride *= stage.factor();
    }
    return total;
}

} // namespace gr::mnn
