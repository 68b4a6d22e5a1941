# SPDX-License-Identifier: GPL-3.0-or-later
"""mnn.analyze: one line on a spectrogram is one tone, with its times, level and frequency."""

import csv
import json
import pickle
import re

import numpy as np
import pytest
import soundfile
from gnuradio import mnn
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import RECORDINGS, ROOT, needs_recordings, noise, run, voice

RATE = 4000
TIME = np.arange(20 * RATE) / RATE


def line(frequency, level=1.0):
    """Both may vary with TIME."""
    return level * np.exp(2j * np.pi * np.cumsum(frequency + 0 * TIME) / RATE)


def during(*intervals):
    return sum((start <= TIME) & (TIME < stop) for start, stop in intervals)


def found_in(rng, samples, power=0.01, **settings):
    return mnn.analyze(samples + noise(rng, len(samples), power), RATE, **settings)


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.floats(-1900, 1900), st.floats(-20, 30))
@example(83, 0.0, 0.0)  # its noise is a bend of four standard errors
def test_a_steady_tone_reaches_the_bound_of_the_whole_recording(seed, frequency, snr_db):
    power = 10 ** (-snr_db / 10)
    tone = found_in(np.random.default_rng(seed), line(frequency), power).tones[0]
    bound = RATE / (2 * np.pi) * np.sqrt(6 * power / len(TIME) ** 3)
    assert abs(tone.frequency - frequency) < 4.5 * bound
    assert tone.frequency_std == pytest.approx(bound, rel=0.3)
    assert_allclose(tone.intervals, [(0, 20)], atol=0.01)


def test_a_line_beside_the_centre_is_not_snapped_to_it(rng):
    assert found_in(rng, line(0.011)).tones[0].frequency == pytest.approx(0.011, abs=1e-4)


def test_a_mean_is_over_time_whatever_the_level(rng):
    frequency = 50 + 0.2 * np.sin(TIME / 3)
    (tone,) = found_in(rng, line(frequency, 0.2 + TIME / 10), 1e-4).tones
    assert tone.frequency == pytest.approx(frequency.mean(), abs=1e-3)
    assert_allclose(tone.frequencies, np.interp(tone.times, TIME, frequency), atol=0.03)


def test_morse_under_doppler_is_one_tone(rng):
    marks = [(1 + 0.6 * i, 1.1 + 0.6 * i + 0.2 * (i % 2)) for i in range(30)]
    (tone,) = found_in(rng, line(300 - 200 * np.tanh((TIME - 10) / 5), during(*marks))).tones
    assert_allclose(tone.intervals, marks, atol=0.005)
    assert tone.amplitude == pytest.approx(1, rel=0.02)


def test_a_fast_glide_is_followed_through_long_pauses(rng):
    marks = [(0, 3), (4.2, 4.4), (5.6, 9), (10.2, 10.4), (11.4, 20)]
    (tone,) = found_in(rng, line(1500 - 140 * TIME, during(*marks))).tones
    assert_allclose(tone.intervals, marks, atol=0.005)


def test_a_fade_is_no_pause(rng):
    (tone,) = found_in(rng, line(700, 0.15 * (1.02 + np.cos(TIME))), 0.1).tones
    assert tone.count == 1 and tone.duration > 19


def test_crossing_lines_keep_their_courses(rng):
    found = found_in(rng, line(400 + 10 * TIME) + line(600 - 10 * TIME, 0.5))
    assert_allclose([(t.drift, t.amplitude) for t in found], [(10, 1), (-10, 0.5)], atol=0.02)


def test_a_struck_partial_has_its_decay(rng):
    (tone,) = found_in(rng, line(880, during((2, 20)) * np.exp(2 - TIME)), 1e-4).tones
    assert_allclose([tone.start, tone.decay], [2, 1], rtol=0.01)


@pytest.mark.parametrize("power", [1e-2, 1e-4])
def test_carriers_that_drift_together_are_told_apart(rng, power):
    drift = 0.1 * TIME
    carriers = line(500 + drift) + line(500.3 + drift, 0.7) + line(500.6 + drift, 0.5)
    found = found_in(rng, carriers, power)
    assert_allclose([tone.frequency for tone in found], [501, 501.3, 501.6], atol=0.01)


def test_speech_is_activity_and_joins_no_tone(rng):
    samples = voice(rng, RATE, 20) * during((8, 20)) + line(450, during((1, 3))).real
    found = mnn.analyze(samples + 1e-3 * rng.normal(size=len(TIME)), RATE)
    assert_allclose(found.tones[0].intervals, [(1, 3)], atol=0.005)
    assert len(found.tones) == 1 and found.wideband[0].start > 7.5


def test_a_voices_pitch_is_no_lasting_tone(rng):
    for _ in range(4):
        assert all(tone.duration < 1 for tone in mnn.analyze(voice(rng, RATE, 20), RATE).tones)


def test_harmonics_are_a_family(rng):
    mains = 50 + 0.05 * np.sin(TIME / 2)
    found = found_in(rng, line(777, 0.3) + sum(line(k * mains, 1 / k) for k in (1, 3, 5)), 1e-4)
    assert [(round(f.fundamental), f.orders) for f in found.families] == [(50, [1, 3, 5])]


def test_the_allan_deviation_of_white_frequency_noise(rng):
    tone = found_in(rng, line(100 + 0.5 * rng.normal(size=len(TIME))), 1e-8, center_freq=1e6)[0]
    assert tone.allan_deviation([1.0])[0] == pytest.approx(0.5e-6 / np.sqrt(RATE), rel=0.4, abs=0)


def test_nan_ends_no_track(rng):
    (tone,) = found_in(rng, np.where(during((9, 9.5)), np.nan, line(700))).tones
    assert_allclose([tone.start, tone.stop, tone.frequency], [0, 20, 700], atol=0.01)


def test_a_band_zooms_and_keeps_the_recordings_units(rng):
    samples = line(123.4, 0.5 * during((5, 15))) + line(1000, 10)
    (tone,) = found_in(rng, samples, center_freq=1e6, band=(1e6 + 100, 1e6 + 150)).tones
    assert tone.frequency == pytest.approx(1e6 + 123.4, abs=1e-3, rel=0)
    assert_allclose([tone.amplitude, tone.start, tone.stop], [0.5, 5, 15], atol=0.02)


@pytest.mark.parametrize(
    "samples, more, words",
    [([], {}, "empty"), ([np.nan] * 5000, {}, "NaN"), (TIME, {"band": (3e3, 4e3)}, "band")],
)
def test_no_answer_is_silently_empty(samples, more, words):
    with pytest.raises(ValueError, match=words):
        mnn.analyze(np.array(samples), RATE, **more)


@pytest.fixture
def beeps(tmp_path, rng):
    samples = line(697, 0.4 * during((1, 3), (9, 11))) + line(1209, 0.1 * during((5, 7)))
    hiss = 1e-3 * rng.normal(size=len(TIME))
    soundfile.write(tmp_path / "x.wav", samples.real + hiss, RATE, "FLOAT")
    return tmp_path / "x.wav"


def test_results_print_index_and_convert(beeps):
    found = pickle.loads(pickle.dumps(mnn.analyze(beeps)))
    assert re.search(r"69[67]\.", repr(found)) and found[1] is found.tones[1]
    assert_allclose(found.to_dataframe()["frequency"], [697, 1209], atol=0.01)
    written, held = json.loads(run("mnn_analyze", beeps, "--output", "json")), found.to_dict()
    assert written.keys() == held.keys() and written["tones"][1].keys() == held["tones"][1].keys()
    assert_allclose(written["tones"][1]["intervals"], found[1].intervals)
    frame = mnn.estimate(line(100)[:400], samp_rate=RATE)
    assert frame.to_dataframe()["frequency"][0] == pytest.approx(100)


def test_the_outputs_agree(beeps):
    def rows(kind):
        return list(csv.DictReader(run("mnn_analyze", beeps, "--output", kind).splitlines()))

    events = np.array([[row["start"], row["stop"], row["id"]] for row in rows("events")], float)
    assert_allclose(events, [[1, 3, 1], [5, 7, 2], [9, 11, 1]], atol=0.002)
    assert [round(float(row["frequency"])) for row in rows("tones")] == [697, 1209]
    assert {round(float(row["frequency"])) for row in rows("tracks")} == {697, 1209}
    labels = run("mnn_analyze", beeps, "--output", "labels").splitlines()
    labels = np.array([label.split("\t")[:2] for label in labels if label[0] != "\\"], float)
    assert_allclose(labels, events[:, :2], atol=1e-5)


def test_a_reference_names_both_errors(beeps, tmp_path):
    printed = run("mnn_analyze", beeps, "--reference", "696.9303", "--plot", tmp_path / "p.png")
    line_ppm, receiver_ppm = map(float, re.findall(r"its error is (\S+) ppm", printed))
    assert_allclose([line_ppm, receiver_ppm], [100, -100], atol=1)


def test_a_log_of_frames_gives_the_same_tones(beeps, tmp_path):
    (tmp_path / "log.csv").write_text(run("mnn_analyze", beeps, "--output", "csv"))
    assert_allclose(mnn.analyze(tmp_path / "log.csv")[0].intervals, [(1, 3), (9, 11)], atol=0.01)


def test_a_log_that_passes_the_centre_has_its_mean_and_allan_deviation(rng, tmp_path):
    samples = line(0.05 * (TIME - 5)) + noise(rng, len(TIME), 0.1)
    samples.astype("c8").tofile(tmp_path / "x_4ksps.cf32")
    flags = "--center 10M --frame 1000 --output csv".split()
    (tmp_path / "log.csv").write_text(run("mnn_analyze", tmp_path / "x_4ksps.cf32", *flags))
    (tone,) = mnn.analyze(tmp_path / "log.csv").tones
    assert tone.frequency - 10e6 == pytest.approx(0.25, abs=0.01)
    assert tone.allan_deviation([4.0])[0] == pytest.approx(0.2 / np.sqrt(2) / 10e6, rel=0.1, abs=0)


@pytest.mark.parametrize("name", ["version_1/lines", "version_2/lines", "version_2/log"])
def test_stored_logs_open(name):
    tone = mnn.analyze(ROOT / f"python/mnn/tests/{name}.csv").tones[0]
    assert_allclose([tone.frequency, tone.amplitude, tone.duration], [1000, 1, 1], atol=0.03)


def test_remove_writes_a_new_file_without_the_lasting_tones(tmp_path, rng):
    speech, path = voice(rng, RATE, 20), tmp_path / "x.wav"
    soundfile.write(path, speech + line(1000 + TIME, 0.3).real, RATE, "FLOAT")
    before = path.read_bytes()
    run("mnn_analyze", path, "--remove", tmp_path / "new.wav")
    assert np.std(soundfile.read(tmp_path / "new.wav")[0] - speech) < 0.05 * np.std(speech)
    with pytest.raises(AssertionError, match="exists"):
        run("mnn_analyze", path, "--remove", path)
    assert path.read_bytes() == before


@needs_recordings
def test_a_page_and_its_ctcss_tone():
    found = mnn.analyze(RECORDINGS / "two_tone_page.flac")
    assert_allclose([t.frequency for t in found[:4]], [2260, 1180, 2575, 1287], atol=0.1)
    low = mnn.analyze(RECORDINGS / "two_tone_page.flac", band=(60, 260))
    assert min(abs(tone.frequency - 218.1) for tone in low) < 0.1
