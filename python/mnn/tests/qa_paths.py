# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines that only their whole path shows, and lines that are near each other."""

import numpy as np
import pytest
from gnuradio import mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qa_recording import RATE, TIME, during, found_in, line
from scipy.signal import butter, sosfilt
from support import RECORDINGS, needs_recordings, noise


def test_a_drifting_carrier_that_no_frame_shows_is_found(rng):
    """It stands 3 dB over the noise in a frame of 512 samples."""
    frequency = 300 + 2 * TIME
    (tone,) = found_in(rng, line(frequency), 170).tones
    assert np.median(abs(tone.frequencies - np.interp(tone.times, TIME, frequency))) < 2


def test_a_steady_line_gains_from_length(rng):
    wave = np.exp(0.2j * np.pi * np.arange(1 << 20))
    samples = np.sqrt(60 / len(wave)) * wave + noise(rng, len(wave))
    assert not mnn.analyze(samples[: 1 << 16]).tones
    assert_allclose([tone.frequency for tone in mnn.analyze(samples)], [0.1], atol=1e-6)


@settings(max_examples=8)
@given(st.integers(0, 2**32 - 1), st.booleans(), st.booleans())
def test_noise_is_nothing_through_a_band_or_a_gap(seed, zoomed, broken):
    samples = noise(np.random.default_rng(seed), len(TIME))
    samples = np.where(broken * during((7, 9)), np.nan, samples)
    assert not mnn.analyze(samples, RATE, band=(500, 600) if zoomed else None).signals


def test_a_later_start_and_a_second_channel_change_nothing(rng):
    marks = [(1 + i, 1.4 + i) for i in range(18)]
    clean = line(-700, during(*marks)) + line(200 + 5 * TIME, 0.2) + line(900, 0.05)
    one, other = (clean + noise(rng, len(TIME), 0.1) for _ in range(2))
    for samples in (one, one[100:], np.array([one, other])):
        found = mnn.analyze(samples, RATE)
        assert [(round(t.frequency), t.count) for t in found] == [(-700, 18), (250, 1), (900, 1)]


def test_a_station_that_steps_in_its_lane_is_one_tone(rng):
    """Four tones 1.5 Hz apart at 1.5 baud, as WSPR sends them."""
    steps = [1.5 * np.repeat(rng.integers(4, size=31), RATE / 1.5)[: len(TIME)] for _ in range(2)]
    found = found_in(rng, line(500 + steps[0]) + line(530 + steps[1], 0.5), 3)
    assert_allclose([t.frequency for t in found], [500, 530] + np.mean(steps, axis=1), atol=0.5)


@pytest.mark.parametrize("bins", [0.5, 1, 2, 4, 6])
def test_steady_lines_that_one_frame_resolves_are_resolved(rng, bins):
    found = found_in(rng, line(700) + line(700 + bins / 20, 0.7))
    assert_allclose([t.frequency for t in found], [700, 700 + bins / 20], rtol=0, atol=1e-3)


def test_a_fading_line_is_not_split(rng):
    gain = sosfilt(butter(2, 0.5, fs=RATE, output="sos"), noise(rng, 2 * len(TIME)))[len(TIME) :]
    (tone,) = found_in(rng, line(700, gain / gain.std())).tones
    assert tone.frequency == pytest.approx(700, abs=0.5)


def test_a_dense_comb_in_a_short_recording_keeps_its_teeth(rng):
    teeth = 400 + 12 * np.arange(20)
    found = found_in(rng, sum(line(f, np.exp(6j * rng.random())) for f in teeth)[: RATE // 2])
    assert_allclose(sorted(tone.frequency for tone in found), teeth, atol=0.05)


def test_a_loud_wavering_whistle_is_a_tone(rng):
    whistle = line(1200 + 40 * np.sin(9 * TIME), during((3, 3.8))).real
    (tone,) = mnn.analyze(whistle + 1e-3 * rng.normal(size=len(TIME)), RATE).tones
    assert_allclose(tone.intervals, [(3, 3.8)], atol=0.02)


def test_near_multiples_are_no_family(rng):
    assert not found_in(rng, line(101.07) + line(1801.075 + 18, 0.5), 1e-4).families


@pytest.mark.parametrize("frequency", [1999.9, -1999.9])
def test_a_tone_beside_half_the_rate_keeps_its_sign(rng, frequency):
    (tone,) = found_in(rng, line(frequency)).tones
    assert tone.frequency == pytest.approx(frequency, abs=1e-3)


@needs_recordings
def test_a_fading_morse_station_is_one_tone():
    near = [t for t in mnn.analyze(RECORDINGS / "morse_fading.flac") if abs(t.frequency - 657) < 15]
    assert len(near) == 1 and near[0].count > 20


@settings(max_examples=12)
@given(st.floats(0.7, 120), st.booleans())
def test_a_real_tone_near_its_mirror_image_keeps_its_level(cycles, high):
    frequency = abs(high * RATE / 2 - cycles / 20)
    samples = line(frequency).real + 1e-3 * np.random.default_rng(1).normal(size=len(TIME))
    (tone,) = mnn.analyze(samples, RATE).tones
    assert_allclose([tone.frequency, tone.amplitude], [frequency, 1], rtol=0, atol=0.01)


@settings(max_examples=6)
@given(st.floats(1e6, 1e10))
def test_the_centre_frequency_changes_no_tone(center):
    keys = np.repeat(np.random.default_rng(1).random(100) < 0.6, len(TIME) // 100)
    samples = line(900 - 80 * TIME, keys) + noise(np.random.default_rng(2), len(TIME), 0.1)
    assert len(mnn.analyze(samples, RATE, center).tones) == 1


def test_the_edges_of_a_beep_make_no_slow_waves(rng):
    samples = line(100, during((5, 9))).real + 1e-6 * rng.normal(size=len(TIME))
    assert_allclose([each.frequency for each in mnn.analyze(samples, RATE).signals], [100], 1e-4)
