// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spline.h"
#include "tones/measure/track_segment.h"

#include <gnuradio/mnn/analysis.h>

namespace gr::mnn
{

//! How a track segment follows the one before it.
enum class junction {
    pause,    //!< it starts a new event
    unseen,   //!< the tone went on, through a fade or a gap, but its phase is lost
    seamless, //!< the phase goes on
};

//! The track segments of one tone, added up.
class history
{
public:
    //! \param origin the frequency against which phases turn
    explicit history(double origin) : d_origin(origin) {}

    void add(const track_segment& part, junction how);

    //! Halves the points of the track, and if there are still too many, the events.
    //! \returns whether events were merged
    bool thin();
    size_t size() const { return d_points.size() + d_events.size() + d_chains.size(); }
    double energy() const { return d_energy; }
    double snr() const { return d_snr; }
    double event_start() const { return d_events.back().start; }

    tone finish();

private:
    //! Sums over time, which give a mean frequency, its error and an rms amplitude.
    struct sums {
        void add(const sums& other);
        tone_event event(double start, double stop, double origin) const;

        double seconds = 0;
        double cycles = 0; //!< against the origin
        double cycle_variance = 0;
        double energy = 0;
    };
    struct event {
        double start;
        double stop;
        sums total;
    };

    //! Events in a row through whose pauses the phase goes on, as a keyed carrier's does.
    struct chain {
        size_t first_point = 0;
        size_t first_event = 0;
        sums total;
    };
    struct phase_fit;

    //! Of a track's point.
    struct point : track_point {
        //! The sum of the jumps in its run that were left out of its phase.
        double slip = 0;
    };
    //! From frame to frame of the run that is open.
    struct frame_jumps {
        double count = 0;
        double seconds = 0;
        double last = 0;  //!< between the phase that was added up and the one measured
        double first = 0; //!< of its steps, which the others are measured from
        double sum = 0;
        double squares = 0;
        double walk = 0; //!< the variance that the frequencies' errors give the phase
    };

    static point merged(const point& a, const point& b);
    void note_jump(double jump, const track_segment& part);
    void restore_phases();
    phase_fit
    fit_phases(size_t first_point, double start, const sums& rough, size_t spans) const;
    void close_run();
    void close_chain();
    sums pooled() const;
    void fit_trends(tone& result) const;

    double d_origin;
    std::vector<point> d_points;
    std::vector<size_t> d_breaks{ 0 }; //!< the first point of each run of phase
    std::vector<event> d_events;
    //! The run that is open. Its cycles are measured as a whole if it has several
    //! track segments.
    sums d_run;
    double d_run_start = 0;
    size_t d_run_segments = 0;
    bool d_coherent = true;
    frame_jumps d_jumps;
    double d_walk = 0; //!< of the runs whose phases were not restored
    chain d_chain;
    std::vector<sums> d_chains; //!< those that are closed
    double d_energy = 0;
    double d_snr = 0;
};

} // namespace gr::mnn
