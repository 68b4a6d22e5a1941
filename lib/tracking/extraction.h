// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/cluster.h"
#include "tracking/seeds.h"

namespace gr::mnn
{

//! A line that was taken out of a segment.
struct traced_line {
    ridge course;
    std::vector<envelope> pieces;
    //! A cluster's member keeps the times and the error that the estimator gave it.
    std::optional<mark> fixed{};
    double least_std = 0;
    bool settled = false; //!< measured since the last change beside it
    std::pair<double, double> range = course.carrier.range(
        static_cast<double>(course.span.from), static_cast<double>(course.span.to));
};

//! Storage that outlasts a segment.
struct spectrograms {
    transforms ffts;
    spectrogram usual;
    spectrogram other;
};

/*!
 * Takes the lines out of a segment, one by one: a spectrogram gives a seed, the line is
 * followed both ways, measured along its course and subtracted.
 */
class extraction
{
public:
    //! \param settings with frequencies in cycles per sample
    //! \param frame the length of the frames that a person would look at
    extraction(kernels::planes& samples,
               spectrograms& pictures,
               const options& settings,
               size_t frame);

    //! Takes out the lines that frames of \p length show. \returns whether there were any
    bool scan(size_t length);

    //! Takes out a line that lasts throughout and is too faint to be followed.
    void add_steady(double frequency, double power);

    //! Says that the samples were changed from outside.
    void disturb() { d_picture_is_current = false; }

    //! The spectrogram of what is left.
    const spectrogram& residual(size_t length);

    //! Puts back, and forgets, each piece for which \p flags has true, in their order.
    void restore(const std::vector<bool>& flags);

    //! Whether a peak is no more than what is left of a line that was taken out.
    bool explains(const peak& seen) const;

    const std::vector<traced_line>& lines() const { return d_lines; }
    //! Whether max_lines or the limit on work left seeds untried.
    bool cut_short() const { return d_cut_short; }

private:
    bool trace(const peak& start);
    void yield(mark& on, const traced_line& line) const;
    bool stands_alone(const envelope& piece, const ridge& course) const;
    double splatter_at(double frequency) const;
    void measure(traced_line& line);
    bool part(const envelope& piece);
    void part_clusters(traced_line& line);
    void remeasure(traced_line& line);
    void settle();
    void add(const traced_line& line, addition what);

    kernels::planes& d_samples;
    spectrograms& d_pictures;
    bool d_picture_is_current = false; //!< the usual one
    const options& d_settings;
    size_t d_frame;
    peak_finder d_finder;
    std::vector<traced_line> d_lines;
    double d_strongest = 0;
    double d_covered = 0; //!< the sum of the lines' durations
    double d_work = 0;
    bool d_cut_short = false;
};

} // namespace gr::mnn
