# SPDX-License-Identifier: GPL-3.0-or-later
"""Who was on, and when: each transmission is one signal, in Python and in every output."""

import csv
import json
import pickle
import subprocess

import numpy as np
import pytest
import soundfile
from gnuradio import mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qa_readers import sigmf
from scipy.signal import ellip, lfilter, sosfilt
from stations import (
    ENVELOPES,
    RATE,
    TIME,
    busy_band,
    by_frequency,
    during,
    received,
    shaped,
    station,
    symbols,
    turned,
)
from support import RECORDINGS, ROOT, SEED, needs_recordings, noise, run


@pytest.mark.parametrize("kind", ENVELOPES)
@settings(max_examples=3)
@given(st.integers(0, 2**32 - 1), st.floats(-18000, 18000), st.floats(0.3, 2), st.floats(0.5, 2))
def test_a_station_is_one_signal_with_its_times_and_power(kind, seed, frequency, start, length):
    rng = np.random.default_rng(seed)
    sent = station(rng, kind, frequency, [(start, start + length), (5, 7.5)])
    (heard,) = mnn.analyze(received(rng, [sent]), RATE).signals
    assert_allclose(heard.intervals, sent.intervals, atol=0.03)
    assert heard.frequency == pytest.approx(frequency, abs=100)
    power = np.mean(abs(sent.samples[during(sent.intervals) > 0]) ** 2)
    assert heard.power == pytest.approx(power, rel=0.15)
    assert len(heard.tones) == (kind in ("carrier", "am"))


def test_a_carrier_that_outlasts_a_transmission_is_its_own_signal(rng):
    sent = [station(rng, "qpsk", 5000, [(3, 5)]), station(rng, "carrier", 5400, [(0, 8)], 0.1)]
    burst, carrier = by_frequency(mnn.analyze(received(rng, sent), RATE).signals)
    assert_allclose([burst.intervals, carrier.intervals], [[(3, 5)], [(0, 8)]], atol=0.03)


def test_a_receivers_passband_and_offset_are_no_signals(rng):
    found = mnn.analyze(shaped(noise(rng, len(TIME)), 17000) + 0.5, RATE)
    assert [tone.artifact for tone in found] == ["dc"] and not found.wideband
    assert "no signals" in repr(found) and "an offset of -6.0 dB" in repr(found)


@pytest.fixture(scope="module")
def band(tmp_path_factory):
    samples, stations = busy_band(np.random.default_rng(SEED))
    captures = [{"core:sample_start": 0, "core:datetime": "2026-05-03T12:00:00Z"}]
    path = sigmf(tmp_path_factory.mktemp("band"), samples.tobytes(), sample_rate=RATE)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"captures": captures}))
    events = sorted((*on, each.frequency) for each in stations for on in each.intervals)
    return path, np.array(events)


def rows_of(*arguments, delimiter=","):
    return list(csv.DictReader(run("mnn_analyze", *arguments).splitlines(), delimiter=delimiter))


def numbers(rows, *names):
    return np.array([[row[name] for name in names] for row in rows], float)


def test_activity_has_a_row_for_each_event_with_its_date(band):
    path, events = band
    rows = rows_of(path, "--output", "activity")
    assert_allclose(numbers(rows, "start", "stop"), events[:, :2], atol=0.03)
    assert_allclose(numbers(rows, "frequency")[:, 0], events[:, 2], atol=100)
    assert rows[1]["utc"] == f"2026-05-03T12:00:0{rows[1]['start']}Z"
    assert len({row["id"] for row in rows}) == 4


def test_raven_and_audacity_get_the_same_boxes(band):
    path, events = band
    rows = rows_of(path, "--output", "raven", delimiter="\t")
    boxes = numbers(rows, "Begin Time (s)", "End Time (s)", "Low Freq (Hz)", "High Freq (Hz)")
    assert_allclose(boxes[:, :2], events[:, :2], atol=0.03)
    assert (boxes[:, 2] < abs(events[:, 2])).all() and (abs(events[:, 2]) < boxes[:, 3]).all()
    cells = [row.split("\t") for row in run("mnn_analyze", path, "--output", "labels").splitlines()]
    labels = np.array([a[:2] + b[1:] for a, b in zip(cells[::2], cells[1::2])], float)
    assert all(abs(labels - box).max(axis=1).min() < 0.001 for box in boxes)


def test_the_summary_and_the_annotations_list_the_stations(band, tmp_path):
    path, events = band
    printed = run("mnn_analyze", path, "--annotate", tmp_path / "new.sigmf-meta")
    assert "4 signals" in printed and len(printed.splitlines()) == 8
    notes = json.loads((tmp_path / "new.sigmf-meta").read_text())["annotations"]
    starts = np.array([note["core:sample_start"] / RATE for note in notes])
    assert all(abs(starts - start).min() < 0.03 for start in events[:, 0])


def beep(path, frequency):
    soundfile.write(path, (0.3 * turned(frequency) * during([(1, 2)])).real[: 3 * RATE], RATE)


def test_several_files_make_one_table_and_a_bad_one_is_named(tmp_path):
    beep(tmp_path / "a.wav", 1000)
    beep(tmp_path / "=b.wav", 2000)
    (tmp_path / "bad.wav").write_bytes(b"RIFF")
    command = "mnn_analyze a.wav bad.wav =b.wav --output activity --dynamic-range-db 40".split()
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert [(round(float(r["frequency"])), r["file"]) for r in rows] == [
        (1000, "a.wav"),
        (2000, "./=b.wav"),
    ]
    assert done.returncode == 1 and "bad.wav" in done.stderr


def test_the_longer_axis_is_time_and_a_part_keeps_its_times(rng):
    samples = (turned(900) * during([(1, 2), (5, 6)])).real[:, None] * [1, 0.5]
    samples += 0.01 * rng.normal(size=samples.shape)
    for layout in (samples, samples.T):
        (tone,) = mnn.analyze(layout, RATE, start=4 * RATE, count="3s").tones
        assert_allclose(tone.intervals, [(5, 6)], atol=0.005)


@pytest.mark.parametrize("rate", [11025, 44100])
def test_a_picture_of_noise_is_whole_and_has_no_empty_rows(rng, tmp_path, rate):
    figure = mnn.analyze(rng.normal(size=1 << 19), rate).plot(tmp_path / "x.png")
    (axes,) = [axes for axes in figure.axes if axes.images]
    assert np.isfinite(axes.images[0].get_array().filled(np.nan)).all()
    assert axes.get_position().width > 0.6 and axes.get_position().height > 0.3


def test_a_small_busy_part_is_shown_beside_the_whole(rng, tmp_path):
    sent = [station(rng, "carrier", hertz, [(1, 7)]) for hertz in (5000, 5300)]
    figure = mnn.analyze(received(rng, sent), RATE).plot(tmp_path / "x.png")
    whole, part = [axes for axes in figure.axes if axes.images]
    assert np.ptp(whole.get_xlim()) == RATE and 300 < np.ptp(part.get_xlim()) < 2000
    assert len({tuple(lines.get_color()[0]) for lines in part.collections}) == 2


def test_a_frame_has_a_plot(rng, tmp_path):
    mnn.estimate(turned(1000)[:256] + noise(rng, 256, 0.01), RATE).plot(tmp_path / "x.png")
    assert (tmp_path / "x.png").stat().st_size > 10000


def test_a_pickled_analysis_of_version_1_gains_its_signals(tmp_path):
    found = pickle.loads((ROOT / "python/mnn/tests/version_3/analysis.pickle").read_bytes())
    assert_allclose([(t.frequency, t.start, t.stop) for t in found], [(125, 1, 3)], atol=0.01)
    (signal,) = found.signals
    assert signal.tones == found.tones and signal.power == pytest.approx(0.125, rel=0.02)
    assert "1 signal" in repr(found) and found.to_dict()["tones"][0]["artifact"] is None
    assert found[0].channel_amplitudes.shape == (len(found[0].times), 1)
    found.plot(tmp_path / "x.png", reference=125)


@needs_recordings
def test_a_dmr_call_is_one_signal():
    (path,) = (RECORDINGS / "formats/sigmf_dmr").glob("*.sigmf-meta")
    found = mnn.analyze(path)
    assert 5e3 < found.signals[0].high - found.signals[0].low < 12.5e3
    assert found.signals[0].duration > 0.4 * found.stop


def test_neighbours_that_start_a_moment_apart_are_two_signals(rng):
    sent = [station(rng, "fsk", 3000, [(0.6, 6.6)]), station(rng, "fsk", 6000, [(1, 7)], 0.1)]
    found = by_frequency(mnn.analyze(received(rng, sent), RATE).signals)
    assert_allclose([each.intervals for each in found], [[(0.6, 6.6)], [(1, 7)]], atol=0.05)


@needs_recordings
@pytest.mark.parametrize(
    "name, stations",
    [("ft8_band.flac", [493, 1216, 2179, 2592]), ("more/ft4_band.flac", [1178, 1672, 2095, 3182])],
)
def test_the_plain_stations_of_a_busy_band_are_signals_of_their_own(name, stations):
    found = np.array([each.frequency for each in mnn.analyze(RECORDINGS / name).signals])
    assert abs(np.subtract.outer(found, stations)).min(axis=0).max() < 30
    # Stations are at least 50 Hz wide, so a band of 3 kHz holds 60 at most.
    assert len(found) <= 60 and (found > 100).all() and (found < 3500).all()


@pytest.mark.parametrize("level", [0.3, 3])
def test_wide_bursts_over_a_strong_carrier_are_all_heard(rng, level):
    times = [(0.5 + k, 0.7 + k) for k in range(7)]
    bursts = 0.1 * shaped(noise(rng, len(TIME)), 6000) * during(times)
    samples = level * turned(3000) + bursts + noise(rng, len(TIME), 1e-6)
    carrier, wide = mnn.analyze(samples, RATE).signals
    assert carrier.frequency == pytest.approx(3000, abs=0.01)
    assert_allclose(wide.intervals, times, atol=0.02)


def stepping(rng, frequency, interval):
    """Eight tones that follow each other slowly, as in FT8."""
    hertz = frequency + symbols(rng, 6, 6.25 * np.arange(-3.5, 4))
    return turned(hertz).real * during([interval])


def test_stations_in_a_tilted_passband_stay_apart(rng):
    places = [550, 840, 2100]
    sent = sum(0.25 * stepping(rng, place, (0.2, 7.9)) for place in places)
    tilted = lfilter([1], [1, -0.92], rng.normal(size=len(TIME))) / 8
    passband = ellip(8, 0.5, 60, (350, 2600), "band", fs=RATE, output="sos")
    samples = sosfilt(passband, sent + tilted) + 1e-3 * rng.normal(size=len(TIME))
    heard = mnn.analyze(samples, RATE).signals
    assert_allclose(sorted(each.frequency for each in heard), places, atol=15)


def test_neighbours_that_keep_one_time_slot_stay_apart(rng):
    places = [1500, 1620]
    sent = sum(stepping(rng, place, (1, 7)) for place in places)
    reader = mnn.analyzer(RATE)
    reader.feed(sent + 0.5 * rng.normal(size=len(TIME)))
    reader.flush()
    assert_allclose(sorted(each.frequency for each in reader.signals[:2]), places, atol=15)


def test_a_pulse_train_is_one_signal_live(rng):
    pulses = 30 * np.convolve(np.arange(60000) % 1060 == 0, np.hanning(7), "same")
    reader = mnn.analyzer(12000)
    reader.feed(pulses + noise(rng, len(pulses)))
    reader.flush()
    wide, *others = reader.signals
    assert wide.high - wide.low > 3000
    assert sum(each.power * each.duration for each in others) < 0.1 * wide.power * wide.duration


def test_a_carrier_keeps_its_id_while_an_agc_turns_it_down(rng):
    samples = received(rng, [station(rng, "carrier", -6000, [(0, 8)])])
    reader = mnn.analyzer(RATE)
    reader.feed(samples * (1 - 0.9 * during([(0.3, 0.4), (1.5, 1.7), (3.6, 6.1)])))
    reader.flush()
    (carrier,) = reader.signals
    assert carrier.duration == pytest.approx(8, abs=0.4)


def test_a_spur_that_a_strong_sender_compresses_stays_its_own_signal(rng):
    keys = np.repeat(rng.random(len(TIME) // 120) < 0.5, 120) * during([(1, 7)])
    spur = 2 * np.exp(2j * np.pi * 3000 * TIME) + noise(rng, len(TIME), 0.1)
    samples = 30 * keys * np.exp(-2j * np.pi * 9000 * TIME) + spur * (1 - 0.6 * keys)
    signals = mnn.analyze(samples, RATE).signals
    (heard,) = (each for each in signals if abs(each.frequency - 3000) < 5)
    assert heard.duration == pytest.approx(8, abs=0.2)


def test_a_faint_line_that_is_never_off_is_no_product_of_a_long_transmission(rng):
    hum = np.sqrt(150 / len(TIME)) * np.exp(2j * np.pi * 60 * TIME) + noise(rng, len(TIME))
    samples = hum + 10 * station(rng, "qpsk", 9000, [(0.7, 7.3)]).samples
    line, sender = by_frequency(mnn.analyze(samples, RATE).signals)
    assert line.frequency == pytest.approx(60, abs=0.1) and not sender.tones
