# SPDX-License-Identifier: GPL-3.0-or-later
"""What mnn_analyze lists for a recording, with no flags."""

import re

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose
from qa_analyze import jsonl, table
from scipy.signal import firwin, lfilter
from support import run

RATE = 16000
TIME = np.arange(10 * RATE + 777) / RATE
FREQUENCY, LEVEL, FROM, TO, COUNT = 0, 2, 4, 5, 6


def sine(frequency, amplitude=0.3, start=0, stop=np.inf):
    return amplitude * np.sin(2 * np.pi * frequency * TIME) * ((start <= TIME) & (TIME < stop))


@pytest.fixture
def wav(tmp_path, rng):
    def write(signal, hiss=1e-3):
        samples = signal + hiss * rng.normal(size=np.shape(signal))
        soundfile.write(tmp_path / "x.wav", samples, RATE, "FLOAT")
        return tmp_path / "x.wav"

    return write


def test_a_beep_over_hum_is_listed_with_its_times(wav):
    rows = table(wav(sine(60, 0.01) + sine(3100, 0.5, 4.2, 4.25)))
    assert_allclose(rows[:, [FREQUENCY, LEVEL]], [[3100, -6], [60, -40]], atol=0.1)
    assert_allclose(rows[0, [FROM, TO, COUNT]], [4.2, 4.25, 1], atol=0.002)


@pytest.mark.parametrize("flags", [[], ["--frame", "128"]])
def test_repeats_share_a_row_and_neighbours_do_not(wav, flags):
    melody = [697, 770, 697, 852, 770, 697]
    signal = sum(sine(f, 0.3, 1 + 0.15 * i, 1.1 + 0.15 * i) for i, f in enumerate(melody))
    rows = table(wav(signal + sine(697, 0.3, 8, 8.1)), *flags)
    assert_allclose(rows[:, [FREQUENCY, COUNT]], [[697, 4], [770, 2], [852, 1]], atol=0.1)


def test_a_weak_carrier_lasts_throughout(wav):
    path = wav(sine(1234.5, 0.005), 0.1)
    assert_allclose(table(path)[:, [FREQUENCY, FROM, TO]], [[1234.5, 0, TIME[-1]]], atol=0.05)


def test_a_weak_carrier_and_a_burst_are_both_found(wav):
    rows = table(wav(sine(1234.5, 0.001) + sine(5000, 0.5, 3, 3.04), 0.02))
    assert_allclose(rows[:, FREQUENCY], [5000, 1234.5], atol=0.5)


def test_a_slow_wave_in_a_fast_record(wav):
    assert_allclose(table(wav(0.2 + sine(0.37)), "--all")[:, FREQUENCY], [0.37, 0], atol=1e-3)


def test_a_close_pair_is_resolved(wav):
    rows = table(wav(sine(1000) + sine(1000.4, 0.2)))
    assert_allclose(rows[:, FREQUENCY], [1000, 1000.4], atol=1e-3)


def test_the_last_samples_are_not_left_out(wav):
    path = wav(sine(500, 0.05) + sine(2000, 0.05, TIME[-600]))
    assert_allclose(table(path)[:, FREQUENCY], [500, 2000], atol=0.1)
    assert [round(line["frequency"]) for line in jsonl(path)[-1]["lines"]] == [500, 2000]


def test_a_transmission_is_listed_as_wideband(wav, rng):
    taps = firwin(255, [2000, 3000], fs=RATE, pass_zero=False)
    burst = lfilter(taps, 1, 0.1 * rng.normal(size=TIME.size) * (abs(TIME - 5) < 1))
    printed = run("mnn_analyze", wav(burst))
    (row,) = re.findall(r"^([-+.\de ]+) wideband$", printed, re.M)
    frequency, *_, start, stop, count, width = map(float, row.split())
    assert_allclose([frequency, width], [2500, 1000], atol=125)  # the skirts are 100 Hz wide
    assert_allclose([start, stop, count], [4, 6, 1], atol=0.03)


def test_noise_gives_advice(wav):
    printed = run("mnn_analyze", wav(0 * TIME))
    assert "no tones" in printed and "--band" in printed


def test_a_ring_down_has_its_decay(wav):
    path = wav(sine(440) * np.exp(-3 * TIME))
    assert "Decay (1/s)" in run("mnn_analyze", path, "--count", "1s")
    assert table(path, "--count", "1s")[0, -1] == pytest.approx(3, rel=0.02)


def test_averaging_finds_what_single_frames_do_not(wav):
    path = wav(sine(1234.5, 0.012), 0.1)
    single, averaged = (jsonl(path, "--frame", "1k", "--average", n) for n in (1, 32))
    assert np.mean([bool(f["lines"]) for f in single]) < 0.1
    assert [f["offset"] for f in averaged] == [0, 32768, 65536, 98304]
    assert_allclose([f["lines"][0]["frequency"] for f in averaged], 1234.5, atol=3)


def test_all_channels_together(wav):
    path = wav(np.column_stack([sine(300), sine(300, -0.1) + sine(900)]))
    assert_allclose(table(path, "--channel", "all")[:, FREQUENCY], [300, 900], atol=0.01)
    first, second = jsonl(path, "--channel", "all")[0]["lines"][0]["channel_amplitudes"]
    assert_allclose([first[0], second[0], abs(first[1] - second[1])], [0.3, 0.1, np.pi], atol=0.01)


def test_measure(wav, tmp_path):
    path = wav(sine(997, 0.5) + sine(3 * 997, 0.005), 1e-5)
    printed = run("mnn_analyze", path, "--measure", "--plot", tmp_path / "p.png")
    assert re.search(r"THD +-40\.00 dB \(1%\)", printed) and (tmp_path / "p.png").exists()
    frames = jsonl(path, "--measure", "--frame", "32k")
    assert_allclose([f["sfdr_db"] for f in frames], [40] * 4, atol=0.01)
