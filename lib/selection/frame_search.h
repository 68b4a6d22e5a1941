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

//! Takes a frame of any length through the stages of the search.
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
