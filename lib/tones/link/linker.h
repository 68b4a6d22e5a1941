// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/gap_list.h"
#include "tones/link/history.h"
#include "tones/link/merging.h"

#include <deque>

namespace gr::mnn
{

//! A track segment of a tone that has its evidence.
struct linked_mark : track_segment {
    size_t tone = 0; //!< its id, in the order in which the tones got their evidence
    size_t age = 0;  //!< the times that the linker has added to that
    bool after_pause = true;
};

//! Joins track segments into tones, in bounded memory.
class linker
{
public:
    //! \param origin the frequency against which phases turn
    //! \param last_id that its tones' ids follow
    explicit linker(double origin, size_t last_id = 0)
        : d_origin(origin), d_last_id(last_id)
    {
    }

    //! There were no samples between these times, or the phase was lost there.
    void skip(double from, double to) { d_gaps.add(from, to); }

    /*!
     * Takes the track segments of the next segment or frame.
     * \param usual the length of the usual frames, in seconds
     */
    std::vector<linked_mark> add(std::vector<track_segment> parts, double usual);

    //! \param least_snr that a tone needs if it has no evidence from samples
    //! \returns them with the ids that their marks had
    std::vector<tone> finish(double least_snr, std::vector<std::string>& notes);

private:
    struct growing_tone {
        history past;
        track_segment last{}; //!< without its points
        bool rung_down = false;
        double evidence = 0;
        size_t id = 0;
        size_t age = 0;
        size_t last_round = 0;
    };

    junction junction_of(const growing_tone& tone, const track_segment& next) const;
    void append(growing_tone& tone, track_segment next, std::vector<linked_mark>& marks);
    void bound_memory();

    double d_origin;
    size_t d_last_id;
    std::deque<growing_tone> d_tones;
    std::vector<linked_track> d_ends; //!< one for each tone
    gap_list d_gaps;
    size_t d_held = 0; //!< at least the points and events of all tones
    size_t d_rounds = 0;
    size_t d_dropped = 0;
    bool d_merged_events = false;
};

} // namespace gr::mnn
