# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV and text from oscilloscopes and spreadsheets: what the columns mean."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .decoding import decode_text
from .recording import Hints, InputError, Recording, Samples
from .table import Table, find_table

_TIME_WORDS = {"t", "time", "times", "timestamp", "zeit", "temps", "tiempo", "tempo"}
_INDEX_WORDS = {"n", "index", "sample", "samples", "sequence", "no", "nr", "row"}
_IN_PHASE, _QUADRATURE = {"i", "re", "real", "inphase"}, {
    "q",
    "im",
    "imag",
    "imaginary",
    "quadrature",
}
_SECONDS = {
    name: seconds
    for seconds, names in {
        1.0: "s sec secs second seconds",
        1e-3: "ms msec millis millisecond milliseconds",
        1e-6: "us μs usec μsec micros microsecond microseconds",
        1e-9: "ns nsec nanosecond nanoseconds",
        1e-12: "ps",
        60.0: "min minute minutes",
        3600.0: "h hour hours",
    }.items()
    for name in names.split()
}
_OR_RATE = "--rate HZ takes the rows as evenly spaced"


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def _time_unit(name: str, notes: list[str]) -> float:
    for word in reversed(_words(name)):
        if word in _SECONDS:
            return _SECONDS[word]
    if re.search(r"[(\[]", name):
        raise InputError(f'the unit of "{name}" is not a known unit of time; {_OR_RATE}')
    notes.append("the first column was taken as time in seconds; --rate changes that")
    return 1.0


def _rounding(cells: list[str], largest: float) -> float:
    """The last printed digit of the largest time, or of a float that held it."""
    digits = max(len(re.sub(r"\D|[eE].*", "", cell).lstrip("0")) for cell in cells)
    return float(max(10.0 ** (np.floor(np.log10(largest)) + 1 - digits), 1.2e-7 * largest))


def _step(times: Samples, cells: list[str], lines: list[int]) -> float:
    if len(times) < 2:
        raise InputError("one row has no sample rate")
    steps = np.diff(times)
    usual = np.median(steps)
    if usual <= 0 or (steps <= 0).any():
        line = lines[np.argmax(steps <= 0) + 1]
        raise InputError(f"the times are uneven: line {line} does not advance; {_OR_RATE}")
    rows = np.arange(len(times))
    step, start = np.polyfit(rows, times - times[0], 1)
    allowed = min(_rounding(cells, np.abs(times).max()), 0.45 * step) + 0.01 * step
    if np.abs(times - times[0] - start - step * rows).max() > allowed or steps.max() > 1.9 * step:
        worst = np.abs(steps - usual).argmax()
        kind = "have a gap" if steps[worst] > 1.9 * usual else "are uneven"
        raise InputError(
            f"the times {kind}: line {lines[worst + 1]} steps by {steps[worst]:.6g} where most "
            f"step by {usual:.6g}; {_OR_RATE}"
        )
    return float(step)


def _stated_rate(table: Table) -> float | None:
    """Rigol oscilloscopes number the rows, and put the step under the word Increment."""
    for above, below in zip(table.titles, table.titles[1:]):
        for name, value in zip(above, below):
            if name.lower() == "increment" and re.fullmatch(r"\d+([.,]\d*)?([eE][-+]?\d+)?", value):
                step = float(value.replace(",", "."))
                return 1 / step if step else None
    return None


def _axes(table: Table, values: Samples) -> tuple[int | None, list[int]]:
    """The column of times, if there is one, and the columns of samples."""
    time = None
    signals: list[int] = []
    for i, name in enumerate(table.names):
        words, steps = set(_words(name)), np.diff(values[:, i])
        if len(table.names) == 1 and not words & _TIME_WORDS:
            return None, [0]
        leading = not signals and i + 1 < len(table.names)
        rising = len(steps) > 0 and np.mean(steps > 0) > 0.9
        if time is None and (words & _TIME_WORDS or (words & _SECONDS.keys() and rising)):
            time = i
        elif leading and rising and (np.median(steps) == 1 or words & _INDEX_WORDS):
            continue  # it numbers the rows
        elif time is None and leading and rising and not words & (_IN_PHASE | _QUADRATURE):
            time = i
        else:
            signals.append(i)
    return time, signals


def open_text(path: Path, hints: Hints) -> Recording:
    table = find_table(decode_text(path.read_bytes()), hints.decimal)
    values = np.array(table.columns, float).T
    if not np.isfinite(values).all():
        line = table.lines[np.isfinite(values).all(axis=1).argmin()]
        raise InputError(f"line {line} has a number that is too large; mend or remove it")
    time, signals = _axes(table, values)
    if not signals:
        raise InputError("the table has times, but no column of plain numbers beside them")
    rate = _stated_rate(table)
    if time is not None and hints.rate is None:
        step = _step(values[:, time], table.columns[time], table.lines)
        rate = 1 / (step * _time_unit(table.names[time], table.notes))
    elif time is not None:
        table.notes.append(f"column {time + 1} was taken as time, and left out for --rate")

    parts = [
        [i for i in signals if set(_words(table.names[i])) & words]
        for words in (_IN_PHASE, _QUADRATURE)
    ]
    paired = all(len(part) == 1 for part in parts) and parts[0] != parts[1]
    if paired and hints.channel is None:
        signals = parts[0] + parts[1]
    samples = values[:, signals]

    def read(first: int, count: int | None) -> Iterator[Samples]:
        yield samples[first:][:count]

    evidence = "the columns' names" if paired else None
    return Recording(
        "text", read, len(samples), len(signals), rate=rate, iq_evidence=evidence, notes=table.notes
    )
