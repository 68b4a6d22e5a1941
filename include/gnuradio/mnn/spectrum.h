// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/api.h>

#include <complex>
#include <string>
#include <utility>
#include <vector>

namespace gr::mnn
{

enum class status {
    ok,
    line_limit,      //!< more lines than max_lines; the strongest are given
    iteration_limit, //!< the work allowed for a frame ran out; the best fit so far is
                     //!< given
    invalid_input,   //!< NaN or infinity in the frame; no lines
};

MNN_API const char* to_string(status value);

/*!
 * \brief The lines of one frame, in ascending frequency, with one entry a line in each
 * array.
 *
 * Sample n of a line is
 *
 *     amplitude * exp(j 2 pi (frequency - center_freq) n / samp_rate)
 *               * exp(j pi drift t^2 - decay t)
 *
 * where t is the time in seconds from the middle of the frame. For real input the line is
 * the real part of that.
 */
struct MNN_API spectrum {
    std::vector<double> frequencies; //!< Hz
    std::vector<std::complex<double>> amplitudes;
    std::vector<double> frequency_std; //!< standard error, Hz
    std::vector<double> amplitude_std; //!< standard error of the amplitude's magnitude
    std::vector<double>
        snr_db; //!< line power over the per-sample power of the noise there
    std::vector<double> drift; //!< Hz/s
    std::vector<double> decay; //!< 1/s

    double noise_power = 0; //!< per sample, of all that no line explains
    mnn::status status = mnn::status::ok;
    //! Mean squared residual after each iteration, with options::record_cost.
    std::vector<double> cost_history;

    size_t frame_len = 0;
    double samp_rate = 1;
    double center_freq = 0;
    bool real_input = false;

    size_t size() const { return frequencies.size(); }

    //! (frequency, amplitude) for each line.
    std::vector<std::pair<double, std::complex<double>>> lines() const;

    //! The sum of the lines over the frame; the imaginary part is zero for real input.
    std::vector<std::complex<double>> synthesize() const;
};

} // namespace gr::mnn
