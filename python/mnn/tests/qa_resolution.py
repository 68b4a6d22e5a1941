# SPDX-License-Identifier: GPL-3.0-or-later
"""Close lines are parted, a shape hides no line, and answers do not flicker."""

import numpy as np
import pytest
import soundfile
from gnuradio import mnn
from qa_receivers import FLOORS, LENGTH, TIME, coloured
from scipy.signal import lfilter
from support import RECORDINGS, needs_recordings, noise, phases, tones


def bins_of(samples, **options):
    return mnn.estimate(samples, len(samples), **options).frequencies


def exact(samples, truth, error=0.5, **options):
    found = bins_of(samples, **options)
    return len(found) == len(truth) and np.allclose(found, np.sort(truth), rtol=0, atol=error)


def steady(rng, length, bins, power):
    return tones(length, bins, phases(rng, len(bins))) + noise(rng, length, power)


@pytest.mark.parametrize(
    "length, gap, power, least", [(32, 1 / 16, 2e-6, 0.8), (1024, 1 / 8, 1e-3, 0.84)]
)
def test_a_close_pair_is_two_lines(rng, length, gap, power, least):
    pairs = rng.uniform(-10, 10, (400, 1)) + [0, gap]
    frames = [steady(rng, length, bins, power) for bins in pairs]
    assert np.mean([exact(x, bins, pfa=0.01) for x, bins in zip(frames, pairs)]) > least
    assert all(len(bins_of(x)) for x in frames)


@pytest.mark.parametrize("power, least", [(0.1, 0.5), (0.01, 0.9)])
def test_two_clusters_of_five(rng, power, least):
    bins = np.r_[38.4 + np.array([0, 0.75, -0.75, 1.8, -1.8]), np.array([0, 0.8, -0.8, 2, -2]) - 38]
    found = [exact(steady(rng, 128, bins, power), bins, pfa=0.01) for _ in range(300)]
    assert np.mean(found) > least


@pytest.mark.parametrize("real", [False, True])
def test_a_cluster_in_a_long_frame(rng, real):
    clusters = 200 + np.cumsum(rng.uniform(0.7, 1.5, (200, 5)), axis=1)
    frames = [steady(rng, 2048, bins, 1e-3) for bins in clusters]
    assert np.mean([exact(x.real if real else x, b) for x, b in zip(frames, clusters)]) > 0.93


@pytest.mark.parametrize("length, count, least", [(32, 3, 0.45), (256, 16, 0.55)])
def test_many_weak_lines_give_their_best(rng, length, count, least):
    bins = (np.arange(count) + 0.3) * 0.8 * length / count - 0.4 * length
    frames = [steady(rng, length, bins, count) for _ in range(300)]
    assert np.mean([len(bins_of(x, pfa=0.01)) for x in frames]) > least * count


@pytest.mark.parametrize("length, most", [(48, 0.07), (64, 0.04), (128, 0.02)])
def test_tilted_noise_in_a_short_frame_seldom_gives_a_line(rng, length, most):
    frames = lfilter([1], [1, -0.5], noise(rng, 2000 * length)).reshape(-1, length)
    results = mnn.estimator(length, pfa=0.01).estimate_batch(frames)
    assert np.mean([len(result) > 0 for result in results]) < most


@pytest.mark.parametrize("rate, index", [(3.1, 2.4), (3.5, 1.5), (4, 1)])
def test_each_sideband_of_fm_has_a_line(rng, rate, index):
    for _ in range(20):
        swing = index * np.sin(2 * np.pi * (rate * TIME + rng.random()))
        found = bins_of(tones(LENGTH, 100.3) * np.exp(1j * swing) + noise(rng, LENGTH, 1e-3))
        assert np.abs(found - (100.3 + rate * np.c_[[-2, -1, 1, 2]])).min(axis=1).max() < 0.1


def test_two_tones_in_turn_are_two_lines(rng):
    def in_turn(gap):
        shift = np.exp(2j * np.pi * gap * np.maximum(TIME - rng.uniform(-0.15, 0.15), 0))
        return tones(LENGTH, 100.3) * shift + noise(rng, LENGTH, 0.01)

    gaps = rng.uniform(8, 20, 100)
    assert np.mean([exact(in_turn(gap), [100.3, 100.3 + gap], 1) for gap in gaps]) > 0.9


@pytest.mark.parametrize("bins, sweeps", [([100, 103], [2, 2]), (16 * np.r_[1:7], np.r_[1:7])])
def test_lines_that_glide_together_have_no_extra_ones(rng, bins, sweeps):
    waves = np.exp(1j * np.pi * (2 * np.outer(TIME, bins) + np.outer(TIME**2, sweeps)))
    frames = [waves @ phases(rng, len(bins)) + noise(rng, LENGTH, 0.01) for _ in range(100)]
    assert np.mean([exact(x, bins) for x in frames]) > 0.9


def test_a_bent_line_near_zero_is_one_line_with_its_own_frequency(rng):
    def one_line(at):
        slope, bend, curve = rng.uniform(-0.2, 0.2, 3)
        shape = np.exp(slope * TIME + (bend + 1j * curve) * TIME**2)
        return exact(tones(LENGTH, at) * shape + noise(rng, LENGTH, 1e-3), [at], 0.02)

    assert np.mean([one_line(at) for at in rng.uniform(0.05, 0.3, 300)]) > 0.93


def kept_after_a_shift(frames):
    """The share of the lines over 20 dB that the frame one sample later has too."""
    kept = []
    for frame in frames:
        first = mnn.estimate(frame[:-1], len(frame) - 1, max_lines=256)
        later = np.r_[bins_of(frame[1:], max_lines=256), np.inf]
        kept += [abs(later - at).min() < 0.5 for at in first.frequencies[first.frame_snr_db > 20]]
    assert len(kept) > 200
    return np.mean(kept)


@pytest.mark.parametrize("floor", FLOORS)
def test_lines_on_an_uneven_floor_stay_when_the_frame_moves_by_a_sample(rng, floor):
    def frame():
        bins = rng.uniform(-500, 500, 6)
        amplitudes = 0.45 * FLOORS[floor](bins) * phases(rng, 6)
        return coloured(rng, FLOORS[floor]) + tones(LENGTH, bins, amplitudes)

    assert kept_after_a_shift(frame() for _ in range(100)) > 0.98


@needs_recordings
@pytest.mark.parametrize("name", ["guitar.wav", "vor_beacon.wav"])
def test_lines_of_recordings_stay_when_the_frame_moves_by_a_sample(rng, name):
    samples = soundfile.read(RECORDINGS / name, always_2d=True)[0][:, 0]
    starts = rng.integers(len(samples) - 4097, size=40)
    assert kept_after_a_shift(samples[start : start + 4097] for start in starts) > 0.96


def test_a_frame_of_thousands_of_lines_is_not_fitted_to_the_end(rng):
    samples = np.resize(noise(rng, 6000), 60000) + noise(rng, 60000, 1e-4)
    result = mnn.estimate(samples)
    assert (len(result), result.status) == (64, "line_limit")
    assert result.noise_power > 0.3
