# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as text, frame by frame."""

import cmath
import json
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._native import spectrum
from .._units import decibels, decimals_for, written
from .frames import Batch

Band = tuple[float, float, float]


class Line(NamedTuple):
    """The fields of CSV and JSON Lines. New ones go last, here and in line_logger."""

    frequency: float
    amplitude: float
    phase: float
    frequency_std: float
    snr_db: float
    amplitude_std: float
    drift: float
    decay: float
    start: float
    stop: float
    width: float
    frame_snr_db: float


_FORMATS = "%r %.8g %.7g %.5g %.2f %.5g %.6g %.6g %.8g %.8g %.5g %.2f".split()
_CSV_LINE = ",".join(_FORMATS) + "\n"
_JSON_FIELDS = ", ".join(f'"{name}": {form}' for name, form in zip(Line._fields, _FORMATS))
CSV_HEADING = ",".join(["frame", "offset", "time", "status", *Line._fields]) + "\n"
SNR_HEADING = "SNR over frame (dB)"


def printable(text: str) -> str:
    """Text from a file or its name, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def aligned(columns: dict[str, list[str]], headed: bool = True) -> str:
    """A table. Its rows line up with those of another call if the names are the widest cells."""
    padded = []
    for name, cells in columns.items():
        width = max(map(len, [name, *cells]))
        padded.append([cell.rjust(width) for cell in [name] * headed + cells])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*padded))


def hertz(value: float, error: float) -> str:
    return written(value, f".{max(1, decimals_for(value, error))}f")


def where_any(columns: dict[str, list[float]]) -> dict[str, list[str]]:
    """Those columns that are not all zero."""
    kept = {name: values for name, values in columns.items() if any(values)}
    return {name: [written(value, ".3g") for value in values] for name, values in kept.items()}


def band_columns(bands: Sequence[Band], real: bool) -> dict[str, list[str]]:
    """The level is that of a line with the same power."""
    ends = [
        [written(end, f".{decimals_for(end, (high - low) / 10)}f") for end in (low, high)]
        for low, high, _ in bands
    ]
    levels = [decibels(math.sqrt(power * (2 if real else 1))) for _, _, power in bands]
    return {
        "Wideband (Hz)": [" to ".join(pair) for pair in ends],
        "Level (dB)": [written(level, ".1f") for level in levels],
    }


def _values(result: spectrum) -> Iterator[tuple[float, ...]]:
    if len(result):
        columns = [getattr(result, name).tolist() for name in Line._fields[3:]]
        for (frequency, amplitude), *rest in zip(result.lines, *columns):
            yield frequency, abs(amplitude), cmath.phase(amplitude), *rest


def numbered(batch: Batch) -> Iterator[tuple[int, int, float, spectrum]]:
    numbers = range(batch.first, batch.first + len(batch.results))
    return zip(numbers, batch.offsets, batch.times(), batch.results)


def _json_lines(result: spectrum) -> str:
    lines = [_JSON_FIELDS % line for line in _values(result)]
    if result.channels > 1:
        for i, row in enumerate(result.channel_amplitudes.tolist()):
            pairs = ", ".join("[%.8g, %.7g]" % cmath.polar(value) for value in row)
            lines[i] += f', "channel_amplitudes": [{pairs}]'
    return ", ".join("{" + line + "}" for line in lines)


def as_jsonl(batch: Batch) -> str:
    return "".join(
        f'{{"frame": {frame}, "offset": {offset}, "time": {time!r}, "status": "{result.status}", '
        f'"lines": [{_json_lines(result)}], "wideband": {json.dumps(result.wideband)}}}\n'
        for frame, offset, time, result in numbered(batch)
    )


def as_csv(batch: Batch) -> str:
    """A row for each line. A frame without any has one only if its status is not ok."""
    rows = []
    for frame, offset, time, result in numbered(batch):
        start = f"{frame},{offset},{time!r},{result.status},"
        rows += [start + _CSV_LINE % line for line in _values(result)]
        if not len(result) and result.status != "ok":
            rows.append(start + "," * (len(_FORMATS) - 1) + "\n")
    return "".join(rows)


def frame_table(lines: list[Line], bands: Sequence[Band], duration: float, real: bool) -> str:
    columns = {
        "Frequency (Hz)": [hertz(line.frequency, line.frequency_std) for line in lines],
        "+- (Hz)": [f"{line.frequency_std:.2g}" for line in lines],
        "Amplitude": [f"{line.amplitude:.5g}" for line in lines],
        "Level (dB)": [written(decibels(line.amplitude), ".1f") for line in lines],
        "Phase (rad)": [written(line.phase, ".3f") for line in lines],
        SNR_HEADING: [written(line.frame_snr_db, ".1f") for line in lines],
    }
    if any(line.stop - line.start < duration * (1 - 1e-9) for line in lines):
        columns["Start (s)"] = [f"{line.start:.4g}" for line in lines]
        columns["Stop (s)"] = [f"{line.stop:.4g}" for line in lines]
    columns |= where_any(
        {
            "Drift (Hz/s)": [line.drift for line in lines],
            "Decay (1/s)": [line.decay for line in lines],
            "Width (Hz)": [line.width for line in lines],
        }
    )
    text = aligned(columns) if lines else "No lines.\n"
    return text + ("\n" + aligned(band_columns(bands, real)) if bands else "")


def as_table(frame: int, offset: int, time: float, result: spectrum, most: int | None) -> str:
    """With only the `most` strongest lines, if that is given."""
    status = "" if result.status == "ok" else f", {result.status}"
    title = f"\nFrame {frame}, from sample {offset} ({time:.6g} s){status}\n"
    lines, duration = list(map(Line._make, _values(result))), result.frame_len / result.samp_rate
    shown = sorted(sorted(lines, key=lambda line: -line.amplitude)[:most])
    left = len(lines) - len(shown)
    rest = f"\nNot shown: {left} weaker lines; --all lists them.\n" if left else ""
    return title + frame_table(shown, result.wideband, duration, result.real_input) + rest
