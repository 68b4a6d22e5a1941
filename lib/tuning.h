// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/*!
 * \file
 * The constants of the one-frame estimator that were chosen by measurement. Those that
 * follow from a formula or from a limit of precision stand beside their code.
 *
 * Penalties are in nats, distances in bins, and ratios are of power.
 */

namespace gr::mnn::tuning
{

// The noise model

//! No band of noise is narrower. What is, is one or more lines.
constexpr int least_band = 12;
//! To say that the floor is tilted. It is paid for each line, since many lines in one
//! part of the spectrum look like a tilt.
constexpr double tilt_penalty = 1;
//! To say that a line has a skirt.
constexpr double skirt_penalty = 5;
//! A level this far over the lowest may be lines that have no nodes yet.
constexpr double raised = 3;

// The score

//! To say that a line drifts or decays, or that it does more. With its first weight that
//! is about what a second line costs, so neither is favoured by much.
constexpr double drift_penalty = 6;
constexpr double wander_penalty = 7.5;
//! A carrier's level seldom bends by more, in nepers; that of a cluster of lines does.
constexpr double usual_fading = 0.1;
//! A phase of a higher mean degree swings over 2.5 times a frame, and its sidebands are
//! peaks of their own. The penalty is for each square radian and squared degree over it.
constexpr double sideband_degree = 5.5;
constexpr double sideband_penalty = 50;
//! Lines nearer than this blur each other's weights.
constexpr double blur_bins = 1.5;
//! Two lines of unlike strength within a bin are more likely one that bends. The penalty
//! sets in at a ratio of so many nepers, and is the same for all larger ones.
constexpr double usual_imbalance = 0.5;
constexpr double imbalance_penalty = 13;
//! Nodes whose energies exceed that of their sum by more only cancel each other. Two
//! equal tones in opposite phase reach it at a seventh of a bin.
constexpr double most_cancellation = 30;
//! Of a sub-band, for a transient's main lobe.
constexpr double most_lobe_share = 1.0 / 6;
//! This many steady nodes, at 0.9 of the densest packing, could fit any band of noise.
constexpr int least_mimics = 12;
constexpr double mimic_share = 0.9;

// What is tried

//! Screens pass what reaches this share of a threshold, as they read a line up to 0.9 dB
//! low and against a level that it has lifted.
constexpr double screen_share = 0.7;
//! Screens predict the remainder of a misfit down to this share of it.
constexpr double predictable = 0.02;
//! A peak this far over the threshold is a line without a trial, in the first round and
//! in those after it.
constexpr double first_plain_peak = 2;
constexpr double later_plain_peak = 1.3;
//! A node under this many times the threshold gets a trial after all.
constexpr double doubtful = 3;
//! A line this far over the floor under it may have raised that floor itself.
constexpr double dominant = 50;
//! A node's own misfit peaks within this distance, beyond its extent.
constexpr double misfit_lobe = 1.75;
//! Nodes that start together are at least this far apart.
constexpr double birth_gap = 1.3;
//! Nodes nearer than this are one cluster, which a split starts afresh.
constexpr double cluster_gap = 2.5;
//! A node is overlapped if its neighbours could take over all but this share of it.
constexpr double overlap = 0.85;
//! A sub-band holds a raised band down to this depth, if it can.
constexpr double band_depth = 0.003;
//! A region reaches down to this depth, across gaps of up to this many bins.
constexpr double region_depth = 0.01;
constexpr int region_gap = 4;
//! A search that gains this much has taken away what hid its neighbours' faults.
constexpr double upheaval = 150;
//! Pruning saves no more than this share of a model's penalty.
constexpr double prunable = 0.25;

// The fit

//! Scores closer than this are a tie, which the holder wins.
constexpr double tie = 0.2;
//! A model that is not yet the best trains until a group has this many noise levels left
//! to gain.
constexpr double coarse_share = 3;

// Growth of a model

//! Peaks down to here get nodes together. The sidelobes of a shape are higher.
constexpr double batch_depth = 0.1;
constexpr double shaped_batch_depth = 0.25;
constexpr int shaped_batch = 6;
//! Several untrained nodes leave less than this of a comb, and more of noise.
constexpr double untrained_share = 0.35;
//! A band this far over its surroundings gets a trial all the same.
constexpr double towering = 1000;
//! A node takes about this many bins' worth of noise from a band of at least so many
//! bins, and however many there are, they leave more than this share.
constexpr double noise_per_node = 5.5;
constexpr double least_noise_bins = 30;
constexpr double least_noise_share = 0.22;
//! A split that leaves more than this share has found nothing.
constexpr double useless_share = 0.9;
//! A cluster's score may fail to improve for so many steps before its last line is found.
constexpr int cluster_patience = 3;

// The envelope of a region

//! Training converges from an envelope that is right to this mean square, in radians.
constexpr double close_envelope = 0.01;
//! One modulated node must explain this share of the energy to be worth training.
constexpr double modulated_share = 0.75;
//! A line is keyed if off is this far under on. Beside other lines, it is if it has this
//! share of the energy while on.
constexpr double off_ratio = 8;
constexpr double keyed_purity = 0.85;
//! A decay makes one half of the frame this much the louder.
constexpr double halves_ratio = 2;

// Detection

//! A peak of the windowed FFT is plain if it is 17 dB over the level to each side, and
//! 12 dB over most bins next to its main lobe.
constexpr double prominence = 50;
constexpr float sharpness = 16;

//! A short frame's residual is tilted if that gains so many nats.
constexpr double least_tilt = 4;
//! The top of a tilt, or of 1/f noise, rests on few bins, and may be higher by this
//! ratio.
constexpr double slope_margin = 1.5;

// Warm start

//! The floor is a mean over so many frames.
constexpr int memory = 16;
//! Leakage follows a frame's two end samples, and is seldom so far over its usual level.
constexpr double leakage_spread = 10;
//! A cell holds nothing new up to two standard deviations of its logarithm, or up to this
//! ratio if that is more. The variance counts as this at most.
constexpr double familiar = 2;
constexpr float most_variance = 1.5F;
//! Where a search has found lines, so many in a row must find none before it is left out.
constexpr int fruitless_trials = 6;
//! A residual repeats itself if its bins change by less than this share of their sum in
//! two frames. Those of noise change by half.
constexpr float repeated_change = 0.17F;

// Work

//! What a frame is allowed, in columns of a system: for each node and each bin.
constexpr double node_work = 1750;
constexpr double bin_work = 20;
//! Each line that is wanted may need this many neighbours fitted with it.
constexpr unsigned spare_nodes = 12;

} // namespace gr::mnn::tuning
