// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/*!
 * \file
 * The constants of the search through time that were chosen by measurement. Those that
 * follow from a formula, a limit of precision or a bound on memory stand beside their
 * code.
 *
 * Evidence and penalties are in nats, and ratios are of power. A cell is half a bin.
 */

#include <cstddef>

namespace gr::mnn::tuning
{

// Frames

//! The usual frame, which a person would look at first, is about so long.
constexpr double usual_seconds = 0.11;
constexpr double shortest_usual = 512;
constexpr double longest_usual = 16384;
//! The shortest frames are this share of it.
constexpr size_t shortest_share = 16;
//! Lengths are twice apart, and 4 and 16 times apart over these sample rates.
constexpr double radio_rate = 200e3;
constexpr double wide_radio_rate = 1e6;
constexpr double whole_frame_taper = 0.1;

// The floor, in groups of four cells to each side

constexpr size_t wide_groups = 64;
constexpr size_t medium_groups = 8;
//! The two nearest groups are averaged over so many hops before and after.
constexpr size_t lasting_hops = 4;
//! One side sets the floor if it is louder than both by so many standard deviations.
constexpr double side_deviations = 1.7;

// Steady and ringing lines, which are taken first

//! A steady line needs this SNR over its segment to be measured without a path.
constexpr double steady_snr = 32;
//! Anything around it that gains so many nats shows that it is not steady, or not alone.
constexpr double unsteady_penalty = 7;
//! Noise is interference from this ratio to its lowest fifth.
constexpr double interference_ratio = 5;
//! Lines are neighbours within so many bins of the usual frames.
constexpr size_t neighbour_bins = 3;
//! The estimator's lines must leave less than this share of their energy over the floor.
constexpr double most_unexplained = 0.1;
//! Each has this SNR in dB.
constexpr double least_resolved_db = 20;
//! Ringing lines are so many of their widths apart, and three lines span so many bins.
constexpr double least_gap_widths = 1.75;
constexpr double least_triplet_bins = 2.5;
//! A closer line with up to this share of the energy is only a bend of the other.
constexpr double most_bent = 0.2;
//! Lines beat in both level and phase. Modulation leaves one under this share of that.
constexpr double least_beat = 0.02;
//! The sum of separate lines is under this share of its power for less than that share of
//! the time. A keyed line is so for longer.
constexpr double pause_level = 0.05;
constexpr double least_pause_share = 0.25;

// Paths

//! A real line overlaps its mirror image within so many cells of 0 Hz or half the rate.
constexpr size_t mirror_cells = 4;
//! Steady real lines within so many cycles a segment of those are left to the estimator.
constexpr double slow_cycles = 32;
//! A peak's evidence is linear in its ratio to the floor, from the least up to the knee,
//! and logarithmic from there, so that a louder neighbour is little lure.
constexpr float least_peak = 4.5F;
constexpr float peak_slope = 0.7F;
constexpr float peak_offset = 1.7F;
constexpr float peak_knee = 16;
constexpr float miss_penalty = 0.7F;
//! From hop to hop a ridge leaves its slope by about so many cells, and at most by these.
constexpr float step_cells = 0.7F;
constexpr double reach_cells = 10;
constexpr float steepest_ridge = 5;
constexpr float least_slope_gain = 0.3F;
//! A faint line is straight for so many hops, in which it moves by at most so many cells.
constexpr int run_hops = 16;
constexpr int steepest_run = 20;
constexpr float turn_penalty = 1;
constexpr float cell_cap = 6;
//! A faint line's birth costs this much more, since it has more ways to go.
constexpr double drift_birth_penalty = 4;
//! In a long recording a segment hands on paths that lack this much, to be added up.
constexpr double tentative = 6;
//! An accepted line raises the floor by so many times the power that it puts in a cell.
constexpr float mask = 2;

//! A path's merit falls with this power of its frame length under the usual one, and is
//! halved at this ratio to the floor.
constexpr double short_frame_handicap = 0.7;
constexpr double plain_snr = 30;
//! Under that ratio it also falls with the evidence, from here down.
constexpr double sure_evidence = 100;

// Measuring

//! Under this ratio to the floor in the usual frames, a line is measured in a narrow
//! band.
constexpr double weak_snr = 50;
//! The phase of a line can be followed from this ratio to the floor, in its own frames.
constexpr double coherent_snr = 9;
//! Pauses are sought in the shortest frames that show a line with this ratio.
constexpr double keying_snr = 25;
//! A fit that has less than this share of the power in its bin has lost the phase.
constexpr double least_followed = 0.8;
//! A mark needs this SNR, and one shorter than a frame this for each of its parameters.
constexpr double least_mark_snr = 20;
constexpr double least_snr_per_parameter = 5;
//! A line has close neighbours if the bins within this reach have this ratio to the
//! floor, and it is not so far over that.
constexpr ptrdiff_t crowd_bins = 16;
constexpr double crowded = 2;
constexpr double clear_snr = 1000;
//! For each steady line beyond two, against one line that fades.
constexpr double resolve_penalty = 6;

// Linking

//! For a new tone, against a density of one in each bin and frame.
constexpr double link_birth_penalty = 6;
//! A pause costs its logarithm in frames, up to this.
constexpr double longest_pause_penalty = 4;
//! A source that comes again does so within about this part of a bin.
constexpr double repeat_bins = 0.03;
//! Or within this part, for a penalty. Through a pause it walks there, by this variance a
//! frame.
constexpr double loose_repeat_bins = 0.2;
constexpr double loose_repeat_penalty = 5;
constexpr double pause_walk = 2e-4;
//! Two tracks that are not alike in how they move count against each other by at most
//! this.
constexpr double most_unlike = 15;
//! A source's level changes by about so many nepers.
constexpr double level_spread = 2.5;
//! For marks that were found along one path.
constexpr double same_path_gain = 4;
//! Tracks that are on together within so many bins are one line.
constexpr double same_line_bins = 0.8;

//! A line that keeps stepping does so within so many of the usual bins.
constexpr double widest_lane_bins = 8;
//! A line glides if it moves by this part of a bin in a frame.
constexpr double least_glide = 0.5;

// Speech, in seconds and hertz

constexpr double lowest_pitch = 45;
constexpr double highest_pitch = 500;
//! Within a syllable the pitch changes by this share at least.
constexpr double least_inflection = 0.015;
constexpr double shortest_syllable = 0.06;
constexpr double longest_syllable = 1;
//! A harmonic that wavers more may run through several, up to a phrase. One
//! whose level varies too may run on.
constexpr double longest_phrase = 3;
//! No voice keeps within this deviation for so many usual frames, or returns this
//! closely.
constexpr double steady_hz = 1;
constexpr double shortest_note = 3;
constexpr double return_hz = 5;
//! Nor is it switched on and off, and a plain chirp with this SNR per parameter.
constexpr double beep_snr = 200;
//! Most of what is fleeting in speech has this rms deviation, and little in music.
constexpr double wavering_hz = 4;
//! Fleeting marks this near to syllables are speech too.
constexpr double speech_reach = 10;

} // namespace gr::mnn::tuning
