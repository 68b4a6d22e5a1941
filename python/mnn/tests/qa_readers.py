# SPDX-License-Identifier: GPL-3.0-or-later
"""Binary recordings, written here in each form and read back."""

import json
import struct
import tarfile
import zipfile

import numpy as np
import pytest
import soundfile
from gnuradio.mnn._files.opening import open_recording
from gnuradio.mnn._files.recording import Capture, Hints, InputError
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import RECORDINGS, needs_recordings, tones

SIGNAL = tones(200, 23.4, 0.8)
PAIRS = np.column_stack([SIGNAL.real, SIGNAL.imag])


def read(path, first=0, count=None, **hints):
    with open_recording(str(path), Hints(**hints)) as recording:
        return np.concatenate(list(recording.read(first, count))), recording


def coded(values, kind):
    kind = np.dtype(kind)
    if kind.kind != "f":
        scale = 2.0 ** (8 * kind.itemsize - 1)
        values = np.round(values * scale + (scale if kind.kind == "u" else 0))
    return values.astype(kind).tobytes()


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def wav(*chunks, channels=2, width=2):
    row = channels * width
    layout = chunk(b"fmt ", struct.pack("<HHIIHH", 1, channels, 8000, 8000 * row, row, 8 * width))
    return chunk(b"RIFF", b"WAVE" + layout + b"".join(chunks))


def sigmf(folder, data, captures=(), **fields):
    fields = {"datatype": "cf32_le", "sample_rate": 1e3, **fields}
    meta = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": [{k if ":" in k else f"core:{k}": v for k, v in c.items()} for c in captures],
    }
    (folder / "x.sigmf-meta").write_text(json.dumps(meta))
    (folder / "x.sigmf-data").write_bytes(data)
    return folder / "x.sigmf-meta"


@pytest.mark.parametrize(
    "name, kind",
    [
        ("CF32", "<f4"),
        ("cfile", "<f4"),
        ("cs16", "<i2"),
        ("Cs8", "i1"),
        ("cu8", "u1"),
        ("f32", "<f4"),
    ],
)
def test_raw(tmp_path, name, kind):
    path = tmp_path / f"x.{name}"
    path.write_bytes(coded(PAIRS, kind))
    expected = PAIRS.ravel() if name == "f32" else SIGNAL
    assert_allclose(read(path, 7, 50, rate=1)[0], expected[7:57], atol=0.012)


@pytest.mark.parametrize(
    "name, rate, center",
    [
        ("gqrx_20240101_120000_145500000_2400000_fc.raw", 2.4e6, 145.5e6),
        ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
        ("g002_868MHz_1.024Msps.cs16", 1.024e6, 868e6),
        ("gqrx_20240101_120000_198000_768000_fc.raw", 768e3, 198e3),
        ("g003_0.1M_250k.cu8", 250e3, 100e3),
        ("RTL-SDR-433_920MHz-2_048MSps.complex", 2.048e6, 433.92e6),
        ("HackRF-20240101_120000-868_3MHz-2MSps-2MHz.complex16s", 2e6, 868.3e6),
        ("2024-01-01_12-00-00_2400000SPS_137100000Hz.f32", 2.4e6, 137.1e6),
        ("tone_1kHz_48ksps.cf32", 48e3, 0),
    ],
)
def test_rate_and_centre_from_the_name(tmp_path, name, rate, center):
    (tmp_path / name).write_bytes(bytes(64))
    recording = read(tmp_path / name)[1]
    assert (recording.rate, recording.captures) == (rate, [Capture(center=center)])


@pytest.mark.parametrize("number", ["f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8"])
@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("domain", "cr")
def test_every_sigmf_datatype(tmp_path, domain, number, order):
    kind = f"{'<>'[order == 'be']}{number[0]}{int(number[1:]) // 8}"
    datatype = domain + number + ("" if number[1:] == "8" else f"_{order}")
    values = np.hstack([0 * PAIRS, PAIRS]) if domain == "c" else PAIRS
    path = sigmf(tmp_path, coded(values, kind), datatype=datatype, num_channels=2)
    samples = read(path.with_suffix(".sigmf-data"), channel=1)[0]
    assert_allclose(samples, SIGNAL if domain == "c" else SIGNAL.imag, atol=0.006)


def test_sigmf_captures_with_headers_and_gaps(tmp_path):
    data = b"head" + coded(PAIRS[:80], "<f4") + b"head" + coded(PAIRS[80:], "<f4") + b"end"
    captures = [
        {"sample_start": 1000, "frequency": 1e6, "header_bytes": 4, "global_index": 5},
        {"sample_start": 1080, "frequency": 2e6, "header_bytes": 4, "global_index": 95},
    ]
    samples, recording = read(sigmf(tmp_path, data, captures, offset=1000, trailing_bytes=3), 70)
    assert_allclose(samples, SIGNAL[70:], atol=1e-6)
    assert recording.captures == [Capture(0, 1e6), Capture(80, 2e6, 10)]


@pytest.mark.parametrize("suffix", ["", ".gz", ".zip"])
def test_sigmf_archives(tmp_path, suffix):
    sigmf(tmp_path, coded(PAIRS, "<f4"))
    path = tmp_path / f"all.sigmf{suffix}"
    with zipfile.ZipFile(path, "w") if suffix == ".zip" else tarfile.open(
        path, "w:" + suffix[1:]
    ) as archive:
        for file in tmp_path.glob("x.*"):
            (archive.write if suffix == ".zip" else archive.add)(file, f"./x/{file.name}")
    assert_allclose(read(path, 3)[0], SIGNAL[3:], atol=1e-6)


@pytest.mark.parametrize(
    "fields, words",
    [
        ({"datatype": "cf32"}, "core:datatype"),
        ({"num_channels": 10**15}, "core:num_channels"),
        ({"sample_rate": "fast"}, "core:sample_rate"),
        ({"sample_rate": 0}, "--rate"),
        ({"dataset": "../other"}, "other is missing"),
        ({"captures": [{"sample_start": -1}]}, "core:sample_start"),
    ],
)
def test_bad_sigmf_metadata(tmp_path, fields, words):
    with pytest.raises(InputError, match=words):
        read(sigmf(tmp_path, coded(PAIRS, "<f4"), **fields))


@pytest.mark.parametrize(
    "kind, subtype, endian",
    [
        ("WAV", s, "FILE")
        for s in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")
    ]
    + [
        ("WAV", "PCM_24", "BIG"),
        ("WAVEX", "FLOAT", "FILE"),
        ("RF64", "PCM_16", "FILE"),
        ("FLAC", "PCM_16", "FILE"),
    ],
)
def test_sound_is_stereo_unless_told(tmp_path, kind, subtype, endian):
    path = tmp_path / "sound"
    soundfile.write(path, PAIRS, 8000, subtype, endian, kind)
    samples, recording = read(path)
    assert_allclose(samples, SIGNAL.real, atol=0.02)
    assert recording.rate == 8000 and "--iq" in recording.notes[0]
    assert_allclose(read(path, 5, iq=True)[0], SIGNAL[5:], atol=0.03)


@pytest.mark.parametrize("width", [5, 6, 7, 8])
def test_wide_wav_samples(tmp_path, width):
    wide = np.frombuffer(coded(SIGNAL.real, "<i8"), "u1").reshape(-1, 8)[:, -width:]
    (tmp_path / "x.wav").write_bytes(wav(chunk(b"data", wide.tobytes()), channels=1, width=width))
    assert_allclose(read(tmp_path / "x.wav")[0], SIGNAL.real, atol=1e-11)


@pytest.mark.parametrize(
    "name, extra",
    [
        ("SDRSharp_20240101_120000Z_7100000Hz_IQ.wav", b""),
        ("HDSDR_20240101_120000Z_7100kHz_RF.wav", b""),
        ("renamed.wav", chunk(b"auxi", bytes(32) + struct.pack("<I", 7100000) + bytes(128))),
        ("console.wav", chunk(b"auxi", '<a RadioCenterFreq="7100000"/>'.encode("utf-16-le"))),
    ],
)
def test_iq_wav(tmp_path, name, extra):
    (tmp_path / name).write_bytes(wav(extra, chunk(b"data", coded(PAIRS, "<i2"))))
    samples, recording = read(tmp_path / name)
    assert_allclose(samples, SIGNAL, atol=1e-4)
    assert recording.captures == [Capture(center=7.1e6)] and "--channel" in recording.notes[-1]


@pytest.mark.parametrize("name", ["x.wav", "x_10489750000Hz.wav"])
def test_a_centre_beyond_32_bits_is_taken_from_the_name_or_else_noted(tmp_path, name):
    auxi = bytes(32) + struct.pack("<2I", 10489750000 % 2**32, 8000) + bytes(124)
    (tmp_path / name).write_bytes(wav(chunk(b"auxi", auxi), chunk(b"data", coded(PAIRS, "<i2"))))
    _, recording = read(tmp_path / name)
    assert (recording.captures[0].center == 10489.75e6) == ("Hz" in name)
    assert ("10489.75 MHz" in " ".join(recording.notes)) != ("Hz" in name)


def test_kiwisdr_chunks_give_the_rate_and_the_gaps(tmp_path):
    chunks = []
    for i, part in enumerate(np.split(PAIRS, 10)):
        nanoseconds = round(1e9 * 20 * (i + 3 * (i >= 7)) / 8002)
        chunks += [
            chunk(b"kiwi", struct.pack("<HII", 0, 100, nanoseconds)),
            chunk(b"data", coded(part, "<i2")),
        ]
    (tmp_path / "x.wav").write_bytes(wav(*chunks))
    samples, recording = read(tmp_path / "x.wav", 30)
    assert_allclose(samples, SIGNAL[30:], atol=1e-4)
    assert recording.rate == pytest.approx(8002) and recording.captures[1] == Capture(140, lost=60)


@pytest.mark.parametrize("stated", [40, 4000, 0x3000000])
def test_a_wrong_wav_size_is_refused_and_can_be_salvaged(tmp_path, stated):
    (tmp_path / "x.wav").write_bytes(wav(b"data" + struct.pack("<I", stated) + coded(PAIRS, "<i2")))
    with pytest.raises(InputError, match="--salvage"):
        read(tmp_path / "x.wav")
    assert_allclose(read(tmp_path / "x.wav", salvage=True, iq=True)[0], SIGNAL, atol=1e-4)


@pytest.mark.parametrize("stated", [0, 0x7FFFFFC4, 0x7FFFF000, 0xFFFFFFF0, 0xFFFFFFFF])
def test_a_wav_from_a_pipe_is_read_to_its_end(tmp_path, stated):
    (tmp_path / "x.wav").write_bytes(wav(b"data" + struct.pack("<I", stated) + coded(PAIRS, "<i2")))
    assert len(read(tmp_path / "x.wav")[0]) == len(SIGNAL)


def test_a_cut_off_flac(tmp_path, rng):
    soundfile.write(tmp_path / "x.flac", rng.uniform(-1, 1, 100000), 8000)
    (tmp_path / "x.flac").write_bytes((tmp_path / "x.flac").read_bytes()[:150000])
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path / "x.flac")


@pytest.mark.parametrize(
    "array",
    [
        SIGNAL,
        SIGNAL.astype(">c8"),
        SIGNAL[None],
        PAIRS,
        PAIRS.T.copy(),
        np.asfortranarray(PAIRS),
        (PAIRS * 32768).astype("i2"),
    ],
)
def test_npy(tmp_path, array):
    np.save(tmp_path / "x.npy", array)
    assert_allclose(read(tmp_path / "x.npy", 9, rate=1, iq=True)[0], SIGNAL[9:], atol=1e-4)


def test_npy_sizes_are_not_trusted_and_objects_not_loaded(tmp_path):
    with open(tmp_path / "x.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f4", "fortran_order": False, "shape": (10**15,)}
        )
        file.write(bytes(400))
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path / "x.npy", rate=1)
    np.save(tmp_path / "x.npy", np.array([{}]))
    with pytest.raises(InputError, match="holds object"):
        read(tmp_path / "x.npy", rate=1)


@given(place=st.integers(4, 60), junk=st.binary(min_size=1, max_size=4), size=st.integers(12, 900))
def test_a_damaged_wav_is_read_or_refused_with_a_reason(tmp_path_factory, place, junk, size):
    data = bytearray(wav(chunk(b"data", coded(PAIRS, "<i2"))))
    data[place : place + len(junk)] = junk
    path = tmp_path_factory.getbasetemp() / "damaged.wav"
    path.write_bytes(data[:size])
    try:
        samples, recording = read(path)
    except InputError as error:
        assert any(word in str(error) for word in ("header", "cut off", "empty", "rate"))
    else:
        assert len(samples) == recording.length


@needs_recordings
def test_every_public_recording_is_read_whole():
    lengths = {}
    for pattern in ("*.wav", "*.c[fs]??", "*.sigmf-meta"):
        # Those of the bands state their rates only in a list beside them.
        for path in (each for each in RECORDINGS.rglob(pattern) if each.parent.name != "bands"):
            samples, recording = read(path)
            lengths[path.name] = len(samples)
            assert len(samples) == recording.length and np.abs(samples).max() < 1.5, path
    assert len(lengths) >= 27 and lengths["dcf77_kiwisdr_iq.wav"] == 356352


def test_satdumps_floats_are_iq(tmp_path):
    path = tmp_path / "2024-01-01_12-00-00_2400000SPS_137100000Hz.f32"
    path.write_bytes(coded(PAIRS, "<f4"))
    assert_allclose(read(path)[0], SIGNAL, atol=1e-6)


def test_sdrangels_24_bits_reach_full_scale(tmp_path):
    path = sigmf(tmp_path, np.round(PAIRS * 2**23).astype("<i4").tobytes(), datatype="ci32_le")
    meta = json.loads(path.read_text())
    meta["global"]["sdrangel:rx_bits"] = 24
    path.write_text(json.dumps(meta))
    assert_allclose(read(path)[0], SIGNAL, atol=1e-6)
