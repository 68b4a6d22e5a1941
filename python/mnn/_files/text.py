# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV and text from oscilloscopes and spreadsheets: what the columns mean."""

import re
from pathlib import Path

import numpy as np

from .columns import Columns, read_columns
from .decoding import decode_text
from .recording import Hints, InputError, Recording, Samples, in_memory
from .spelling import SECONDS
from .table import Table
from .timing import DAY, OR_RATE, counts_days, stated_rate, step_of

MOST_BYTES = 500_000_000
_ROWS_TO_JUDGE = 1 << 16
_DATE_WORDS = {"date", "datetime", "timestamp", "datum"}
_TIME_WORDS = {"t", "time", "times", "zeit", "temps", "tiempo", "tempo", *_DATE_WORDS}
_INDEX_WORDS = {"n", "index", "sample", "samples", "sequence", "no", "nr", "row"}
_IN_PHASE = {"i", "re", "real", "inphase"}
_QUADRATURE = {"q", "im", "imag", "imaginary", "quadrature"}
_DECIBELS = re.compile(r"(?<![\d.])(?<!\d )(?<![a-z])(dB[a-zμ]{0,2}|decibels?)(?![a-z])", re.I)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def _time_unit(name: str, first: float, step: float, notes: list[str]) -> float:
    for word in reversed(_words(name)):
        if word in SECONDS:
            return SECONDS[word]
    if re.search(r"[(\[]", name):
        raise InputError(f'the unit of "{name}" is not a known unit of time; {OR_RATE}')
    if counts_days(first, step, bool(_DATE_WORDS & set(_words(name)))):
        notes.append("the times were taken as a spreadsheet's days; --rate changes that")
        return DAY
    notes.append("the first column was taken as time in seconds; --rate changes that")
    return 1.0


def _axes(table: Table, values: Samples) -> tuple[int | None, list[int]]:
    """The column of times, if there is one, and the columns of samples."""
    time = None
    signals: list[int] = []
    for i, name in enumerate(table.names):
        words, steps = set(_words(name)), np.diff(values[:_ROWS_TO_JUDGE, i])
        if len(table.names) == 1 and not words & _TIME_WORDS:
            return None, [0]
        leading = not signals and i + 1 < len(table.names)
        stairs = (steps >= 0).all() and (steps > 0).sum() >= 8  # times that are rounded
        rising = len(steps) > 0 and (np.mean(steps > 0) > 0.9 or stairs)
        if time is None and (words & _TIME_WORDS or (words & SECONDS.keys() and rising)):
            time = i
        elif leading and rising and (np.median(steps) == 1 or words & _INDEX_WORDS):
            continue  # it numbers the rows
        elif time is None and leading and rising and not words & (_IN_PHASE | _QUADRATURE):
            time = i
        else:
            signals.append(i)
    return time, signals


def _rate(columns: Columns, time: int | None) -> float | None:
    table = columns.head
    if time is None:
        if stated := stated_rate(table):
            table.notes.append("the sample rate is from the titles; --rate changes it")
        return stated
    # NumPy writes every column as complex, or none.
    cells = [re.sub(r"(?<=[\d.])[-+].*j", "", cell) for cell in table.columns[time]]
    times = columns.values[:, time].real
    step = step_of(times, cells, columns.lines)
    rate = 1 / (step * _time_unit(table.names[time], times[0], step, table.notes))
    try:
        stated = stated_rate(table)
    except InputError:  # the times settle it
        return rate
    # Times are rounded, so a statement that agrees with them is finer.
    return stated if stated and abs(stated / rate - 1) < 1e-3 else rate


def open_text(path: Path, hints: Hints) -> Recording:
    if (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(
            f"text is read up to {MOST_BYTES // 10**6} MB, and this has {size // 10**6}; "
            "split it, or save it as .npy or WAV"
        )
    columns = read_columns(decode_text(path.read_bytes()), hints.decimal)
    table, values, clocks = columns.head, columns.values, columns.clocks
    time, signals = _axes(table, values.real)
    signals = [i for i in signals if i not in clocks]
    if not signals:
        raise InputError("the table has times, but no column of plain numbers beside them")
    if time is not None and hints.rate is not None:
        table.notes.append(f"column {time + 1} was taken as time, and left out for --rate")
    if any(map(_DECIBELS.search, table.preamble)):
        table.notes.append(
            "the titles say that the values are in dB, which have no sign or phase; "
            "the lines are those of the dB curve, so export linear values if you can"
        )

    parts = [
        [i for i in signals if set(_words(table.names[i])) & words]
        for words in (_IN_PHASE, _QUADRATURE)
    ]
    paired = all(len(part) == 1 for part in parts) and parts[0] != parts[1]
    if paired and hints.channel is None:
        signals = parts[0] + parts[1]
    recording = in_memory("text", values[:, signals])
    recording.rate = _rate(columns, time) if hints.rate is None else None
    recording.epoch = columns.epoch if time in clocks else None
    recording.iq_evidence = "the columns' names" if paired else None
    recording.notes = table.notes
    return recording
