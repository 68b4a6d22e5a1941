# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of signals and of their events, for CSV files and data frames."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime, timezone
from typing import Any

from .._units import level_db
from .records import Findings, heard_signal, signal_event
from .rows import printable

Cells = Iterable[object]

ACTIVITY_COLUMNS = [
    *("start", "stop", "frequency", "low", "high", "power_db", "snr_db", "id", "utc", "file"),
    *("frequency_std", "level_db", "artifact"),
]
SIGNAL_COLUMNS = [
    *("frequency", "frequency_std", "low", "high", "power_db", "snr_db", "start", "stop"),
    *("duration", "count", "id", "artifact", "file"),
]
TEXT_COLUMNS = {"utc", "file", "artifact"}


def csv_row(cells: Cells, delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerow(cells)
    return text.getvalue()


def as_text(name: str) -> str:
    """A file's name that no spreadsheet takes for a formula, a number or a date."""
    risky = re.match(r"\s*[-=+@]|[\d\s.,:/eE%-]+$|(true|false)$", name, re.I) and name != "-"
    return ("./" if risky else "") + printable(name)


def utc_text(epoch: float | None, seconds: float) -> str:
    try:
        return f"{datetime.fromtimestamp(seconds + epoch, timezone.utc):%FT%T.%fZ}" if epoch else ""
    except (OverflowError, ValueError, OSError):
        return ""


def activity_row(event: signal_event, id: int, epoch: float | None, name: str, real: bool) -> Cells:
    times = f"{event.start:.6f}", f"{event.stop:.6f}"
    band = (f"{each:.13g}" for each in (event.frequency, event.low, event.high))
    levels = f"{level_db(event.power, False):.2f}", f"{event.snr_db:.2f}"
    rest = f"{event.frequency_std:.3g}", f"{level_db(event.power, real):.2f}", event.artifact
    return (*times, *band, *levels, id, utc_text(epoch, event.start), as_text(name), *rest)


def signal_row(signal: Any, name: str) -> Cells:
    """Of a heard_signal, or of a row of the heard list."""
    band = f"{signal.frequency:.13g}", f"{signal.frequency_std:.3g}"
    edges = f"{signal.low:.13g}", f"{signal.high:.13g}"
    levels = f"{level_db(signal.power, False):.2f}", f"{signal.snr_db:.2f}"
    times = (f"{each:.6f}" for each in (signal.start, signal.stop, signal.duration))
    rest = int(signal.count), int(signal.id), signal.artifact, as_text(name) if name else ""
    return (*band, *edges, *levels, *times, *rest)


def signal_events(found: Findings) -> list[tuple[signal_event, heard_signal]]:
    pairs = [(event, each) for each in found.signals for event in each.events]
    return sorted(pairs, key=lambda pair: pair[0][:-1])


def table_of(found: Findings, kind: str) -> tuple[list[str], list[Cells]]:
    """The table of "signals" or of "activity"."""
    if kind == "signals":
        return SIGNAL_COLUMNS, [signal_row(each, found.name) for each in found.signals]
    facts = found.epoch, found.name, found.real_input
    return ACTIVITY_COLUMNS, [activity_row(e, s.id, *facts) for e, s in signal_events(found)]
