# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole recording gives the lines that the estimator finds, and the summary prints them."""

import numpy as np
import pytest
import soundfile
from gnuradio import mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import noise

RATE = 8000
TIME = np.arange(4 * RATE) / RATE


def waves(rng, frequencies, amplitudes=1):
    turns = np.outer(TIME, frequencies) + rng.random(len(frequencies))
    return (amplitudes * np.exp(2j * np.pi * turns)).sum(axis=1)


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


@pytest.mark.parametrize("onset", [0, 0.01, 0.3])
@pytest.mark.parametrize("beat", [0, 0.25, 0.5, 0.75])
def test_close_modes_that_ring_down_keep_their_frequencies_and_decays(rng, onset, beat):
    since = np.maximum(TIME - onset, 0)
    samples = np.sin(2 * np.pi * 395.6 * since) * np.exp(-1.5 * since)
    samples += 0.6 * np.sin(2 * np.pi * (403.8 * since + beat)) * np.exp(-2.5 * since)
    samples *= TIME >= onset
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


def test_the_sidelobes_of_keyed_tones_are_no_rings(rng):
    keys = {697: 0.5, 1209: 0.5, 770: 0.67, 1336: 0.67, 852: 0.84, 1477: 0.84}
    samples = sum(waves(rng, [f], 0.3).real * (abs(TIME - at) < 0.05) for f, at in keys.items())
    found = mnn.analyze(samples + 1e-4 * rng.normal(size=len(TIME)), RATE)
    assert_allclose(sorted(each.frequency for each in found), sorted(keys), atol=0.5)


def test_the_lines_of_a_very_short_recording_are_signals_of_their_own(rng):
    samples = waves(rng, [400, 1100, 3000], [1, 0.1, 0.02])[:1200].real
    found = mnn.analyze(samples + 1e-3 * rng.normal(size=1200), RATE)
    assert_allclose([each.frequency for each in found.signals], [400, 1100, 3000], atol=0.1)


def test_weak_spurs_that_drift_have_their_tracks_at_a_radios_rate(rng):
    rate, clock = 1e6, np.arange(1 << 20) / 1e6
    places = np.linspace(-4.8e5, 4.8e5, 12) + rng.uniform(-1e3, 1e3, 12)

    def phase(place, time):
        return 2 * np.pi * (place * time + 10 * (time - clock[-1] / 2) ** 2)

    samples = noise(rng, len(clock)) + sum(0.03 * np.exp(1j * phase(f, clock)) for f in places)
    tones = sorted(mnn.analyze(samples.astype("c8"), rate), key=lambda each: each.frequency)
    assert_allclose([each.frequency for each in tones], places, atol=0.3)
    assert_allclose([each.amplitude for each in tones], 0.03, rtol=0.12)
    assert_allclose([each.drift for each in tones], 20, atol=3)
    for place, each in zip(places, tones):
        assert np.exp(1j * (each.phases - phase(place, each.times))).mean().real > 0.9


@pytest.mark.parametrize("phase", [0, 0.1, 0.15])
def test_the_noise_of_a_codec_does_not_hide_its_tone(tmp_path, phase):
    turns = 1250.3 * np.arange(44100) / 44100 + phase
    soundfile.write(tmp_path / "tone.mp3", 0.3 * np.sin(2 * np.pi * turns), 44100)
    strongest = mnn.analyze(tmp_path / "tone.mp3").signals[0]
    assert strongest.frequency == pytest.approx(1250.3, abs=0.01)
    assert strongest.power == pytest.approx(0.3**2 / 2, rel=0.05)


@pytest.mark.parametrize("amplitude", [0, 8, 20])
def test_a_knock_hides_no_short_ring_and_makes_none(rng, amplitude):
    since = np.maximum(TIME - 0.4, 0)
    knock = 1 + 300 * (TIME > 0.4) * np.exp(-70 * since)
    ring = amplitude * np.sin(2 * np.pi * 530 * since) * np.exp(-12 * since)
    found = mnn.analyze(ring + knock * rng.normal(size=len(TIME)), RATE)
    assert_allclose([each.frequency for each in found], [530] * (amplitude > 0), atol=3)
