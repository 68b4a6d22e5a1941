# SPDX-License-Identifier: GPL-3.0-or-later
"""The CSV of lines that mnn_analyze and the logger write, in any of their versions."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from .log_table import LogTable, heading_of, number
from .recording import Samples

_WANTED = {"frame", "time", "frequency", "amplitude"}
# Each column of a line, with its default. Version 1 has only the first four.
_LINE: dict[str, float | None] = {
    **{"frequency": None, "amplitude": None, "phase": 0, "frequency_std": 0, "drift": 0},
    **{"decay": 0, "start": 0, "stop": math.inf, "frame_snr_db": math.nan},
}
_OTHERS = ["snr_db", "amplitude_std", "width", "id"]  # by which the rows may have been sorted
_KNOWN = {*_WANTED, *_LINE, *_OTHERS, "offset", "status", "utc", "age", "missed"}
_FRAME, _TIME, _UTC, _VALID, _FIRST = range(5)


@dataclass
class LoggedFrame:
    """A line has the values of _LINE."""

    number: int
    time: float
    valid: bool
    utc: float | None  # POSIX time
    lines: list[list[float]] = field(default_factory=list)
    duration: float = 0
    follows: bool = False  # no frame without lines lies between it and the one before
    epoch: float | None = None  # the POSIX time at 0 s


def is_log(name: str) -> bool:
    return heading_of(name, _WANTED, _KNOWN) is not None


def _rows(name: str, notes: list[str]) -> Samples:
    """A row that has no line has NaN for its values."""
    table, values = LogTable(name, _WANTED, _KNOWN), array("d")
    table.require("frequency_std")  # which gives the SNR if the log has none
    for row in table:
        try:
            place = [number(row, "frame"), number(row, "time")]
            place.append(table.posix_time(row.get("utc", "")))
            place.append(row.get("status", "").lower() != "invalid_input")
            line = [math.nan] * (len(_LINE) + len(_OTHERS))
            if row["frequency"] and not number(row, "missed", 0):
                line = [number(row, column, default) for column, default in _LINE.items()]
                line += [number(row, column, 0) for column in _OTHERS]
            values.extend(place + line)
        except (ValueError, KeyError) as error:
            table.reject(error)
    notes += table.notes(len(values))
    return np.frombuffer(values).reshape(-1, _FIRST + len(_LINE) + len(_OTHERS))


def _in_order(rows: Samples) -> Samples:
    """Time goes back where a flowgraph was run again, and where someone has sorted the rows."""
    back = np.diff(rows[:, _TIME]) < 0
    if not back.any():
        return rows
    if np.isfinite(rows[:, _UTC]).all():
        return np.array(rows[np.lexsort((rows[:, _TIME], rows[:, _UTC]))])
    steps = np.diff(rows[np.isfinite(rows[:, _FIRST]), _FIRST:].clip(-1e300, 1e300), axis=0)
    by_a_column = ((steps > 0).any(axis=0) != (steps < 0).any(axis=0)).any()
    frames = len(np.unique(rows[:, _TIME]))
    if by_a_column or back.sum() > frames / 4:
        return rows[np.argsort(rows[:, _TIME], kind="stable")]
    return rows


def _frames(rows: Samples) -> Iterator[LoggedFrame]:
    keys = np.nan_to_num(rows[:, :_VALID])
    for part in np.split(rows, 1 + np.flatnonzero(np.diff(keys, axis=0).any(axis=1))):
        frame, time, utc, valid = part[0, :_FIRST].tolist()
        lines = part[np.isfinite(part[:, _FIRST]), _FIRST : _FIRST + len(_LINE)]
        dated = None if math.isnan(utc) else utc
        yield LoggedFrame(round(frame), time, bool(valid), dated, sorted(lines.tolist()))


def _snr_db(frequency_std: float, duration: float) -> float:
    """The SNR over a frame at which the Cramér-Rao bound is that error."""
    return 10 * math.log10(6) - 20 * math.log10(max(2 * math.pi * frequency_std * duration, 1e-15))


def read_log(name: str, notes: list[str]) -> Iterator[LoggedFrame]:
    """Times run on through the runs of a flowgraph that appended to one log."""
    frames = _frames(_in_order(_rows(name, notes)))
    frame = next(frames)
    origin = frame.utc - frame.time if frame.utc else None
    shift = end = longest = 0.0
    spacing, last = 1.0, None
    for following in chain(frames, [None]):
        if following and following.number > frame.number and following.time > frame.time:
            spacing = (following.time - frame.time) / (following.number - frame.number)
        restarted = last is not None and frame.number <= last
        if restarted:
            shift, longest = end - frame.time, 0.0
        longest = max([longest, *(line[7] for line in frame.lines)])
        frame.duration = longest if 0 < longest < math.inf else spacing
        for line in frame.lines:
            line[8] = _snr_db(line[3], frame.duration) if math.isnan(line[8]) else line[8]
        if frame.utc and origin is not None:
            # A computer's clock jitters, so it only places runs and gaps.
            late = frame.utc - origin - frame.time - shift
            shift += late if late > (0 if restarted else 2 * frame.duration + 1) else 0
        frame.time, frame.epoch = frame.time + shift, origin
        frame.follows = last == frame.number - 1
        end, last = frame.time + frame.duration, frame.number
        yield frame
        frame = following or frame
