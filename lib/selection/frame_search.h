// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise/balance.h"
#include "noise/clicks.h"
#include "selection/agenda.h"
#include "selection/prominence.h"
#include "selection/subband_search.h"

#include <gnuradio/mnn/spectrum.h>

namespace gr::mnn
{

//! Decides which sub-bands of a frame to search, strongest first, until none is left.
class frame_search
{
public:
    frame_search(network& frame, const goal& wanted);

    //! Fits the loaded frame. \param history if set, receives the cost after each round
    status run(std::vector<double>* history);
    //! Fills in what is known of nodes that were fitted elsewhere.
    void assess();

    //! Trains the nodes that have something to gain. \returns whether any had
    bool polish(double share);
    //! Sets the sub-band around \p bin up for trials, with its nodes.
    void open(double bin, int size, bool raised);
    //! The bins that a sub-band needs for the nodes near \p bin.
    int subband_size(double bin) const;
    void close() { net.close(local.bins, local.best); }
    //! What is weaker than this could not be reported.
    double least_wanted();
    //! Brings the noise estimate up to date.
    void look();
    //! Whether the noise estimate has found more than one level.
    bool uneven() const { return d_partitioned && !residual.flat(); }

    network& net;
    const goal& target;
    noise_estimate residual;
    thresholds limits;
    trials local;
    subband_search search;
    double click_energy = 0; //!< taken out of the residual, summed over the channels

private:
    void start();
    void release_masked();
    bool whole() const;
    void guess_levels(double level);
    bool search_all(std::vector<double>* history);
    void search_whole();
    bool search_subbands(std::vector<double>* history);
    void finish_training();
    bool plant(bool first);
    bool remove_clicks();
    void open_around(const site& where);
    void visit(const site& where);
    void record(std::vector<double>* history);

    click_remover d_clicks;
    prominent_peaks d_seen;
    channel_balancer d_balancer;
    bool d_partitioned = false;
    agenda d_agenda;
    std::vector<double> d_places;
    std::vector<std::pair<int, double>> d_prominent;
};

} // namespace gr::mnn
