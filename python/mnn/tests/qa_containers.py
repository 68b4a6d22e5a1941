# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that carry their own tuning and times, and other programs' files."""

import struct
import zlib

import numpy as np
import pytest
import soundfile
from gnuradio import blocks, gr
from gnuradio.mnn._files.recording import InputError
from numpy.testing import assert_allclose
from qa_readers import PAIRS, SIGNAL, coded, read, sigmf
from scipy.io import savemat
from support import tag, time_tag, tones


def places(recording):
    return [
        (c.start, round(recording.time_of(c.start, c), 6), c.center, recording.rate_of(c))
        for c in recording.captures
    ]


START = {"sample_start": 0, "datetime": "2026-01-01T00:00:00.000Z"}


@pytest.mark.parametrize(
    "second, expected",
    [
        ({"global_index": 100}, []),
        ({"datetime": "2026-01-01T00:00:00.100Z"}, []),
        ({"datetime": "2026-01-01T00:00:01Z"}, []),  # within its last digit
        ({"datetime": "2026-01-01T00:01:00.5Z"}, [(100, 60.5, 0, 1e3)]),
        ({"datetime": "yesterday"}, []),
        ({"global_index": 2000}, [(100, 2, 0, 1e3)]),
        ({"frequency": 5}, [(100, 0.1, 5, 1e3)]),
        ({"sdrangel:sample_rate": 4e3}, [(100, 0.1, 0, 4e3)]),
        ({"sample_start": 200, "frequency": 5}, []),
        ({"sample_start": 500, "frequency": 5}, []),
    ],
)
def test_sigmf_captures_are_placed_in_time(tmp_path, second, expected):
    path = sigmf(tmp_path, coded(PAIRS, "<f4"), [START, {"sample_start": 100, **second}])
    recording = read(path)[1]
    assert places(recording) == [(0, 0, 0, 1e3), *expected]
    assert recording.sample_at(recording.time_of(150, recording.captures[-1])) == 150


def meta_recording(path, detached):
    tags = [tag(0, "rx_freq", 1e6), time_tag(0, 50, 0.0), time_tag(120, 52, 0.5)]
    top = gr.top_block()
    sink = blocks.file_meta_sink(
        8, str(path), 1e3, 1, blocks.GR_FILE_FLOAT, True, 50, detached_header=detached
    )
    top.connect(blocks.vector_source_c(SIGNAL.tolist(), False, 1, tags), sink)
    top.run()
    sink.close()
    return path


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("name", ["x.dat", "x.cf32"])
def test_file_meta_sink(tmp_path, detached, name):
    samples, recording = read(meta_recording(tmp_path / name, detached))
    assert_allclose(samples, SIGNAL, atol=1e-6)
    assert places(recording) == [(0, 0, 1e6, 1e3), (120, 2.5, 1e6, 1e3)]


def test_a_cut_off_file_meta_sink_recording(tmp_path):
    path = meta_recording(tmp_path / "x.dat", False)
    path.write_bytes(path.read_bytes()[:-80])
    with pytest.raises(InputError, match="cut off"):
        read(path)
    assert len(read(path, salvage=True)[0]) == 190


@pytest.mark.parametrize("bits, kind", [(16, "<i2"), (24, "<i4")])
def test_sdriq(tmp_path, bits, kind):
    header = struct.pack("<IQQII", 48000, 10_489_750_000, 0, bits, 0)
    data = np.round(PAIRS * 2 ** (bits - 1)).astype(kind).tobytes()
    (tmp_path / "x.sdriq").write_bytes(header + struct.pack("<I", zlib.crc32(header)) + data)
    samples, recording = read(tmp_path / "x.sdriq")
    assert_allclose(samples, SIGNAL, atol=1e-4)
    assert places(recording) == [(0, 0, 10_489_750_000, 48000)]
    (tmp_path / "x.sdriq").write_bytes(header + bytes(4) + data)
    with pytest.raises(InputError, match="checksum"):
        read(tmp_path / "x.sdriq")


@pytest.mark.parametrize(
    "fields",
    [
        {"x": SIGNAL, "Fs": 500, "rpm": 1797},
        {"x": SIGNAL[:, None], "t": np.arange(200) / 500, "note": "some words"},
        {"capture": {"iq": SIGNAL, "dt": 0.002}},
    ],
)
def test_mat(tmp_path, fields):
    savemat(tmp_path / "x.mat", fields)
    samples, recording = read(tmp_path / "x.mat")
    assert_allclose(samples, SIGNAL)
    assert recording.rate == pytest.approx(500)


def test_an_unclear_mat_file_names_its_variables(tmp_path):
    savemat(tmp_path / "x.mat", {"fan": SIGNAL.real, "drive": SIGNAL.imag, "fs": 1})
    with pytest.raises(InputError, match=r"--variable.*fan \(200\), drive \(200\)"):
        read(tmp_path / "x.mat")
    assert_allclose(read(tmp_path / "x.mat", variable="drive")[0], SIGNAL.imag)


@pytest.mark.parametrize("name, kind", [("x.mp3", "MP3"), ("x.caf", "CAF"), ("x", "AU")])
def test_whatever_libsndfile_reads_is_seamless(tmp_path, name, kind):
    wave = tones(700_000, 20_000, 0.5).real
    soundfile.write(tmp_path / name, wave, 44100, format=kind)
    assert_allclose(read(tmp_path / name)[0][5000:690_000], wave[5000:690_000], atol=0.03)


@pytest.mark.parametrize("level, channel", [(0.5, 0), (0.01, 1)])
def test_a_far_louder_channel_is_taken(tmp_path, level, channel):
    soundfile.write(tmp_path / "x.wav", PAIRS * [level, 1] + [0.1, 0], 8000, "FLOAT")
    samples, recording = read(tmp_path / "x.wav")
    assert abs(np.corrcoef(samples, PAIRS[:, channel])[0, 1]) > 0.999
    assert f"channel {channel} of 2" in recording.notes[0]


@pytest.mark.parametrize("relative_rate", [1, 0.25])
def test_file_meta_sink_is_not_cut_at_other_tags(tmp_path, relative_rate):
    top, path = gr.top_block(), tmp_path / "x.dat"
    sink = blocks.file_meta_sink(8, str(path), 1e3, relative_rate, blocks.GR_FILE_FLOAT, True, 25)
    tags = [tag(offset, "burst", True) for offset in (30, 90)]
    top.connect(blocks.vector_source_c(SIGNAL.tolist(), False, 1, tags), sink)
    top.run()
    sink.close()
    assert places(read(path)[1]) == [(0, 0, 0, 1e3 * relative_rate)]


def test_two_rates_in_a_mat_file_are_not_guessed_between(tmp_path):
    savemat(tmp_path / "x.mat", {"x": SIGNAL, "rate": 25, "sr": 48828})
    with pytest.raises(InputError, match="--rate"):
        read(tmp_path / "x.mat")
    assert read(tmp_path / "x.mat", rate=48828)[1].rate == 48828


def test_octaves_text_is_told_how_to_save(tmp_path):
    (tmp_path / "x.mat").write_text("# Created by Octave 8.2.0\n# name: x\n# type: matrix\n")
    with pytest.raises(InputError, match="-v7"):
        read(tmp_path / "x.mat")
