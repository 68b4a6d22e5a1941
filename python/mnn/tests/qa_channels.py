# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows that share their frequencies, and the bearings that they give."""

import pickle

import numpy as np
import pytest
from gnuradio import blocks, gr, mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import SEED, Graph, listen, noise, phases, stored, tag, tones

CENTER = 299792458.0  # a wavelength of one metre
CIRCLE = mnn.antenna_array.circle(5, 0.35)


def rows_of(rng, length, bins, gains, power):
    """A row of `gains` for each channel."""
    return np.array([tones(length, bins, row) + noise(rng, length, power) for row in gains])


def steering(positions, degrees):
    angles = np.radians(np.atleast_1d(degrees))
    return np.exp(2j * np.pi * np.asarray(positions) @ [np.sin(angles), np.cos(angles)])


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.integers(8, 600), st.booleans())
def test_one_row_is_estimate(seed, length, real):
    rng = np.random.default_rng(seed)
    row = tones(length, rng.uniform(0, length / 2, 2)) + noise(rng, length, 0.01)
    row = row.real if real else row
    assert mnn.estimate_channels([row]).lines == mnn.estimate(row).lines


@pytest.mark.parametrize("real", [False, True])
def test_each_channel_has_its_own_amplitudes(rng, real):
    gains = phases(rng, 8).reshape(4, 2) * rng.uniform(0.5, 2, (4, 2))
    rows = rows_of(rng, 256, [30, 30.7], gains, 1e-4)
    result = mnn.estimate_channels(rows.real if real else rows, 256)
    assert_allclose(result.frequencies, [30, 30.7], atol=0.003)
    assert_allclose(result.channel_amplitudes, gains.T, atol=0.03)
    rms = np.sqrt(np.mean(abs(gains) ** 2, axis=0))
    assert_allclose(result.amplitudes, rms * gains[0] / abs(gains[0]), atol=0.03)


@pytest.mark.parametrize("harm", ["dead", "loud", "noisy"])
def test_a_bad_channel_does_no_harm(rng, harm):
    rows = rows_of(rng, 512, [77.7], phases(rng, 5)[:, None] * 0.25, 1)
    rows[2] = {"dead": 0, "loud": 1e4 * rows[2], "noisy": noise(rng, 512, 1e6)}[harm]
    assert_allclose(mnn.estimate_channels(rows, 512).frequencies, [77.7], atol=0.15)


@pytest.mark.parametrize("channels", [2, 16])
def test_pfa_keeps_its_meaning(rng, channels):
    finder = mnn.estimator(256, pfa=0.02)
    rows = noise(rng, 2000 * channels * 256).reshape(2000, channels, 256)
    assert 0.005 < np.mean([len(finder.estimate_channels(each)) > 0 for each in rows]) < 0.03


def test_snapshots_resolve_a_source_and_its_echo(rng):
    signal = noise(rng, 50)[:, None] * [1, 0.7j]
    result = mnn.estimate_channels(rows_of(rng, 12, [1.0, 1.7], signal, 1e-3), 12)
    assert_allclose(result.frequencies, [1.0, 1.7], atol=0.02)


@pytest.mark.parametrize(
    "rows, words",
    [
        ([np.zeros(8), np.zeros(9)], "one length"),
        (np.zeros((4097, 8)), "channels is 4097"),
        (np.zeros((0, 8)), "channels is 0"),
        (np.zeros(8), "dimensions"),
    ],
)
def test_bad_rows_are_refused_by_name(rows, words):
    with pytest.raises(ValueError, match=words):
        mnn.estimate_channels(rows)


def test_nan_is_invalid_input():
    assert mnn.estimate_channels([np.ones(8), np.full(8, np.nan)]).status == "invalid_input"


def test_averaging_starts_afresh_at_a_retune(rng):
    samples = tones(20000, 2000, 0.2) + noise(rng, 20000)
    block = mnn.line_spectrum_stream(200, average=30)
    messages = Graph(block, samples, tags=[tag(7000, "rx_freq", 5.0)]).run().messages()
    assert [(m["offset"], m["channels"]) for m in messages] == [(0, 30), (7000, 30), (13000, 30)]
    assert_allclose([m["frequencies"] for m in messages], [[0.1], [5.1], [5.1]], atol=1e-3)


def result_from(rng, positions, degrees, gains=1, power=1e-2):
    bins = 20.3 * np.arange(1, np.size(degrees) + 1)
    rows = rows_of(rng, 256, bins, steering(positions, degrees) * np.c_[gains], power)
    return mnn.estimate_channels(rows, 256, CENTER)


@settings(max_examples=30)
@given(st.floats(0, 360), st.integers(3, 8))
def test_a_circle_gives_any_bearing(degrees, count):
    positions = mnn.antenna_array.circle(count, 0.25)
    found = mnn.antenna_array(positions).bearings(
        result_from(np.random.default_rng(SEED), positions, degrees)
    )
    assert abs((found.degrees[0] - degrees + 180) % 360 - 180) < 4 * found.std[0] < 3


def test_a_line_gives_a_side_and_honest_errors(rng):
    array = mnn.antenna_array(mnn.antenna_array.line(4, 0.45))
    results = [result_from(rng, array.positions, [-40, 170], 1, 1) for _ in range(200)]
    found = list(map(array.bearings, results))
    errors = np.array([(each.degrees - [-40, 10]) / each.std for each in found])
    assert 0.7 < errors.std() < 1.2


def test_calibration_removes_the_misfit(rng):
    gains, array = phases(rng, 5) * rng.uniform(0.5, 2, 5), mnn.antenna_array(CIRCLE)
    result = result_from(rng, CIRCLE, 200, gains)
    calibrated = array.calibrated(result_from(rng, CIRCLE, 30, gains), 30)
    calibrated = pickle.loads(pickle.dumps(calibrated))
    before, after = array.bearings(result), calibrated.bearings(result)
    assert after.degrees[0] == pytest.approx(200, abs=1)
    assert before.misfit[0] > 10 * after.misfit[0] and before.std[0] > 10 * after.std[0]


def test_a_wide_spacing_warns_once_and_a_wrong_count_is_refused(rng):
    array = mnn.antenna_array(mnn.antenna_array.line(3, 0.9))
    result = result_from(rng, array.positions, 10)
    with pytest.warns(UserWarning, match="ambiguous") as warned:
        assert array.bearings(result).ambiguous and array.bearings(result).ambiguous
    assert len(warned) == 1
    with pytest.raises(ValueError, match="positions"):
        mnn.antenna_array(CIRCLE).bearings(result)
    with pytest.raises(ValueError, match="positions"):
        mnn.line_spectrum_array(4, 256, positions=CIRCLE)


def test_the_array_block(rng):
    rows = rows_of(rng, 1024, [100, 300], steering(CIRCLE, [75, 310]), 1e-2)
    top, block = gr.top_block(), mnn.line_spectrum_array(5, 256, None, 1024, CENTER, CIRCLE)
    for port, row in enumerate(rows):
        top.connect(blocks.vector_source_c(row.tolist()), (block, port))
    store = listen(top, block, "lines")
    top.run()
    assert_allclose([m["bearings"] for m in stored(store)], [[75, 310]] * 4, atol=0.5)
    assert np.shape(stored(store)[0]["channel_amplitudes"]) == (2, 5)


@pytest.mark.parametrize("middle", [0, 1, 4])
def test_snapshots_resolve_two_sources_in_any_direction(rng, middle):
    bins = middle + np.array([-0.25, 0.25])
    rows = (rows_of(rng, 8, bins, phases(rng, 64).reshape(32, 2), 0.5) for _ in range(50))
    assert sum(len(mnn.estimate_channels(each)) == 2 for each in rows) >= 48


def test_a_close_pair_from_one_direction_is_resolved(rng):
    gains = (np.outer(phases(rng, 5), phases(rng, 2)) for _ in range(100))
    counts = [len(mnn.estimate_channels(rows_of(rng, 256, [40, 40.8], g, 1))) for g in gains]
    assert counts.count(2) >= 98


def test_a_carriers_phase_noise_does_not_widen_its_bearing(rng):
    array, errors = mnn.antenna_array(CIRCLE), []
    for _ in range(100):
        carrier = tones(1024, 100.3) * np.exp(0.02j * np.cumsum(rng.standard_normal(1024)))
        rows = steering(CIRCLE, 70) * carrier + noise(rng, 5 * 1024).reshape(5, -1)
        result = mnn.estimate_channels(rows, 1024, CENTER)
        found, line = array.bearings(result), np.abs(result.amplitudes).argmax()
        errors.append((found.degrees[line] - 70) / found.std[line])
    assert 0.7 < np.std(errors) < 1.2


@pytest.mark.parametrize("antennas", [4, 5])
def test_many_snapshots_of_few_antennas_split_no_source(rng, antennas):
    for _ in range(30):
        gains = noise(rng, 256, 100).reshape(-1, 1)
        assert len(mnn.estimate_channels(rows_of(rng, antennas, [rng.random()], gains, 1))) == 1


@pytest.mark.parametrize("channels", [5, 16])
@pytest.mark.parametrize("width", [60, 300])
def test_a_transmission_that_reaches_all_antennas_is_no_lines(rng, channels, width):
    right = 0
    for _ in range(40):
        band = np.abs(np.arange(4096) - 4 * 400) < 2 * width
        signal = np.fft.ifft(10 * band * np.fft.fft(noise(rng, 4096)))[:1024]
        rows = rows_of(rng, 1024, [390.3], 3 * phases(rng, channels)[:, None], 1)
        result = mnn.estimate_channels(rows + np.outer(phases(rng, channels), signal), 1024)
        one_line = len(result) == 1 and abs(result.frequencies[0] - 390.3) < 0.2
        right += one_line and any(low < 410 < high for low, high, _ in result.wideband)
    assert right >= 38
