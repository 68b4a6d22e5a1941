# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing is lost or misread: interrupted runs, full disks, edited logs and odd readings."""

import csv
import io
import json
import os
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from gnuradio import mnn
from numpy.testing import assert_allclose
from qa_readers import sigmf
from support import ROOT, SEED, noise, run, wait_until

RATE = 8000
TIME = np.arange(5 * RATE) / RATE


def wave(frequency, amplitude=0.3):
    return amplitude * np.exp(2j * np.pi * frequency * TIME)


@pytest.fixture
def wav(tmp_path, rng):
    soundfile.write(tmp_path / "x.wav", wave(1000).real + rng.normal(0, 0.01, len(TIME)), RATE)
    return tmp_path / "x.wav"


def failing(*arguments, **options):
    """What the command says on standard error."""
    command = ["mnn_analyze", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 1
    return done.stderr


def test_ctrl_c_finishes_a_pipe_with_what_was_read(rng):
    command = "mnn_analyze - --format cf32 --rate 8k --output tones".split()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write((wave(1000) + noise(rng, len(TIME), 0.01)).astype("c8").tobytes())
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        (row,) = csv.DictReader(io.TextIOWrapper(process.stdout))
    assert float(row["frequency"]) == pytest.approx(1000, abs=0.01)
    assert process.returncode == -signal.SIGINT


@pytest.mark.parametrize(
    "job", ["analyze(x)", "estimator(1024).estimate_batch(x.reshape(-1, 1024))"]
)
def test_ctrl_c_interrupts_python(job):
    """Either job would take minutes, which is beyond a test's limit."""
    script = f"""
import signal, sys, threading, numpy
from gnuradio import mnn
x = numpy.sign(numpy.sin(0.01 * numpy.arange(1 << 25, dtype="f4") ** 1.01))
threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
try:
    mnn.{job}
except KeyboardInterrupt:
    print("interrupted")
"""
    assert run(sys.executable, "-c", script) == "interrupted\n"


def test_ctrl_c_during_remove_leaves_no_part_of_a_file(tmp_path, rng):
    soundfile.write(tmp_path / "x.wav", rng.normal(0, 0.1, 1 << 23), RATE)
    command = ["mnn_analyze", tmp_path / "x.wav", "--remove", tmp_path / "y.wav"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: len(os.listdir(tmp_path)) > 1)
        process.send_signal(signal.SIGINT)
    left = [path for path in tmp_path.iterdir() if path.name != "x.wav"]
    assert all(p.name == "y.wav" and soundfile.info(p).frames == 1 << 23 for p in left)


@pytest.mark.parametrize(
    "flag, name", [("--plot", "old.png"), ("--annotate", "y.sigmf-meta"), ("--remove", "y.wav")]
)
def test_a_full_disk_is_named_and_changes_no_file(wav, tmp_path, flag, name):
    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    (tmp_path / "old.png").write_text("old")
    assert name in failing(wav, flag, tmp_path / name, preexec_fn=fill)
    assert sorted(os.listdir(tmp_path)) == ["old.png", "x.wav"]
    assert (tmp_path / "old.png").read_text() == "old"


def test_a_plot_cannot_overwrite_the_input(wav, tmp_path):
    (tmp_path / "x.png").symlink_to(wav)
    assert "overwrite" in failing(wav, "--plot", tmp_path / "x.png")
    assert soundfile.info(wav).frames == len(TIME)


def test_files_are_written_though_the_reader_of_the_table_has_left(wav, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    subprocess.run(["mnn_analyze", wav, "--plot", tmp_path / "x.png"], stdout=writing)
    os.close(writing)
    assert (tmp_path / "x.png").stat().st_size > 10000


def test_remove_cleans_each_channel_of_a_close_pair_and_beside_a_gap(tmp_path, rng):
    hiss = rng.normal(0, 1e-3, (len(TIME), 2))
    samples = np.c_[wave(1000) + wave(1000.5, 0.2), wave(1000, 0.1j) + wave(2500)].real + hiss
    samples[20000:20400] = np.nan
    soundfile.write(tmp_path / "x.wav", samples, RATE, "FLOAT")
    run("mnn_analyze", tmp_path / "x.wav", "--remove", tmp_path / "y.wav")
    assert np.nanmax(abs(soundfile.read(tmp_path / "y.wav")[0] - hiss)) < 2e-3


def test_remove_keeps_the_metadata_and_the_whole_name(tmp_path, rng):
    samples = (wave(1000) + noise(rng, len(TIME), 1e-4)).astype("c8")
    path = sigmf(tmp_path, samples.tobytes(), sample_rate=RATE, author="N0CALL")
    note = {"core:sample_start": 10, "core:sample_count": 5, "core:label": "mine"}
    capture = {"core:sample_start": 0, "core:datetime": "2026-05-03T12:00:00Z"}
    more = {"annotations": [note], "captures": [capture]}
    path.write_text(json.dumps(json.loads(path.read_text()) | more))
    run("mnn_analyze", path, "--remove", tmp_path / "clean_433.92MHz")
    meta = json.loads((tmp_path / "clean_433.92MHz.sigmf-meta").read_text())
    assert meta["global"]["core:author"] == "N0CALL" and meta["annotations"] == [note]
    assert meta["captures"][0].items() >= capture.items()
    assert not mnn.analyze(tmp_path / "clean_433.92MHz.sigmf-meta").tones


def test_the_annotations_of_a_wav_open_and_a_flac_is_refused(wav, tmp_path):
    run("mnn_analyze", wav, "--annotate", tmp_path / "y.sigmf-meta")
    assert mnn.analyze(tmp_path / "y.sigmf-meta")[0].frequency == mnn.analyze(wav)[0].frequency
    soundfile.write(tmp_path / "x.flac", *soundfile.read(wav))
    assert "labels" in failing(tmp_path / "x.flac", "--annotate", tmp_path / "z.sigmf-meta")


def test_annotations_under_a_new_name_have_their_data_beside_them(tmp_path, rng):
    samples = (wave(1000) + noise(rng, len(TIME), 1e-4)).astype("c8")
    path = sigmf(tmp_path, samples.tobytes(), sample_rate=RATE)
    run("mnn_analyze", path, "--annotate", tmp_path / "new.sigmf-meta")
    assert "core:dataset" not in json.loads((tmp_path / "new.sigmf-meta").read_text())["global"]
    assert (tmp_path / "new.sigmf-data").read_bytes() == samples.tobytes()


def test_annotations_of_version_3_open(tmp_path):
    (tmp_path / "notes.sigmf-meta").write_bytes(
        (ROOT / "python/mnn/tests/version_3/notes.sigmf-meta").read_bytes()
    )
    wave(1000).astype("c8").tofile(tmp_path / "x.sigmf-data")
    assert mnn.analyze(tmp_path / "notes.sigmf-meta")[0].frequency == pytest.approx(1000)


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "x_8ksps.cf32"
    samples = (
        wave(-900) * (TIME < 3) + wave(2000) + noise(np.random.default_rng(SEED), len(TIME), 0.01)
    )
    samples.astype("c8").tofile(path)
    return run("mnn_analyze", path, "--frame", "800", "--output", "csv").splitlines()


def joined(rows, encoding="utf-8"):
    return "\r\n".join([*rows, ""]).encode(encoding)


EDITS = {
    "title": lambda rows: joined(["The beacon, on the roof", "", *rows]),
    "index": lambda rows: joined(f"{i - 1 if i else ''},{row}" for i, row in enumerate(rows)),
    "utf-16": lambda rows: joined((row.replace(",", "\t") for row in rows), "utf-16"),
    "commas": lambda rows: joined(row.replace(",", ";").replace(".", ",") for row in rows),
    "quoted": lambda rows: joined('"' + row.replace(",", '","') + '"' for row in rows),
    "reversed": lambda rows: joined([rows[0], *rows[:0:-1]]),
    "stray quote": lambda rows: joined([*rows[:9], rows[9].replace(",ok", ',"ok'), *rows[10:]]),
    "power cut": lambda rows: joined(rows) + b"50,40" + bytes(100000),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_log_reads_the_same_however_it_was_saved(log, tmp_path, edit):
    (tmp_path / "log.csv").write_bytes(EDITS[edit](log))
    found = [(t.frequency, t.start, t.stop) for t in mnn.analyze(tmp_path / "log.csv")]
    assert_allclose(found, [(2000, 0, 5), (-900, 0, 3)], atol=0.02)


@pytest.mark.parametrize("name", ["x.csv", "x.npy", None])
def test_a_small_wobble_on_a_large_reading_is_kept(tmp_path, rng, name):
    readings = 1e7 + wave(37, 0.1).real + rng.normal(0, 1e-3, len(TIME))
    np.savetxt(tmp_path / "x.csv", readings, "%.6f")
    np.save(tmp_path / "x.npy", readings)
    (tone,) = mnn.analyze(tmp_path / name if name else readings, RATE, ignore_dc=True).tones
    assert_allclose([tone.frequency, tone.amplitude], [37, 0.1], rtol=1e-3)


@pytest.mark.parametrize("marker", [9.9e37, -9.9e37, 9.91e37])
def test_an_overload_marker_is_a_gap_with_a_note(tmp_path, rng, marker):
    readings = wave(440).real + rng.normal(0, 1e-3, len(TIME))
    readings[12345] = marker
    np.savetxt(tmp_path / "x.csv", readings)
    found = mnn.analyze(tmp_path / "x.csv", RATE)
    assert [round(tone.frequency) for tone in found] == [440] and "overload" in found.notes[0]


@pytest.mark.parametrize("suffix, kind, scale", [("C16", "<i2", 32767), ("C8", "i1", 127)])
def test_a_portapack_capture_has_its_rate_and_centre(tmp_path, rng, suffix, kind, scale):
    samples = (wave(1000) + noise(rng, len(TIME), 1e-3)).view(float)
    (scale * samples).round().astype(kind).tofile(tmp_path / f"BBD_0007.{suffix}")
    (tmp_path / "BBD_0007.TXT").write_text("sample_rate=8000\ncenter_frequency=5800000000\n")
    tone = mnn.analyze(tmp_path / f"BBD_0007.{suffix}")[0]
    assert_allclose([tone.frequency - 5.8e9, tone.amplitude], [1000, 0.3], atol=0.01)
