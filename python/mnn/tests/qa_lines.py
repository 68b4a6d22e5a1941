# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole recording gives the lines that the estimator finds, and the summary prints them."""

import numpy as np
import pytest
from gnuradio import mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import noise

RATE = 8000
TIME = np.arange(4 * RATE) / RATE


def waves(rng, frequencies, amplitudes=1, decays=0, onset=0):
    since = np.maximum(TIME - onset, 0)[:, None]
    turns = np.asarray(frequencies) * since + rng.random(len(frequencies))
    each = amplitudes * np.exp(2j * np.pi * turns - np.multiply(decays, since))
    return each.sum(axis=1) * (TIME >= onset)


def printed(found):
    words = [row.split()[0] for row in str(found).splitlines() if row.strip()]
    return np.array([float(word) for word in words if word[-1].isdigit()])


@settings(max_examples=8)
@given(st.integers(0, 2**32 - 1), st.floats(2, 20), st.booleans())
def test_three_equal_steady_lines_are_three(seed, bins, real):
    rng = np.random.default_rng(seed)
    wanted = 1000.1 + bins / 4 * np.array([0, 1, 2.3])
    samples = waves(rng, wanted) + noise(rng, len(TIME), 0.1)
    found = mnn.analyze(samples.real if real else samples, RATE)
    assert_allclose(sorted(each.frequency for each in found), wanted, atol=0.01)


@pytest.mark.parametrize("onset", [0, 0.3])
def test_close_modes_that_ring_down_keep_their_frequencies_and_decays(rng, onset):
    samples = waves(rng, [395.6, 403.8], np.array([1, 0.6]), [1.5, 2.5], onset).real
    found = mnn.analyze(samples + 0.01 * rng.normal(size=len(TIME)), RATE)
    assert_allclose([(t.frequency, t.decay) for t in found], [(395.6, 1.5), (403.8, 2.5)], atol=0.1)
    assert_allclose([each.start for each in found], onset, atol=0.02)


def test_a_steady_beeper_stays_one_tone(rng):
    samples = waves(rng, [700]) * (TIME % 0.5 < 0.2) + noise(rng, len(TIME), 0.01)
    (tone,) = mnn.analyze(samples, RATE).tones
    assert tone.count == 8


@pytest.mark.parametrize("wander", [0, 1])
def test_a_knock_leaves_the_level_of_a_line(rng, wander):
    knock = 1 + 300 * (TIME > 1) * np.exp(-80 * np.abs(TIME - 1))
    line = 0.3 * waves(rng, [1234]) * np.exp(1j * wander * np.sin(3 * TIME))
    (tone,) = mnn.analyze(line + knock * noise(rng, len(TIME), 1), RATE).tones
    assert tone.amplitude == pytest.approx(0.3, rel=0.1)


def test_the_eight_strongest_lines_of_a_machine_are_printed(rng):
    frequencies, amplitudes = 23.7 * np.arange(1, 41), 10 ** rng.uniform(-1.5, 0, 40)
    samples = waves(rng, frequencies, amplitudes).real + 0.01 * rng.normal(size=len(TIME))
    found = mnn.analyze(samples, RATE)
    strongest = frequencies[np.argsort(-amplitudes)[:8]]
    assert np.abs(np.subtract.outer(printed(found), strongest)).min(axis=0).max() < 0.01


def test_high_odd_harmonics_are_one_family_of_their_fundamental(rng):
    samples = waves(rng, 50.003 * np.arange(35, 71, 2)).real + rng.normal(size=len(TIME))
    (family,) = mnn.analyze(samples, RATE).families
    assert family.fundamental == pytest.approx(50.003, abs=0.001)
    assert family.orders == list(range(35, 71, 2))


def test_two_hundred_carriers_are_two_hundred_tones(rng):
    wanted = np.arange(-100, 100) * 38.0 + rng.uniform(17, 21, 200)
    time = np.arange(4 * 4 * RATE) / RATE
    samples = sum(0.05 * np.exp(2j * np.pi * (hertz * time + rng.random())) for hertz in wanted)
    found = mnn.analyze(samples + noise(rng, len(time), 1e-3), RATE)
    assert_allclose(sorted(each.frequency for each in found), wanted, atol=0.01)


def test_a_lower_limit_on_lines_is_noted(rng):
    samples = waves(rng, 300.0 * np.arange(1, 7)) + noise(rng, len(TIME), 0.1)
    found = mnn.analyze(samples, RATE, max_lines=4)
    assert len(found) == 4 and "max_lines" in found.notes[0]
