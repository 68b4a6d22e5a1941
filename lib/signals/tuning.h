// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/*!
 * \file
 * The constants of the signals that were chosen by measurement. Ratios are of power.
 */

#include <cstddef>

namespace gr::mnn::tuning
{

// The spectrogram

//! Its frames are the usual ones, up to these lengths. Audio has its stations in a small
//! part of the spectrum, and so needs more bins.
constexpr size_t longest_complex_frame = 1024;
constexpr size_t longest_real_frame = 4096;
//! A short recording has at least so many frames.
constexpr size_t least_box_frames = 96;
//! A short segment is searched together with its past, up to so many frames in all.
constexpr size_t context_frames = 256;

// The floor

//! A bin is quiet for at least this share of the time.
constexpr double quiet_share = 0.15;
//! At least this share of the passband is quiet at any time.
constexpr double free_share = 0.1;
//! The passband is what lies within this ratio of the highest broad part of the spectrum.
constexpr double passband_depth = 100;
//! Broad means this share of the spectrum, or in audio so many hertz.
constexpr double broad_share = 0.2;
constexpr double broad_audio = 1000;
//! Narrower noise, down to this part of that, is a passband if it has this depth.
constexpr size_t narrow_passband = 8;
constexpr double filter_depth = 1e4;
//! A signal that is never off fills at most this share of the passband.
constexpr double widest_signal = 0.65;
//! The passband's own humps are at most this high.
constexpr float ripple = 2.5F;
//! A hump is modulated if its power varies by less than this share of what noise's does.
constexpr double modulated_variation = 0.55;

// Boxes

//! The nats of evidence that start a box.
constexpr double box_birth_penalty = 32;
//! A box has this ratio to the floor at least, and its skirts end at this one.
constexpr float least_box_ratio = 3.5F;
constexpr float skirt_ratio = 2;
//! A rise by this ratio, on the way down a skirt, is another box.
constexpr float valley = 5;
//! A box is timed in the bins that have this share of its top.
constexpr float core_share = 0.03F;
//! The nats that a pause must have to end a box.
constexpr double pause_penalty = 10;

//! A mean of so many cells is smooth enough to find a valley or an edge.
constexpr ptrdiff_t smooth_cells = 24;
//! What was on before and after a box is estimated from so many frames.
constexpr ptrdiff_t outside_frames = 8;
//! A mark's edge is placed to within the time in which the line gains this SNR.
constexpr double edge_snr = 20;

// Grouping

//! One thing is on with another if this share of its time is within the other's.
constexpr double least_within = 0.75;
//! Envelopes are dependent from this correlation on.
constexpr double least_correlation = 0.12;
//! A box with less width times duration has too few points to show that.
constexpr double least_detail = 64;
//! The envelope of FM varies by at most this share. That of noise varies by 0.52.
constexpr double envelope_ripple = 0.2;
//! The tones of FSK fill this share of its time at least.
constexpr double least_filled = 0.85;
//! A line has 80% of its power within so many bins.
constexpr double line_bins = 3;
//! A transmitter's images and distortion have at most this share of its power.
constexpr double spurious_share = 1e-3;
//! Its sidelobes have at most this share, within one width of its band.
constexpr double sidelobe_share = 3e-3;
//! The sidebands of a carrier that is never off lie within so many hertz of it.
constexpr double widest_sidebands = 16000;
//! A comb has so many teeth at least.
constexpr size_t least_teeth = 16;
//! A tone with a smaller share of a box says nothing about what the box is.
constexpr double least_tone_share = 0.05;
//! A box is modulated if this share of it is no line.
constexpr double least_modulation = 0.02;
//! A line in such a box is a tone from these ratios to the rest, in the usual frames.
constexpr double lasting_prominence = 4;
constexpr double transient_prominence = 30;
//! A carrier has this share of the power, or lies within this share of the width from
//! the centre.
constexpr double carrier_share = 0.6;
constexpr double off_centre = 0.1;

//! Frequencies agree within so many standard errors.
constexpr double most_errors = 4;
//! Two edges coincide within so many times their precision.
constexpr double edge_errors = 2;
//! What lies around a mark is the mean of so many bins to each side.
constexpr ptrdiff_t near_bins = 3;
//! The floor is known to within this share, and a sum of noise to so many deviations.
constexpr double floor_error = 0.3;
constexpr double noise_deviations = 4;

// Association, in seconds

//! A gap is no pause if it is shorter than this, and than so many hops.
constexpr double shortest_pause = 0.012;
constexpr double pause_hops = 32;
//! A gap that lacks a sudden edge is a pause if it is longer than this.
constexpr double longest_fade = 0.5;
//! A transmitter's power changes by at most this ratio from one event to the next.
constexpr double deepest_fade = 1e4;
//! Two bands are one channel if this share of their union lies in both.
constexpr double least_likeness = 0.3;
//! The syllables of a voice lie within so many hertz, and so many from each other.
constexpr double voice_width = 6000;
constexpr double formant_gap = 1000;

// The receiver's own lines

//! The level of an offset or a spur varies by at most this share.
constexpr double most_variation = 0.1;
//! An image has at most this share of its line's power.
constexpr double highest_image = 0.04;

// Dependence

//! An envelope is divided by its mean over so many points to each side, which holds what
//! fading and an AGC do to all stations alike.
constexpr size_t slow_points = 8;
//! Envelopes say nothing of a box over more than so many times its duration.
constexpr double widest_context = 8;
//! Each box is compared with the strongest and with so many of the nearest.
constexpr size_t most_neighbours = 3;
//! Chance gives no correlation of so many standard deviations. It has fewer tries at
//! neighbours that take turns.
constexpr double chance_deviations = 5;
constexpr double near_deviations = 3.7;
//! Nor does it give so many of the deviations at so many other lags.
constexpr double lag_deviations = 3;
constexpr size_t other_lags = 12;

} // namespace gr::mnn::tuning
