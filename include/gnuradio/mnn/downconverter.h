// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/api.h>

#include <complex>
#include <memory>
#include <vector>

namespace gr::mnn
{

/*!
 * \brief Takes a narrow band out of a stream: the block zoom, without a flowgraph.
 *
 * The mixer's phase is an integer, so it gathers no error. The output is flat within
 * 0.05 dB over the span, has 1.6 to 3.2 times the span as its rate, and holds no alias
 * over -100 dB anywhere. A tone keeps its peak amplitude, from real input too. NaN and
 * infinity count as zero.
 *
 * Output sample k stands at input sample delay() + k * decimation(). The first comes when
 * the filters are full, so there is no transient.
 */
class MNN_API downconverter
{
public:
    //! The widest span, as a share of the rate.
    static constexpr double widest_span = 0.9;

    /*!
     * \param offset Hz from the stream's centre to the middle of the band
     * \throws std::invalid_argument naming the argument that is out of range
     */
    downconverter(double samp_rate, double offset, double span, bool real_input = false);
    ~downconverter();
    downconverter(downconverter&&) noexcept;
    downconverter& operator=(downconverter&&) noexcept;
    downconverter(const downconverter&) = delete;
    downconverter& operator=(const downconverter&) = delete;

    //! Whether the span around \p offset lies inside a stream.
    static bool reaches(double samp_rate, double offset, double span, bool real_input);

    //! Moves the band from the next input sample on, with no jump in the mixer's phase.
    //! \throws std::invalid_argument unless the stream reaches() it
    void set_offset(double offset);

    /*!
     * Adds a filter that keeps only \p span and is closed from \p stop_band Hz off its
     * middle. The output rate stays. It also does reset().
     */
    void narrow(double span, double stop_band);

    //! Forgets the samples so far; the next one is sample 0, at phase 0.
    void reset();

    //! Appends to \p output what \p count more samples give.
    //! \throws std::invalid_argument if their type does not agree with real_input
    void process(const std::complex<float>* samples,
                 size_t count,
                 std::vector<std::complex<float>>& output);
    void
    process(const float* samples, size_t count, std::vector<std::complex<float>>& output);

    size_t decimation() const;
    double output_rate() const;
    //! In input samples.
    size_t delay() const;

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::mnn
