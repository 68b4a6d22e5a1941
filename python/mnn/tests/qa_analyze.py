# SPDX-License-Identifier: GPL-3.0-or-later
"""mnn_analyze as a user runs it."""

import csv
import fcntl
import json
import os
import pty
import re
import select
import signal
import struct
import subprocess
import sys
import tarfile
import termios
from subprocess import PIPE

import numpy as np
import pytest
from gnuradio import mnn
from gnuradio.mnn._analyze.frames import _cut
from gnuradio.mnn._analyze.plan import Plan
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread
from numpy.testing import assert_allclose
from qa_readers import sigmf
from support import noise, run, tones


@pytest.fixture
def samples(rng):
    return (tones(48000, [1000, -7000.5], [0.5, 0.1]) + noise(rng, 48000, 1e-4)).astype("c8")


@pytest.fixture
def path(tmp_path, samples):
    samples.tofile(tmp_path / "x_48ksps.cf32")
    return tmp_path / "x_48ksps.cf32"


def jsonl(*arguments):
    return [
        json.loads(line)
        for line in run("mnn_analyze", *arguments, "--output", "jsonl").splitlines()
    ]


def table(*arguments):
    """The rows of lines, without those of bands."""
    printed = run("mnn_analyze", *arguments).splitlines()
    rows = [re.sub(r" +(\d+ x \S+ Hz|the receiver's \w+)$", "", row) for row in printed]
    return np.array([row.split() for row in rows if re.fullmatch(r"[-+.\de ]+", row)], float)


def test_a_long_file_is_summarised_and_a_short_one_listed(path):
    assert_allclose(table(path)[:, [0, 2]], [[1000, -6], [-7000.5, -20]], atol=0.1)
    assert_allclose(
        table(path, "--count", "999", "--center", "-1M")[:, 0],
        [-1007000.5, -999000],
        atol=0.3,
        rtol=0,
    )


def test_jsonl_and_csv_follow_the_flags(path):
    flags = [
        path,
        *"--frame 512 --hop 700 --start 24 --count 2000 --max-lines 1 --threads 2".split(),
    ]
    frames = jsonl(*flags)
    assert [(f["frame"], f["offset"], f["time"], f["status"]) for f in frames] == [
        (i, 24 + 700 * i, (24 + 700 * i) / 48000, "line_limit") for i in range(3)
    ]
    line = frames[0]["lines"][0]
    assert_allclose(
        [line["frequency"], line["amplitude"], abs(line["phase"])], [1000, 0.5, np.pi], rtol=0.01
    )
    row = next(csv.DictReader(run("mnn_analyze", *flags, "--output", "csv").splitlines()))
    assert {key: float(row[key]) for key in line} == line


@given(
    st.integers(4, 40),
    st.integers(1, 90),
    st.lists(st.integers(0, 70), max_size=12),
    st.integers(1, 3),
    st.booleans(),
)
def test_frames_do_not_depend_on_the_blocks_read(frame, hop, sizes, least, to_the_end):
    values = np.arange(sum(sizes))
    plan = Plan(frame, hop, [], to_the_end=to_the_end and hop <= frame)
    batches = list(_cut(iter(np.split(values, np.cumsum(sizes))), plan, least))
    starts = list(range(0, len(values) - frame + 1, hop))
    if plan.to_the_end and starts and starts[-1] + frame < len(values):
        starts.append(len(values) - frame)
    expected = [list(range(at, at + frame)) for at in starts]
    assert [row.tolist() for _, batch in batches for row in batch] == expected
    assert all(offset == batch[0, 0] for offset, batch in batches)


def test_each_capture_has_its_own_frequency(tmp_path, samples):
    captures = [{"sample_start": 0, "frequency": 1e6}, {"sample_start": 30000, "frequency": 2e6}]
    frames = jsonl(
        sigmf(tmp_path, samples.tobytes(), captures, sample_rate=48000), "--frame", "14000"
    )
    assert [(f["offset"], round(f["lines"][1]["frequency"])) for f in frames] == [
        (0, 1001000),
        (14000, 1001000),
        (30000, 2001000),
    ]


def test_annotations_go_to_a_new_file_only(tmp_path, samples):
    meta, new = sigmf(tmp_path, samples.tobytes(), sample_rate=48000), tmp_path / "new.sigmf-meta"
    original = meta.read_bytes()
    assert (
        subprocess.run(["mnn_analyze", meta, "--annotate", meta], capture_output=True).returncode
        == 1
    )
    before = table(meta, "--annotate", new, "--frame", "4000")
    notes = json.loads(new.read_text())["annotations"]
    assert [(round(n["core:freq_upper_edge"], -2), n["core:sample_count"]) for n in notes] == [
        (-7000, 48000),
        (1000, 48000),
    ]
    assert meta.read_bytes() == original and (table(new, "--frame", "4000") == before).all()


@pytest.mark.parametrize("flags", [[], ["--count", "2000"]])
def test_an_odd_name_stays_text_in_the_table_and_the_plot(tmp_path, path, flags):
    odd = path.rename(tmp_path / os.fsdecode(b"$\\frac{$ \x1b[2J\n\xff_48ksps.cf32"))
    assert r"\x1b[2J\n" in run("mnn_analyze", odd, "--plot", tmp_path / "p.png", *flags)
    picture = imread(tmp_path / "p.png")
    assert (picture[..., 0] - picture[..., 2] > 0.5).sum() > 50  # the lines are red


@pytest.mark.parametrize(
    "name, data, flags, words",
    [
        ("x.cf32", bytes(800), [], "--rate"),
        ("x.cf32", b"", ["--rate", "1"], "empty"),
        ("x.cf32", bytes(801), ["--rate", "1"], "--salvage"),
        ("x.cf32", b"\xff" * 800, ["--rate", "1"], "NaN"),
        ("x.cf32", bytes(800), ["--rate", "1", "--frame", "101"], "--frame"),
        ("x.cf32", bytes(800), ["--rate", "1", "--start", "100"], "--start"),
        ("x.cf32", bytes(800), ["--rate", "1", "--channel", "1"], "--channel"),
        ("x.cf32", bytes(800), ["--rate", "1", "--pfa", "2"], "pfa is 2"),
        ("x.cf32", bytes(800), ["--rate", "2k", "--band", "2k", "3k"], "-1 kHz to 1 kHz"),
        ("x.cf32", bytes(800), ["--rate", "1", "--average", "99"], "--average"),
        ("x.cf32", bytes(800), ["--rate", "1", "--measure"], "no test tone"),
        ("x.mat", b"MATLAB" + bytes(300), [], "damaged"),
        ("x.sdriq", bytes(300), [], "header"),
        ("x.bin", bytes(800), ["--rate", "1"], "--format"),
        ("x.wav", b"RIFF" + bytes(40), [], "header"),
        ("x.sigmf", b"junk" * 300, [], "archive"),
        ("x.sigmf-meta", b"{", [], "not JSON"),
        ("missing.wav", None, [], "No such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_name_their_cause(tmp_path, name, data, flags, words):
    if data is not None:
        (tmp_path / name).write_bytes(data)
    done = subprocess.run(
        ["mnn_analyze", name, *flags], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 1 and words in done.stderr and "Traceback" not in done.stderr


def test_flags_take_units(path):
    frames = jsonl(path, *"--rate 0.048MHz --start 0.25s --count 500ms --frame 4k".split())
    assert [f["offset"] for f in frames] == list(range(12000, 36000 - 4095, 4096))


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--rate", "fast"], "3MHz"),
        (["--frame", "4x"], "4k"),
        (["--start", "-1"], "1.5s"),
        (["--harmonics", "3"], "needs --measure"),
    ],
)
def test_a_bad_flag_shows_a_good_one(path, flags, words):
    done = subprocess.run(["mnn_analyze", path, *flags], capture_output=True, text=True)
    assert done.returncode == 2 and words in done.stderr


def test_help_and_version():
    text = run("mnn_analyze", "--help")
    assert text.index("examples:") < text.index("(default: 64)") < text.index("paper's algorithm:")
    assert run("mnn_analyze", "--version") == f"mnn_analyze {mnn.__version__}\n"


def test_a_given_centre_replaces_the_captures_under_annotations(tmp_path, samples):
    path = sigmf(tmp_path, samples.tobytes(), [{"sample_start": 0, "frequency": 5e6}])
    run("mnn_analyze", path, "--center", "7M", "--annotate", tmp_path / "new.sigmf-meta")
    assert json.loads((tmp_path / "new.sigmf-meta").read_text())["captures"][0] == {
        "core:sample_start": 0,
        "core:frequency": 7e6,
    }


def test_the_error_from_a_reference(path):
    printed = run("mnn_analyze", path, "--center", "100M", "--reference", "100MHz")
    assert float(re.search(r"(\S+) ppm", printed)[1]) == pytest.approx(10, abs=1e-4)


def test_the_released_columns_come_first(path):
    heading = run("mnn_analyze", path, "--output", "csv").splitlines()[0]
    assert heading.startswith("frame,offset,time,status,frequency,amplitude,phase,frequency_std,")
    assert heading.split(",")[8:12] == ["snr_db", "amplitude_std", "drift", "decay"]


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_the_annotations_of_an_archive_can_be_used(tmp_path, samples, mode):
    meta = sigmf(tmp_path, samples.tobytes(), sample_rate=48000)
    packed = tmp_path / "out" / ("p.sigmf" if mode == "w" else "p.sigmf.gz")
    packed.parent.mkdir()
    with tarfile.open(packed, mode) as archive:
        for file in (meta, meta.with_suffix(".sigmf-data")):
            archive.add(file, f"x/{file.name}")
    notes = (packed.parent if mode == "w" else tmp_path) / "notes.sigmf-meta"
    done = subprocess.run(["mnn_analyze", packed, "--annotate", notes], capture_output=True)
    assert (b"unpack" in done.stderr) == (mode != "w")
    assert (table(notes) == table(meta)).all()


@pytest.mark.parametrize("output", ["table", "jsonl"])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGPIPE])
def test_a_pipe_prints_as_it_goes_and_ends_quietly(samples, output, ending):
    command = f"mnn_analyze - --format cf32 --rate 1k --frame 1000 --output {output}".split()
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0) as process:
        process.stdin.write(samples[:1000].tobytes())
        next(line for line in process.stdout if b"20.83" in line)
        if ending == signal.SIGINT:
            process.send_signal(ending)
        else:
            process.stdout.close()
            process.stdin.write(samples[:1000].tobytes())
        assert (process.wait(), process.stderr.read()) == (-ending, b"")


@pytest.mark.unsanitized
def test_a_large_file_is_streamed_with_a_progress_bar(tmp_path):
    with open(tmp_path / "x.cs16", "wb") as file:
        file.truncate(1 << 32)
    terminal, error = pty.openpty()
    fcntl.ioctl(error, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    script = """
import resource, subprocess
subprocess.run("mnn_analyze x.cs16 --rate 1M".split(), check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
    process = subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, stdout=PIPE, stderr=error
    )
    shown = b""
    while process.poll() is None:
        if select.select([terminal], [], [], 0.1)[0]:
            shown += os.read(terminal, 4096)
    assert b"S/s" in shown and int(process.stdout.read().split()[-1]) < 300_000
