# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever is strong is reported, and nothing far away changes it."""

import numpy as np
import pytest
from gnuradio import mnn
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qa_receivers import FLOORS, LENGTH, coloured
from scipy.signal import butter, firwin, lfilter
from support import RECORDINGS, needs_recordings, noise, phases, run, tones

TIME = np.arange(LENGTH) / LENGTH
seeds = st.integers(0, 2**32 - 1)


def estimate(samples, **options):
    """Hz are bins, and seconds are frames."""
    return mnn.estimate(samples, len(samples), **options)


def distances(result, truth):
    return np.abs(np.subtract.outer(truth, np.r_[result.frequencies, np.inf])).min(axis=-1)


@given(seeds, st.integers(1, 10), st.sampled_from([128, 256, 1024]))
def test_less_noise_never_loses_a_line(seed, count, length):
    rng = np.random.default_rng(seed)
    bins = np.cumsum(rng.uniform(1.5, 10, count)) - 50
    clean = tones(length, bins, phases(rng, count) * 10 ** rng.uniform(-1, 0, count))
    hiss, found = noise(rng, length), np.zeros(count, bool)
    for level in (0.3, 0.1, 1e-2, 1e-3, 1e-4):
        now = distances(estimate(clean + level * hiss), bins) < 0.25
        assert (now >= found).all()
        found = now
    assert found.all()


def transmission(rng):
    """75 dB over the noise, with the leakage that the frame's ends give it."""
    return coloured(rng, lambda bins: 5600.0 * (abs(bins - 300) < 40))


DISTANT = {
    "tone": lambda rng: tones(LENGTH, rng.uniform(200, 400), 3000),
    "comb": lambda rng: tones(LENGTH, 250.3 + 3 * np.arange(30), 30 * phases(rng, 30)),
    "transmission": transmission,
    "trend": lambda rng: 300 * (TIME + TIME**2) * phases(rng, 1),
    "click": lambda rng: 1000.0 * (np.arange(LENGTH) == rng.integers(LENGTH)),
    "ring-down": lambda rng: tones(LENGTH, rng.uniform(200, 400), 300) * np.exp(-8 * TIME),
    "burst": lambda rng: tones(LENGTH, rng.uniform(200, 400), 30) * (abs(TIME - 0.5) < 0.2),
}


@pytest.mark.parametrize("kind", DISTANT)
def test_a_distant_signal_changes_no_line_by_much(rng, kind):
    moves, losses = [], []
    for _ in range(200):
        hiss = noise(rng, LENGTH)
        samples = tones(LENGTH, [-300.3, -200] + rng.random(2), phases(rng, 2)) + hiss
        alone, beside = (estimate(x, pfa=1e-8) for x in (samples, samples + DISTANT[kind](rng)))
        near = beside.frequencies < -100
        assert near.sum() == len(alone) == 2
        moves += [abs(beside.frequencies[near] - alone.frequencies) / beside.frequency_std[near]]
        losses += [beside.frequency_std[near] / alone.frequency_std]
    # Taking leakage out costs some precision, so the two estimates have errors of their own.
    assert np.quantile(moves, 0.98) < 1 and np.max(moves) < 2
    assert np.quantile(losses, 0.98) < 1.5


NOISES = {
    "white": lambda rng, n: noise(rng, n),
    "real": lambda rng, n: rng.normal(size=n),
    "low-pass": lambda rng, n: lfilter(*butter(6, 0.4), noise(rng, n)) + noise(rng, n, 1e-5),
    "tilted": lambda rng, n: lfilter([1], [1, -0.7], rng.normal(size=n)),
}


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("length", [256, 1024])
def test_false_alarms_keep_to_pfa(rng, kind, length):
    frames = NOISES[kind](rng, 6001 * length).reshape(-1, length)[1:]
    results = mnn.estimator(length, pfa=0.01, threads=2).estimate_batch(frames)
    assert np.mean([len(result) > 0 for result in results]) <= 1.5 * 0.01


def test_crowded_short_frames_keep_their_lines(rng):
    whole = 0
    for _ in range(100):
        bins = np.cumsum(1 + rng.exponential(0.4, 10))
        whole += len(mnn.estimate(tones(64, bins, phases(rng, 10)) + noise(rng, 64, 1e-6))) == 10
    assert whole >= 95


@pytest.mark.parametrize("spacing", [2.3, 3, 4.5])
def test_every_tooth_of_a_comb(rng, spacing):
    bins = 40.2 + spacing * np.arange(30)
    result = estimate(tones(LENGTH, bins, phases(rng, 30)) + noise(rng, LENGTH, 1e-4))
    assert_allclose(result.frequencies, bins, atol=0.01)


@pytest.mark.parametrize("start, stop", [(0.3, 1), (0, 0.55), (0.4, 0.6)])
@pytest.mark.parametrize("real", [False, True])
def test_a_burst_has_its_times_and_its_amplitude(rng, start, stop, real):
    clean = tones(LENGTH, 200.4, 2) * ((start <= TIME) & (TIME < stop))
    samples = clean + noise(rng, LENGTH, 1e-3)
    result = estimate(samples.real if real else samples)
    assert_allclose([result.start, result.stop], [[start], [stop]], atol=0.003)
    assert_allclose([result.frequencies, abs(result.amplitudes)], [[200.4], [2]], atol=0.03)
    assert np.std(result.synthesize() - (clean.real if real else clean)) < 0.1


def test_a_wavering_line_has_a_width(rng):
    clean = tones(LENGTH, 100) * np.exp(1.5j * np.sin(4 * np.pi * TIME + 1))
    steady = tones(LENGTH, -100)
    result = estimate(clean + steady + noise(rng, LENGTH, 1e-3))
    assert_allclose(result.width, [0, 3 / np.sqrt(2)], rtol=0.1)
    assert np.std(result.synthesize() - clean - steady) < 0.05


def test_a_tone_in_a_stopband(rng):
    passband = coloured(rng, lambda bins: 1000.0 * (abs(bins) < 300) + 1)
    assert_allclose(estimate(passband + tones(LENGTH, 420.2)).frequencies, [420.2], atol=0.1)


def test_a_transmission_is_wideband_and_no_lines(rng):
    results = [estimate(coloured(rng, FLOORS["wideband signal"])) for _ in range(20)]
    assert [(len(result), len(result.wideband)) for result in results] == [(0, 1)] * 20
    low, high, power = np.mean([result.wideband[0] for result in results], axis=0)
    assert_allclose([low, high], [230, 370], atol=10)
    assert power == pytest.approx(41**2 * 140 / LENGTH, rel=0.1)


@pytest.mark.parametrize("length, real", [(256, True), (128, False), (512, True)])
def test_a_sharp_band_in_a_short_frame_is_no_crowd_of_lines(rng, length, real):
    taps = firwin(255, 16 / length, fs=1) * np.exp(0.6j * np.pi * np.arange(255))
    samples = lfilter(taps, 1, noise(rng, 3202 * length)) + noise(rng, 3202 * length, 1e-4)
    frames = samples.reshape(-1, length)[2:]
    results = mnn.estimator(length, threads=2).estimate_batch(frames.real if real else frames)
    assert np.mean([len(result) for result in results]) < 0.1
    assert sum(not result.wideband for result in results) <= 2


def test_white_noise_has_no_wideband(rng):
    results = mnn.estimator(LENGTH).estimate_batch(noise(rng, 4000 * LENGTH).reshape(4000, -1))
    assert sum(bool(result.wideband) for result in results) <= 1


@needs_recordings
def test_two_and_a_half_periods_from_an_oscilloscope():
    printed = run("mnn_analyze", RECORDINGS / "scope/DS1054Z-A.csv")
    rows = np.array([row.split()[:3] for row in printed.splitlines()[4:7]], float)
    assert_allclose(rows[:, 0], 4.43e6 * np.arange(1, 4), rtol=0.02)
    assert 10 ** (rows[0, 2] / 20) == pytest.approx(0.82, abs=0.01)
    assert "offset" in printed


@pytest.mark.parametrize("real", [False, True])
def test_a_crowd_of_ring_downs_never_gives_more_than_the_frame_holds(rng, real):
    for _ in range(100):
        count = rng.integers(10, 80)
        modes = 2 * np.pi * (1j * rng.uniform(0, LENGTH, count) - rng.uniform(0.2, 4, count))
        samples = np.exp(np.outer(TIME, modes)) @ phases(rng, count)
        samples += noise(rng, LENGTH, 10 ** rng.uniform(-10, -2))
        samples = samples.real if real else samples
        assert np.linalg.norm(samples - estimate(samples).synthesize()) < np.linalg.norm(samples)


@pytest.mark.parametrize("length", [256, LENGTH])
def test_each_mode_of_a_struck_bell_has_a_line(rng, length):
    time = np.arange(length) / length - 0.2
    for _ in range(40):
        bins = 15 + 14 * np.arange(8) + rng.uniform(-1, 1, 8)
        modes = np.exp(np.outer(time, 2j * np.pi * bins - rng.uniform(0, 4, 8)))
        samples = (time > 0) * (modes @ (phases(rng, 8) * rng.uniform(0.5, 1, 8)))
        found = estimate((samples + noise(rng, length, 1e-4)).real).frequencies
        assert np.abs(found - bins[:, None]).min(axis=1, initial=np.inf).max() < 1


def test_a_weak_tone_a_few_bins_from_an_offset_that_steps_near_the_frames_end(rng):
    for _ in range(30):
        at = rng.uniform(6, 9)
        samples = 5 * (TIME > rng.uniform(0.01, 0.06)) + tones(LENGTH, [at], 0.1 * phases(rng, 1))
        found = estimate((samples + noise(rng, LENGTH, 1e-4)).real).frequencies
        assert np.abs(found - at).min() < 0.5
