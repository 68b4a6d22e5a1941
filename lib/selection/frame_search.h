// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/balance.h"
#include "noise/clicks.h"
#include "selection/candidates.h"
#include "selection/detection.h"
#include "selection/initialiser.h"
#include "selection/subband_search.h"
#include "selection/subbands.h"
#include "selection/warm_start.h"

#include <gnuradio/mnn/spectrum.h>

namespace gr::mnn
{

/*!
 * Takes a frame of any length through the stages of the search.
 *
 * Six rules decide besides the score and the final test:
 * - Screens choose what is tried and when a model stops growing, since to fit every model
 *   everywhere would take too long.
 * - A peak that is well over the threshold and leaves no misfit is not scored. It would
 *   win, and clean frames stay cheap.
 * - A sharp peak of the windowed FFT that stands far over the median to each side gets a
 *   line, since a person sees it even where no model fits.
 * - The threshold allows for 1/f noise near 0 Hz, and for a tilt in a short frame. Such a
 *   peak is narrower than any step of the floor, and false lines take its top away.
 * - The last training is not scored, so it is dropped if it blows nodes up.
 * - A frame ends when its work runs out, or when it has far more nodes than max_lines.
 *   Work is counted in operations, so results are repeatable.
 */
class frame_search
{
public:
    frame_search(network& frame, const goal& wanted);

    //! Fits the loaded frame. \param history if set, receives the cost after each round
    //! \param past if set, what the frames before held; it is updated
    status run(std::vector<double>* history, frame_memory* past = nullptr);
    //! Fills in what is known of nodes that were fitted elsewhere.
    void assess();

    network& net;
    const goal& target;
    noise_estimate residual;
    thresholds limits;
    fitter local;
    subbands parts;
    subband_search search;
    detector final_test;
    double click_energy = 0; //!< taken out of the residual, summed over the channels

private:
    void start();
    void place_given();
    void initialise();
    bool remove_clicks();
    bool search_candidates();
    void search_passes();
    void search_frame();
    bool out_of_work() const;
    double least_wanted();
    void record();

    click_remover d_clicks;
    channel_balancer d_balancer;
    initialiser d_initialiser;
    search_log d_searched;
    int d_click_rounds = 0;
    bool d_finished = true;
    std::vector<double>* d_history = nullptr;
    frame_memory* d_past = nullptr;
    std::vector<candidate> d_candidates;
    std::vector<double> d_energies;
};

} // namespace gr::mnn
