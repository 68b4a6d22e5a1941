// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/cancellation.h"
#include "tones/measure/resolve.h"
#include "tones/measure/trajectory.h"

#include <gnuradio/mnn/options.h>

namespace gr::mnn
{

//! A line that was accepted, as measured from the samples.
struct measured_line {
    //! In the channel where it is strongest, with the rms amplitude of them all.
    track_segment segment(size_t mark) const;
    bool overlaps(double start, double stop) const
    {
        return start <= static_cast<double>(where.span.to) &&
               stop >= static_cast<double>(where.span.from);
    }
    const std::vector<envelope>& marks() const { return channels[lead]; }

    trajectory where;
    double evidence; //!< as in a track segment
    size_t path;     //!< likewise
    size_t lead = 0;
    //! For each channel, an envelope for each mark.
    std::vector<std::vector<envelope>> channels{};
    //! A resolved line keeps the times and the error that the estimator gave it.
    std::optional<mark> fixed{};
    double least_std = 0;
    std::optional<double> frequency{};                //!< likewise
    std::shared_ptr<const track_segment> estimated{}; //!< as in its path
    std::pair<double, double> range = where.carrier.range(
        static_cast<double>(where.span.from), static_cast<double>(where.span.to));
};

//! Measures lines, and moves them from the samples to a sum of their own.
class line_set
{
public:
    /*!
     * \param samples from which the lines are taken
     * \param explained zeros of the same shape, to which they are added
     * \param settings with frequencies in cycles per sample
     */
    line_set(std::vector<kernels::planes>& samples,
             std::vector<kernels::planes>& explained,
             const options& settings,
             size_t usual_frame,
             noise_profile profile,
             const cancellation& stop);

    void accept(const path& found, double evidence);
    //! \param path that it was found along, or 0
    void accept(resolved_line found, double evidence = 1, size_t path = 0);
    //! Measures each line again that had a neighbour or its mirror image beside it.
    void refine();

    std::vector<measured_line>& lines() { return d_lines; }
    size_t usual_frame() const { return static_cast<size_t>(d_usual); }
    const std::vector<measured_line>& lines() const { return d_lines; }
    const std::vector<kernels::planes>& explained() const { return d_explained; }
    const std::vector<kernels::planes>& residual() const { return d_samples; }
    const options& settings() const { return d_settings; }
    const noise_profile& profile() const { return d_profile; }
    const cancellation& stop() const { return d_stop; }

private:
    size_t strongest_channel(const trajectory& where) const;
    void measure(measured_line& line) const;
    bool split(measured_line& line, const envelope& whole);
    //! Likewise for all that lies within \p reach of a line, in cycles per sample.
    bool split_crowd(measured_line& line, double reach);
    void resolve_marks(measured_line& line);
    void keep(measured_line line);
    bool was_disturbed(size_t line) const;

    std::vector<kernels::planes>& d_samples;
    std::vector<kernels::planes>& d_explained;
    const options& d_settings;
    double d_usual;
    noise_profile d_profile;
    const cancellation& d_stop;
    spectrogram d_work;
    std::vector<measured_line> d_lines;
};

} // namespace gr::mnn
