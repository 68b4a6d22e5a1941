// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tracking/drift_filter.h"
#include "tracking/history.h"

#include <deque>

namespace gr::mnn
{

//! Joins strokes into tones, in bounded memory.
class linker
{
public:
    //! \param origin the frequency against which phases turn
    explicit linker(double origin) : d_origin(origin) {}

    //! There were no samples between these times, or the phase was lost there.
    void skip(double from, double to);

    /*!
     * Takes the strokes of the next segment or frame.
     * \param bin of the frames that a person would look at, in Hz
     */
    void add(std::vector<stroke> strokes, double bin);

    //! \param least_snr that a tone needs if its lines come from frames
    std::vector<tone> finish(double least_snr, std::vector<std::string>& notes);

private:
    //! What is known of a tone from its last stroke.
    struct candidate {
        history past;
        drift_filter filter;
        double sighted; //!< the time that the filter is at
        stroke last;    //!< without its points
        double amplitude;
        double first; //!< when it came on
        bool rung_down = false;
    };
    struct arrival;

    double cost(const candidate& tone, const arrival& next) const;
    junction junction_of(const candidate& tone, const stroke& next) const;
    void join(candidate* tone, arrival& next);
    void add_together(std::vector<arrival>& group);
    void bound_memory();

    double d_origin;
    double d_bin = 0;
    std::vector<candidate> d_tones;
    std::deque<std::pair<double, double>> d_gaps;
    size_t d_held = 0; //!< at least the points and events of all tones
    size_t d_dropped = 0;
    bool d_merged_events = false;
};

} // namespace gr::mnn
