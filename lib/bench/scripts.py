# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks of what Python takes part in: a long recording, a large CSV file, the display."""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def cost(*command: str | Path) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1e3


def recording(folder: Path, baseline: str | None) -> None:
    """Three tones in noise, as 4 GB of 16-bit I/Q and as a tenth of that."""
    rng, piece, path = np.random.default_rng(1), 1_000_000, folder / "long_2400ksps.cs16"
    waves = np.exp(2j * np.pi * np.outer(np.arange(piece), [0.041677, -0.125003, 0.300011]))
    tones = (waves @ [3000, 300, 30]).view(float).astype(np.int16)
    costs = []
    for pieces in (100, 900):
        with path.open("ab") as file:
            for _ in range(pieces):
                (tones + rng.integers(-500, 501, 2 * piece, np.int16)).tofile(file)
        costs.append(cost("mnn_analyze", path))
    print(f"4 GB: {costs[1][0]:.1f} s, {costs[1][0] / costs[0][0]:.1f} times a tenth of it,",
          f"in {costs[1][1]:.0f} MB")
    if baseline:
        print(f"{costs[1][0] / cost(*shlex.split(baseline), path)[0]:.2f} times the baseline")


def text(folder: Path) -> None:
    path, times = folder / "large.csv", np.arange(2_000_000) / 48000
    table = np.column_stack([times, np.sin(6000 * times)])
    np.savetxt(path, table, "%.9f", ",", header="Time (s),Volts", comments="")
    load = f"import numpy; numpy.loadtxt({str(path)!r}, delimiter=',', skiprows=1)"
    seconds, memory = cost("mnn_analyze", path, "--count", "1000")
    size = path.stat().st_size / 1e6
    print(f"{size:.0f} MB of CSV: {seconds / cost(sys.executable, '-c', load)[0]:.1f} times",
          f"numpy.loadtxt, in {memory / size:.1f} times its size")


def display() -> None:
    """Ten messages of 64 tracks a second, timed once the history is full."""
    import pmt
    from gnuradio import mnn
    from PyQt5 import QtCore, QtWidgets

    application, rng = QtWidgets.QApplication([]), np.random.default_rng(1)
    sink = mnn.line_sink(waterfall=True, history=10)
    sink.qwidget().resize(1280, 720)
    sink.qwidget().show()
    hertz = np.linspace(-20e3, 20e3, 64)
    frame = np.exp(2j * np.pi * np.outer(np.arange(8192), hertz / 48e3)).sum(axis=1)
    frames, messages = [], []
    for _ in range(10):
        frames.append((frame + rng.normal(size=2 * len(frame)).view(complex)).astype("c8"))
        found = hertz + rng.normal(0, 0.05, 64)
        fields = {"lines": [(f, 1j) for f in found], "frequencies": found, "samp_rate": 48e3}
        fields.update(frequency_std=np.full(64, 0.05), frame_len=len(frame))
        fields.update(amplitudes=np.full(64, 1j), snr_db=np.zeros(64))
        ids = pmt.init_u64vector(64, list(range(1, 65)))
        messages.append(pmt.dict_add(pmt.to_pmt(fields), pmt.intern("ids"), ids))

    def feed() -> None:
        sink._keep(messages[rng.integers(10)])
        sink.work([frames[rng.integers(10)]], [])

    timer = QtCore.QTimer()
    timer.timeout.connect(feed)
    timer.start(100)
    for _ in range(2):
        start = time.process_time()
        QtCore.QTimer.singleShot(10_000, application.quit)
        application.exec()
    print(f"the display: {(time.process_time() - start) / 10:.2f} of a core")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=["recording", "text", "display"])
    parser.add_argument("--baseline", help="another command to time on the recording")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if chosen.name == "recording":
            recording(Path(scratch), chosen.baseline)
        elif chosen.name == "text":
            text(Path(scratch))
        else:
            display()
