# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers under default settings, and files as they were saved."""

import csv
import json
import struct
import subprocess

import numpy as np
import pmt
import pytest
import scipy.io
import soundfile
from gnuradio import blocks, gr, mnn
from numpy.testing import assert_allclose
from qa_readers import read, sigmf
from support import noise, run, wait_until

RATE = 48000
TIME = np.arange(2 * RATE) / RATE


def turning(hertz):
    return np.exp(2j * np.pi * hertz * TIME)


@pytest.mark.parametrize("hertz", [5000.3, 10000, 15000])
def test_a_clean_real_sine_has_no_spurs(rng, hertz):
    samples = turning(hertz).real + 1e-4 * rng.normal(size=len(TIME))
    assert mnn.phase_noise(samples, RATE).spurs == []


def test_a_receivers_own_lines_are_no_spurs_and_baseband_has_no_jitter(rng):
    carrier = turning(3000) * np.exp(0.002j * np.sin(2 * np.pi * 700 * TIME))
    samples = carrier + 0.01 * carrier.conj() + 0.02 + noise(rng, len(TIME), 1e-5)
    curve, tuned = mnn.phase_noise(samples, RATE), mnn.phase_noise(samples, RATE, 1e8)
    assert_allclose(curve.spurs, [(700, -60)], atol=0.3)
    assert np.isnan(curve.jitter()) and "give the centre" in repr(curve)
    assert tuned.jitter() == pytest.approx(tuned.rms_phase() / (2 * np.pi * 100003000))


def test_line_to_stream_gives_the_offset_from_the_centre():
    top, sink = gr.top_block(), blocks.vector_sink_f()
    finder, numbers = mnn.line_spectrum_stream(4000, None, RATE, 145.5e6), mnn.line_to_stream()
    top.connect(blocks.vector_source_c(turning(1234.56).tolist(), True), finder)
    top.msg_connect(finder, "lines", numbers, "lines")
    top.connect(numbers, sink)
    top.start()
    wait_until(sink.data)
    top.stop()
    top.wait()
    assert sink.data()[0] == pytest.approx(1234.56, abs=0.001)


def heard(samples):
    reader = mnn.analyzer(RATE)
    reader.feed(samples)
    reader.flush()
    return reader.signals


def test_regular_gaps_leave_one_signal(rng):
    samples = turning(1000.3) + noise(rng, len(TIME), 0.01)
    samples[::1000] = np.nan
    assert len(mnn.analyze(samples, RATE).signals) == len(heard(samples)) == 1


def test_a_tone_at_half_the_rate_is_listed_once(rng):
    samples = np.tile(turning(RATE / 2), 5) + noise(rng, 5 * len(TIME), 0.01)
    assert len(mnn.analyze(samples, RATE).signals) == len(heard(samples)) == 1


def test_one_huge_sample_leaves_a_tones_level(rng):
    samples = 0.1 * np.tile(turning(4800), 3) + noise(rng, 3 * len(TIME), 0.01)
    samples[200000] = 1e5
    (tone,) = [each for each in heard(samples) if abs(each.frequency - 4800) < 1]
    assert tone.power == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize("channels", [1, 2])
def test_a_sound_cards_blocks_have_time_along_their_first_axis(rng, channels):
    samples = turning(5000).real[:, None] + 0.01 * rng.normal(size=(len(TIME), channels))
    reader = mnn.analyzer(RATE)
    for block in np.split(samples, [*range(1000, len(TIME), 1000), len(TIME) - 1]):
        reader.feed(block)
    assert [round(each.frequency) for each in reader.finish()] == [5000]


@pytest.mark.parametrize("make", [mnn.monitor, mnn.analyzer])
@pytest.mark.parametrize(
    "option", [{"method": "paper"}, {"num_lines": 2}, {"noise": "white"}, {"line_shape": "steady"}]
)
def test_a_live_analysis_refuses_the_options_of_a_frame(make, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        make(RATE, **option)


def test_one_slider_can_change_a_zooms_rate_frequency_and_span():
    zoom = mnn.zoom(1e6, 4e5, 1e5)
    mnn.set_or_wait(zoom.set_samp_rate, 1e4)
    mnn.set_or_wait(zoom.set_freq, 4e3)
    mnn.set_or_wait(zoom.set_span, 1e3)
    assert (zoom.samp_rate(), zoom.freq(), zoom.span()) == (1e4, 4e3, 1e3)


def test_a_file_meta_sinks_pairs_of_shorts_are_complex(tmp_path):
    shorts = (8000 * turning(-1000)[:800]).view(float).astype("i2")
    layout = blocks.GR_FILE_SHORT, False, 1000000, pmt.make_dict(), False
    top, sink = gr.top_block(), blocks.file_meta_sink(4, str(tmp_path / "x"), RATE, 1, *layout)
    top.connect(blocks.vector_source_s(shorts.tolist(), False, 2), sink)
    top.run()
    sink.close()
    assert_allclose(read(tmp_path / "x")[0], 8000 / 32768 * turning(-1000)[:800], atol=1e-4)


def test_times_may_wander_by_less_than_half_a_sample(tmp_path):
    n = np.arange(10000)
    times = 531.9 + 311.56e-6 * (n + 0.35 * np.sin(n / 1500))
    np.savetxt(tmp_path / "x.csv", np.c_[times, np.sin(n)], "%.6f", ",", header="time,x")
    assert read(tmp_path / "x.csv")[1].rate == pytest.approx(1 / 311.56e-6, rel=1e-4)


@pytest.mark.parametrize("center, is_complex", [(0, False), (145000000, True)])
def test_sdrangel_records_sound_with_no_centre(tmp_path, center, is_complex):
    soundfile.write(path := tmp_path / "x.wav", np.c_[TIME, TIME] / 4, RATE)
    auxi = b"auxi" + struct.pack("<I32x4I116x", 164, center, RATE, 0, 0)
    body = path.read_bytes()[8:36] + auxi + path.read_bytes()[36:]
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert read(path)[1].is_complex == is_complex


@pytest.mark.parametrize("name, dated", [("240315_0012", False), ("240315_001215", True)])
def test_a_file_counter_is_no_time(tmp_path, name, dated):
    soundfile.write(tmp_path / f"{name}.wav", TIME / 4, RATE)
    recording = read(tmp_path / f"{name}.wav")[1]
    assert bool(recording.epoch) == bool(recording.notes) == dated


def test_a_rate_is_found_in_the_signals_own_struct(tmp_path):
    channels = [{"data": TIME, "SamplingFrequency": 250.0}, {"data": TIME, "SamplingFrequency": 9}]
    scipy.io.savemat(tmp_path / "x.mat", {"run": {"channels": np.array(channels, object)}})
    assert read(tmp_path / "x.mat", variable="run.channels(1).data")[1].rate == 250


HEADING = "start,stop,frequency,low,high,power_db,snr_db,id,utc,file"
ROW = "1.5,2.5,145500000.5,145499000,145501000,-20.5,31,1,2026-05-03T12:00:01.5Z,"
SAVED = {
    "reworded": (HEADING.replace("snr_db", "SNR (dB)").replace("frequency", "Frequency (Hz)"), ROW),
    "an offset": (HEADING, ROW.replace("12:00:01.5Z", "14:00:01.5+02:00")),
    "a minus": (HEADING, ROW.replace("-20.5", "\u221220.5")),
    "thousands": (HEADING, ROW.replace("145500000.5", '"145,500,000.5"')),
    "German": (
        HEADING.replace(",", ";"),
        ROW.replace(",", ";").replace(".", ",").replace("145499000", "145.499.000"),
    ),
}


@pytest.mark.parametrize("kind", SAVED)
def test_a_log_reads_the_same_as_a_spreadsheet_saves_it(tmp_path, kind):
    (tmp_path / "log.csv").write_text("\n".join(SAVED[kind]), "utf-8")
    found = mnn.analyze(tmp_path / "log.csv")
    (signal,) = found.signals
    read_back = signal.frequency, signal.low, signal.snr_db
    assert_allclose(read_back, [145500000.5, 145499000, 31], rtol=0, atol=1e-3)
    assert signal.power == pytest.approx(10**-2.05) and found.epoch == 1777809600


@pytest.mark.parametrize(
    "lines, cause",
    [
        ((HEADING.replace("snr_db", "strength"), ROW), 'no column "snr_db".*"strength"'),
        ((HEADING.replace("power_db", "loudness"), ROW), 'no column "power_db"'),
        ((HEADING, ROW.replace("145500000.5", "145,500,000.5")), "line 2.*comma"),
        (("frame,time,frequency,amplitude,phase,error", "0,0,700,1,0,0.1"), "frequency_std"),
    ],
)
def test_a_log_that_cannot_be_read_names_the_cause(tmp_path, lines, cause):
    (tmp_path / "log.csv").write_text("\n".join(lines))
    with pytest.raises(ValueError, match=cause):
        mnn.analyze(tmp_path / "log.csv")


def test_raven_gets_the_channel_the_files_own_hertz_and_the_whole_sequence(rng, tmp_path):
    beep = 0.3 * turning(1000).real * (np.abs(TIME - 0.5) < 0.2)
    for name in "ab":
        samples = np.c_[0 * TIME, beep] + 0.003 * rng.normal(size=(len(TIME), 2))
        soundfile.write(tmp_path / f"{name}.wav", samples, RATE)
    command = "mnn_analyze a.wav b.wav --channel 1 --count 1s --center 7M --output raven".split()
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    rows = list(csv.DictReader(printed.splitlines(), delimiter="\t"))
    assert [(r["Channel"], r["Begin Path"]) for r in rows] == [
        ("2", str(tmp_path.resolve() / f"{name}.wav")) for name in "ab"
    ]
    assert_allclose([float(row["Begin Time (s)"]) for row in rows], [0.3, 2.3], atol=0.01)
    assert_allclose([float(row["Low Freq (Hz)"]) for row in rows], 1000, atol=10)


def test_remove_keeps_every_capture_and_its_place_in_the_stream(rng, tmp_path):
    samples = (turning(1000) + noise(rng, len(TIME), 0.1)).astype("c8")
    path = sigmf(tmp_path, samples.tobytes(), sample_rate=RATE)
    captures = [
        {"core:sample_start": n, "core:global_index": 5000 + n, "x:gain": n} for n in (0, 40000)
    ]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"captures": captures}))
    run("mnn_analyze", path, "--remove", tmp_path / "clean")
    written = json.loads((tmp_path / "clean.sigmf-meta").read_text())["captures"]
    assert written == [each | {"core:frequency": 0} for each in captures]
