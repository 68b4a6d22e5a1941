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
//! and logarithmic from there, so that a path does not jump to a stronger neighbour.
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
constexpr double prominent_snr = 30;
//! Under that ratio it also falls with the evidence, from here down.
constexpr double sure_evidence = 100;

//! A peak this far under a cell within so many is that line's first sidelobe.
constexpr ptrdiff_t sidelobe_cells = 5;
constexpr float ridge_sidelobe_share = 0.01F;
//! Paths within so many cells compete for one line.
constexpr int competing_cells = 4;
//! A path that the mask leaves with less than this share of its merit waits its turn
//! again.
constexpr double kept_merit = 0.8;
//! A line that puts less than this share of a path's power in its cells changes nothing.
constexpr double negligible_share = 0.01;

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

//! Two knots a frame follow a bin to each side. What lies further is another line.
constexpr double spans_per_frame = 2;
//! The share of an unmodulated line's energy that a chirp which rings down leaves over.
constexpr double unmodulated_misfit = 0.01;
//! Fewer frames show no pause, and no beat.
constexpr double least_keyed_frames = 2;
constexpr double least_beating_frames = 4;
//! A line this strong is not missed, so where a frame lacks it, it is off.
constexpr double never_missed_db = 25;
//! A line's measurement reaches so many of the usual bins to each side.
constexpr double band_reach_bins = 8;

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
constexpr double widest_step_bins = 8;
//! That band is judged by so many measurements to each side. A track keeps to a frequency
//! in it if it comes within this share of the band so many separate times.
constexpr ptrdiff_t step_points = 150;
constexpr double step_share = 0.2;
constexpr int least_visits = 3;
//! A line glides if it moves by this part of a bin in a frame.
constexpr double least_glide = 0.5;

//! Two tracks are judged by so many measurements of each, around the place where they
//! meet.
constexpr ptrdiff_t judged_points = 12;
//! They are also judged from afar, where the steps of FSK are jitter.
constexpr ptrdiff_t longest_stride = 25;
//! Each track is tried with so many others in a round.
constexpr size_t most_tried = 3;
//! They are chosen among so many ends to each side, in time and in frequency.
constexpr ptrdiff_t nearest_ends = 64;
//! A pause under this part of a frame is none.
constexpr double least_pause = 0.05;
//! No measurement is taken to be surer than this, in bins of its own frame.
constexpr double finest_bins = 0.01;
//! A phase is fitted from so many points, with at least so many in each knot spacing.
constexpr size_t least_points_to_fit = 12;
constexpr size_t points_per_span = 6;
//! The phase goes on through a pause if it jumps by less than this, in so many events in
//! a row that chance does so once in a hundred, and if the pause is not far longer than
//! those.
constexpr double largest_jump = 1;
constexpr size_t least_chain = 5;
constexpr double longest_bridge = 20;
//! In a trend, every point that is this many nepers or radians sure counts alike.
constexpr double least_phase_error = 0.1;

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
//! Nor is it switched on and off, and an unmodulated chirp with this SNR per parameter.
constexpr double beep_snr = 200;
//! Most of what is transient in speech has this rms deviation, and little in music.
constexpr double wavering_hz = 4;
//! Transient marks this near to syllables are speech too.
constexpr double speech_reach = 10;

//! A tooth lies within this share of the pitch from its place.
constexpr double tooth_width = 0.06;
//! Combs are sought among so many marks at a time, the strongest first.
constexpr size_t most_teeth = 16;

// Keying

//! The level that a line would have is taken from within so many frames.
constexpr ptrdiff_t level_frames = 6;
//! The penalty for an edge, in nats. No point counts for more than half of that, so a
//! pause or a mark lasts at least four points however strong the line is.
constexpr double switch_penalty = 8;
//! A line is off where it is under this share of its level beside, within so many
//! deviations of the noise. A time signal's dips to 15% are therefore no pauses.
constexpr double off_share = 0.1;
constexpr double noise_allowance = 3;
//! It is down to this share within so many points.
constexpr double foot_share = 0.3;
constexpr ptrdiff_t foot_points = 4;
//! A sudden edge is a step of so many deviations. Chance gives a fade that in none.
constexpr double least_step = 5;
constexpr ptrdiff_t least_for_scatter = 8;
//! A line that fades lasts while a frame shows it with this SNR.
constexpr double faintest_snr = 4;
//! Or until it is down to this share of its power at the gap's edge.
constexpr double faintest_share = 1e-4;

// Resolving a line that beats

//! A stretch that begins or ends in a fade needs so many bins, or any close pair fits it.
constexpr double least_faded_bins = 8;
//! An imperfect drift puts this share of a line's power beside it.
constexpr double unfocused_share = 1e-2;
//! Each knot spacing of a common drift holds so many beats at least.
constexpr double beats_per_span = 2.5;
//! A description that is shorter by fewer nats leaves the other one possible.
constexpr double doubt_nats = 15;
//! Noise is about as strong in phase with a line as in quadrature.
constexpr double most_in_phase = 4;

// Families of harmonics

//! The strongest tone of a family is at most this harmonic, or that many times the number
//! of its prominent tones.
constexpr int highest_leader = 16;
constexpr int orders_per_tone = 4;
constexpr int highest_order = 200;
//! A harmonic misses its place by at most so many standard errors, and by no more than
//! this share of the fundamental. No error is taken to be under this share of the
//! frequency.
constexpr double harmonic_errors = 4;
constexpr double largest_miss = 0.05;
constexpr double finest_share = 2e-6;
//! A harmonic is prominent from this share of the strongest one's amplitude.
constexpr double prominent_share = 0.01;
//! A family is believed where chance would give it less often than exp(-this).
constexpr double least_family_evidence = 5;

// The choice of a frame length

//! A frame shows a line surely at this SNR over the frame, and so many bins from 0 Hz.
constexpr double sure_snr = 100;
constexpr double sure_cycles = 2;
//! Lines so far over the noise around them are no pieces of one that wanders.
constexpr double clean_snr = 1000;
//! The floor is a median over so many bins of the shortest frames, to each side.
constexpr size_t floor_reach = 8;
//! What is 30 dB under the strongest cell has no say, or the splatter of hard edges would
//! decide in place of the events between them.
constexpr float floor_depth = 1e-3F;
//! Nats to say where a cell over the floor is: about the log of the number of cells.
constexpr double cell_price = 14;
//! A shorter frame must save what so many cells cost, which noise does not.
constexpr double least_saving = 10 * cell_price;

// Segments of a stream

//! The samples that are awaited for a segment take at most this share of the latency, and
//! waiting for a fade to end takes the rest.
constexpr double share_of_latency = 0.75;
//! The tones of a stream are waited for during this share of their segment's time.
constexpr double waiting_share = 0.25;
//! The long segments are so many times the short ones, and gain too little where the
//! latency holds so many samples.
constexpr double length_ratio = 32;
constexpr double enough_samples = 1 << 20;

} // namespace gr::mnn::tuning
