# SPDX-License-Identifier: GPL-3.0-or-later
"""The CSV of lines that mnn_analyze and the logger write, in any of their versions."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timezone
from itertools import chain
from pathlib import Path

from .recording import InputError

_FIRST_COLUMNS = ["frame", "offset", "time", "status", "frequency", "amplitude", "phase"]


@dataclass
class LoggedFrame:
    """A line is its frequency, amplitude, phase, frequency_std, drift, decay, start, stop and
    SNR over the frame."""

    number: int
    time: float
    valid: bool
    utc: datetime | None
    lines: list[list[float]] = field(default_factory=list)
    duration: float = 0
    follows: bool = False  # no frame without lines lies between it and the one before


def _delimiter(path: Path) -> str | None:
    with path.open("rb") as file:
        heading = file.read(100).decode("utf-8-sig", "replace").replace('"', "")
    return next((mark for mark in ",;\t" if heading.startswith(mark.join(_FIRST_COLUMNS))), None)


def is_log(name: str) -> bool:
    return Path(name).is_file() and _delimiter(Path(name)) is not None


def _number(row: dict[str, str], name: str, default: float | None = None) -> float:
    if default is not None and name not in row:
        return default
    value = float(row[name].replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(f"{name} is {value}")
    return value


def _line(row: dict[str, str]) -> list[float]:
    """Version 1 has only the first four of these columns."""
    later = {"drift": 0, "decay": 0, "start": 0, "stop": math.inf, "frame_snr_db": math.nan}
    first = [_number(row, name) for name in ("frequency", "amplitude", "phase", "frequency_std")]
    return first + [_number(row, name, default) for name, default in later.items()]


def _snr_db(frequency_std: float, duration: float) -> float:
    """The SNR over a frame at which the Cramér-Rao bound is that error."""
    return 10 * math.log10(6) - 20 * math.log10(max(2 * math.pi * frequency_std * duration, 1e-15))


def _utc(text: str | None) -> datetime | None:
    form = "%Y-%m-%dT%H:%M:%S.%fZ"
    return datetime.strptime(text, form).replace(tzinfo=timezone.utc) if text else None


def _frames(path: Path, notes: list[str]) -> Iterator[LoggedFrame]:
    frame, key, damaged, first_damaged = None, None, 0, 0
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        reader = csv.DictReader(file, delimiter=_delimiter(path) or ",")
        for row in reader:
            if row["frame"] == "frame" or not any(row.values()):  # logs that were joined
                continue
            try:
                if None in row.values():  # as after a power cut
                    raise ValueError("the row is cut short")
                if key != (here := (row["frame"], row["time"], row.get("utc"))):
                    number, time = int(row["frame"]), _number(row, "time")
                    new = LoggedFrame(number, time, row["status"] != "invalid_input", _utc(here[2]))
                    if frame:
                        yield frame
                    frame, key = new, here
                if frame and row["frequency"] and row.get("missed", "") in ("", "0"):
                    frame.lines.append(_line(row))
            except (ValueError, KeyError):
                damaged, first_damaged = damaged + 1, first_damaged or reader.line_num
    if damaged:
        notes.append(f"{damaged} damaged rows are left out, from line {first_damaged} on")
    if frame is None:
        raise InputError("the log is empty: it has no rows of lines")
    yield frame


def read_log(name: str, notes: list[str]) -> Iterator[LoggedFrame]:
    """Times run on through the runs of a flowgraph that appended to one log."""
    frames = _frames(Path(name), notes)
    frame = next(frames)
    origin = frame.utc.timestamp() - frame.time if frame.utc else None
    if origin is not None:
        notes.append(f"times count from {datetime.fromtimestamp(origin, timezone.utc):%F %T} UTC")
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
            late = frame.utc.timestamp() - origin - frame.time - shift
            shift += late if late > (0 if restarted else 2 * frame.duration + 1) else 0
        frame.time += shift
        frame.follows = last == frame.number - 1
        end, last = frame.time + frame.duration, frame.number
        yield frame
        frame = following or frame
