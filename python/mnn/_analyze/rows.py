# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as text, frame by frame."""

import cmath
from collections.abc import Iterator

from .._native import spectrum
from .._units import decibels, decimals_for
from .frames import Batch

CSV_HEADING = "frame,offset,time,status,frequency,amplitude,phase,frequency_std,snr_db\n"

_JSON_LINE = (
    '{"frequency": %r, "amplitude": %.8g, "phase": %.7g, "frequency_std": %.5g, "snr_db": %.2f}'
)


def printable(text: str) -> str:
    """Text from a file or its name, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "".join("  ".join(map(str.rjust, row, widths)) + "\n" for row in rows)


def hertz(value: float, error: float) -> str:
    return f"{value:z.{max(1, decimals_for(value, error))}f}"


def _lines(result: spectrum) -> Iterator[tuple[float, float, float, float, float]]:
    if len(result):
        columns = zip(result.lines, result.frequency_std.tolist(), result.snr_db.tolist())
        for (frequency, amplitude), error, snr in columns:
            yield frequency, abs(amplitude), cmath.phase(amplitude), error, snr


def numbered(batch: Batch) -> Iterator[tuple[int, int, float, spectrum]]:
    numbers = range(batch.first, batch.first + len(batch.results))
    return zip(numbers, batch.offsets, batch.times(), batch.results)


def as_jsonl(batch: Batch) -> str:
    return "".join(
        f'{{"frame": {frame}, "offset": {offset}, "time": {time!r}, "status": "{result.status}", '
        f'"lines": [{", ".join(_JSON_LINE % line for line in _lines(result))}]}}\n'
        for frame, offset, time, result in numbered(batch)
    )


def as_csv(batch: Batch) -> str:
    """A row for each line. A frame without any has one only if its status is not ok."""
    rows = []
    for frame, offset, time, result in numbered(batch):
        start = f"{frame},{offset},{time!r},{result.status},"
        rows += [start + "%r,%.8g,%.7g,%.5g,%.2f\n" % line for line in _lines(result)]
        if not len(result) and result.status != "ok":
            rows.append(start + ",,,,\n")
    return "".join(rows)


def lines_table(lines: list[tuple[float, float, float, float, float]]) -> str:
    """From each line's frequency, magnitude, phase, standard error and SNR."""
    heading = ["Frequency (Hz)", "+- (Hz)", "Amplitude", "Level (dB)", "Phase (rad)", "SNR (dB)"]
    rows = [
        [
            hertz(f, error),
            f"{error:.2g}",
            f"{a:.5g}",
            f"{decibels(a):z.1f}",
            f"{phase:z.3f}",
            f"{snr:z.1f}",
        ]
        for f, a, phase, error, snr in lines
    ]
    return aligned([heading, *rows]) if rows else "No lines.\n"


def as_table(frame: int, offset: int, time: float, result: spectrum) -> str:
    status = "" if result.status == "ok" else f", {result.status}"
    title = f"\nFrame {frame}, from sample {offset} ({time:.6g} s){status}\n"
    return title + lines_table(list(_lines(result)))
