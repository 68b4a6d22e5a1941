// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/bursts.h"
#include "tones/link/history.h"
#include "tones/link/merging.h"

#include <deque>

namespace gr::mnn
{

//! A track segment of a tone that has its evidence. Its power is its amplitude squared.
struct tone_burst : burst {
    //! Against the origin, if it kept its frequency back to \p time.
    double phase_at(double time) const { return phase + turning * time; }

    size_t id;  //!< the tone's, in the order in which they got their evidence
    size_t age; //!< the times that the linker has added to it
    double phase;
    double turning;
    size_t transmission;
    size_t* signal; //!< the tone's, or 0; valid until the linker takes more
};

//! Joins track segments into tones, in bounded memory.
class linker
{
public:
    //! \param origin the frequency against which phases turn
    explicit linker(double origin) : d_origin(origin) {}

    //! There were no samples between these times, or the phase was lost there.
    void skip(double from, double to);

    /*!
     * Takes the track segments of the next segment or frame.
     * \param usual the length of the usual frames, in seconds
     */
    std::vector<tone_burst> add(std::vector<track_segment> parts, double usual);

    //! \param least_snr that a tone needs if it has no evidence from samples
    //! \returns each with its signal
    std::vector<std::pair<tone, size_t>> finish(double least_snr,
                                                std::vector<std::string>& notes);

private:
    struct growing_tone {
        history past;
        track_segment last{}; //!< without its points
        bool rung_down = false;
        double evidence = 0;
        size_t signal = 0;
        size_t id = 0;
        size_t age = 0;
        size_t last_round = 0;
    };

    junction junction_of(const growing_tone& tone, const track_segment& next) const;
    void append(growing_tone& tone, track_segment next, std::vector<tone_burst>& bursts);
    void bound_memory();

    double d_origin;
    std::deque<growing_tone> d_tones;
    std::vector<linked_track> d_ends; //!< one for each tone
    std::deque<std::pair<double, double>> d_gaps;
    size_t d_held = 0; //!< at least the points and events of all tones
    size_t d_rounds = 0;
    size_t d_last_id = 0;
    size_t d_dropped = 0;
    bool d_merged_events = false;
};

} // namespace gr::mnn
