// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/api.h>
#include <gnuradio/mnn/options.h>
#include <gnuradio/mnn/spectrum.h>

#include <complex>
#include <memory>
#include <vector>

namespace gr::mnn
{

/*!
 * \brief Finds the lines in frames of one length, without a flowgraph.
 *
 * Implements the model-based neural network of Jiang, Zhang and Zhang, "Model-Based
 * Neural Network and Its Application to Line Spectral Estimation" (arXiv 2202.06485).
 *
 * A Sample is float, double or a std::complex of either. Without options::warm_start,
 * each result depends on its own frame alone. Calls from several threads take turns;
 * options::threads spreads a batch.
 */
class MNN_API estimator
{
public:
    static constexpr long long min_frame_len = 4;
    static constexpr long long max_frame_len = 1 << 22;
    static constexpr long long max_channels = 4096;
    //! Of all channels together.
    static constexpr long long max_samples = 1 << 26;

    //! \throws std::invalid_argument naming the argument or option that is out of range
    explicit estimator(long long frame_len,
                       double samp_rate = 1.0,
                       double center_freq = 0.0,
                       const mnn::options& settings = {});
    ~estimator();
    estimator(estimator&&) noexcept;
    estimator& operator=(estimator&&) noexcept;
    estimator(const estimator&) = delete;
    estimator& operator=(const estimator&) = delete;

    //! Estimates the frame_len() samples at \p frame.
    template <typename Sample>
    spectrum estimate(const Sample* frame);

    //! \throws std::invalid_argument unless there are frame_len() samples
    template <typename Sample>
    spectrum estimate(const std::vector<Sample>& frame)
    {
        check_length(frame.size());
        return estimate(frame.data());
    }

    //! Estimates \p count frames that start \p hop samples apart; 0 means frame_len().
    template <typename Sample>
    std::vector<spectrum>
    estimate_batch(const Sample* frames, size_t count, size_t hop = 0);

    /*!
     * Estimates frames that share their frequencies: channels, frames to average, or an
     * array's snapshots. They start \p hop samples apart; 0 means frame_len().
     * \throws std::invalid_argument if there are none, or too many
     */
    template <typename Sample>
    spectrum estimate_channels(const Sample* frames, size_t channels, size_t hop = 0);

    //! Changes the units of later results, which costs far less than a new estimator. If
    //! they differ, it restarts.
    void retune(double samp_rate, double center_freq);

    //! With options::warm_start, says that the next frame does not follow the last one.
    void restart();

    //! \throws std::invalid_argument unless \p samples is frame_len()
    void check_length(size_t samples) const;

    size_t frame_len() const;
    double samp_rate() const;
    double center_freq() const;
    mnn::options options() const;

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! Estimates one frame of any length. For many frames, keep an estimator.
template <typename Sample>
spectrum estimate(const std::vector<Sample>& samples,
                  double samp_rate = 1.0,
                  double center_freq = 0.0,
                  const options& settings = {})
{
    return estimator(
               static_cast<long long>(samples.size()), samp_rate, center_freq, settings)
        .estimate(samples);
}

/*!
 * Estimates rows that share their frequencies.
 * \throws std::invalid_argument unless they have one length
 */
template <typename Sample>
spectrum estimate_channels(const std::vector<std::vector<Sample>>& rows,
                           double samp_rate = 1.0,
                           double center_freq = 0.0,
                           const options& settings = {})
{
    estimator finder(rows.empty() ? estimator::min_frame_len
                                  : static_cast<long long>(rows[0].size()),
                     samp_rate,
                     center_freq,
                     settings);
    std::vector<Sample> samples;
    for (const std::vector<Sample>& row : rows) {
        finder.check_length(row.size());
        samples.insert(samples.end(), row.begin(), row.end());
    }
    return finder.estimate_channels(samples.data(), rows.size());
}

} // namespace gr::mnn
