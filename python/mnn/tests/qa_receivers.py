# SPDX-License-Identifier: GPL-3.0-or-later
"""Noise that is not flat, and carriers that are not steady."""

import numpy as np
import pytest
import soundfile
from gnuradio import mnn
from numpy.testing import assert_allclose
from qa_readers import read
from support import RECORDINGS, needs_recordings, noise, phases, tones

LENGTH = 1024
TIME = (np.arange(LENGTH) - (LENGTH - 1) / 2) / LENGTH


def coloured(rng, gain):
    bins = np.fft.fftfreq(8 * LENGTH, 1 / LENGTH)
    return np.fft.ifft(np.fft.fft(noise(rng, 8 * LENGTH)) * gain(bins))[:LENGTH]


def estimate_many(make, count=100, **options):
    return mnn.estimator(LENGTH, LENGTH, **options).estimate_batch([make() for _ in range(count)])


FLOORS = {
    "roll-off": lambda bins: 1 / np.sqrt(1 + (bins / 350) ** 32) + 0.003,
    "wideband signal": lambda bins: 1 + 40 * (abs(bins - 300) < 70),
    "flicker": lambda bins: np.sqrt(1 + 300 / (abs(bins) + 0.2)),
}


@pytest.mark.parametrize("floor", FLOORS)
def test_a_weak_line_is_judged_by_the_noise_where_it_is(rng, floor):
    gain = FLOORS[floor]
    results = estimate_many(lambda: coloured(rng, gain) + tones(LENGTH, -200.3, 0.4), 1000)
    assert np.mean([len(r) == 1 and abs(r.frequencies[0] + 200.3) < 0.3 for r in results]) > 0.96
    snr = 20 * np.log10(0.4 / gain(np.array(-200.3)))
    assert_allclose(np.median([r.snr_db[0] for r in results if len(r)]), snr, atol=1)


@pytest.mark.parametrize("floor", FLOORS)
def test_an_uneven_floor_costs_little_sensitivity(rng, floor):
    line = tones(LENGTH, -200.3, FLOORS[floor](np.array(-200.3)) * np.sqrt(30 / LENGTH))  # 15 dB
    results = estimate_many(lambda: coloured(rng, FLOORS[floor]) + line, 1000)
    assert np.mean([len(result) == 1 for result in results]) > 0.73


def test_a_known_count_takes_a_line_that_nearly_passed(rng):
    def frame():
        return coloured(rng, FLOORS["roll-off"]) + tones(LENGTH, [-200.3, 77], [1, 0.17])

    results = estimate_many(frame, num_lines=2, pfa=1e-8)
    assert np.mean([abs(r.frequencies[1] - 77) < 0.5 for r in results]) > 0.95


def test_one_noise_level_fills_a_wideband_signal_with_lines(rng):
    assert len(mnn.estimate(coloured(rng, FLOORS["wideband signal"]), noise="white")) > 5


def test_flat_noise_costs_no_sensitivity(rng):
    frames = [tones(LENGTH, 77.3, 0.135) + noise(rng, LENGTH) for _ in range(4000)]
    found = [
        sum(map(len, mnn.estimator(LENGTH, noise=n).estimate_batch(frames)))
        for n in ("auto", "white")
    ]
    assert 1500 < found[1] < 3500 and found[0] >= 0.98 * found[1]


@pytest.mark.parametrize("drift, decay", [(0.3, 0), (-5, 0), (0, 2.5), (1.5, -1)])
@pytest.mark.parametrize("real", [False, True])
def test_drift_and_decay_are_reported(rng, drift, decay, real):
    clean = tones(LENGTH, 100.3, 2j) * np.exp(1j * np.pi * drift * TIME**2 - decay * TIME)
    samples = clean + noise(rng, LENGTH, 1e-4)
    result = mnn.estimate(samples.real if real else samples, LENGTH)
    assert_allclose(
        [result.frequencies, result.drift, result.decay], [[100.3], [drift], [decay]], atol=0.01
    )
    assert_allclose(result.amplitudes, [2j], atol=0.01)
    assert_allclose(result.synthesize(), clean.real if real else clean, atol=0.02)
    steady = mnn.estimate(samples, LENGTH, line_shape="steady")
    assert not steady.drift.any() and not steady.decay.any()


def test_the_drift_of_a_weak_line_is_mostly_seen(rng):
    clean = tones(LENGTH, 100.3) * np.exp(2j * np.pi * TIME**2)
    results = estimate_many(lambda: clean + noise(rng, LENGTH, 10), 400)
    assert np.mean([len(r) == 1 and r.drift[0] > 0 for r in results]) > 0.5


def test_two_close_carriers_that_drift_apart_are_two_lines(rng):
    def pair():
        bend = np.exp(0.3j * np.pi * TIME**2)
        lines = tones(LENGTH, 100) / bend + tones(LENGTH, 102, phases(rng, 1)) * bend
        return lines + noise(rng, LENGTH, 0.01)

    assert np.mean([len(result) == 2 for result in estimate_many(pair)]) > 0.9


ENVELOPES = {
    "phase noise": lambda rng: np.exp(0.3j * np.cumsum(rng.normal(size=LENGTH)) / np.sqrt(LENGTH)),
    "wander": lambda rng: np.exp(1j * np.sin(2 * np.pi * (0.6 * TIME + rng.random()))),
    "start": lambda rng: TIME > rng.uniform(-0.4, 0.1),
    "stop": lambda rng: TIME < rng.uniform(-0.1, 0.4),
    "gain step": lambda rng: 1 + 0.3 * (TIME > rng.uniform(-0.4, 0.4)),
}


@pytest.mark.parametrize("envelope", ENVELOPES)
@pytest.mark.parametrize("frequency", [0, 100.3])
def test_an_unsteady_carrier_is_one_line(rng, envelope, frequency):
    carrier = tones(LENGTH, frequency)
    results = estimate_many(lambda: carrier * ENVELOPES[envelope](rng) + noise(rng, LENGTH, 1e-4))
    assert np.mean([len(r) == 1 and abs(r.frequencies[0] - frequency) < 1 for r in results]) > 0.93


def test_phase_noise_widens_the_standard_error(rng):
    results = estimate_many(
        lambda: tones(LENGTH, 100) * ENVELOPES["phase noise"](rng) + noise(rng, LENGTH, 1e-4), 2000
    )
    errors = np.abs([(r.frequencies[0] - 100) / r.frequency_std[0] for r in results if len(r) == 1])
    assert 0.7 < np.sqrt(np.mean(np.minimum(errors, 5) ** 2)) < 1.2
    assert np.mean(errors > 3) < 0.015


@pytest.mark.parametrize("count, status", [(40, "ok"), (190, "line_limit")])
def test_a_dense_comb_is_not_the_floor(rng, count, status):
    samples = tones(LENGTH, 5.3 * np.arange(count), phases(rng, count)) + noise(rng, LENGTH, 0.01)
    result = mnn.estimate(samples)
    assert (len(result), result.status) == (min(count, 64), status)


def test_a_ramp_is_no_cancelling_pair(rng):
    assert len(mnn.estimate(TIME + 0.5 + noise(rng, LENGTH, 1e-6))) == 1


def test_the_status_tells_when_work_ran_out(rng):
    length = 30000
    thousands = np.resize(noise(rng, 3000), length) + noise(rng, length, 1e-4)
    result = mnn.estimate(thousands + tones(length, [1005.3, 3005.6], 10), length, num_lines=2)
    assert result.status == "iteration_limit"
    assert_allclose(result.frequencies, [1005.3, 3005.6], atol=0.05)


@needs_recordings
@pytest.mark.parametrize(
    "name, start, length, truth, error",
    [
        ("selcal_aefh.wav", 20000, 2048, [313, 473], 2),
        ("selcal_aefh.wav", 70000, 16384, [525, 646], 0.5),
        ("mains_50hz.wav", 0, 64, [50, 150], 0.15),
        ("mains_50hz.wav", 0, 4096, [50, 150], 0.15),
        ("ao73_drifting.wav", 4000, 16384, [519.7, 1721.8], 3),
    ],
)
def test_the_strongest_lines_of_real_recordings(name, start, length, truth, error):
    samples, rate = soundfile.read(RECORDINGS / name, length, start)
    result = mnn.estimate(samples, rate)
    strongest = np.sort(result.frequencies[np.argsort(-abs(result.amplitudes))[:2]])
    assert_allclose(strongest, truth, atol=error)


@needs_recordings
def test_the_sidebands_of_dcf77s_second_marks():
    samples, _ = read(RECORDINGS / "dcf77_kiwisdr_iq.wav")
    found = mnn.estimate(np.ravel(samples)[:131072], 12001.086, pfa=0.01).frequencies
    assert np.abs(found - np.c_[-2:3]).min(axis=1).max() < 0.03
