# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's signals and tones in the forms that other programs read."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone
from pathlib import Path

from .._units import engineering, level_db, measured
from .records import TONE_COLUMNS, TRACK_FIELDS, heard_signal, signal_event, tone, tone_event
from .results import analysis
from .rows import printable
from .summary import lone_tone

Cells = Iterable[object]

ACTIVITY_COLUMNS = [
    *("start", "stop", "frequency", "low", "high", "power_db", "snr_db", "id", "utc", "file"),
    *("frequency_std", "level_db", "artifact"),
]
_RAVEN_COLUMNS = [
    *("Selection", "View", "Channel", "Begin Time (s)", "End Time (s)", "Low Freq (Hz)"),
    *("High Freq (Hz)", "Begin File", "Begin Path", "File Offset (s)", "Signal", "Annotation"),
]
EXPORTS = ("activity", "raven", "tones", "events", "tracks", "labels", "json")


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


def signal_events(found: analysis) -> list[tuple[signal_event, heard_signal]]:
    pairs = [(event, each) for each in found.signals for event in each.events]
    return sorted(pairs, key=lambda pair: pair[0])


def label_of(event: signal_event, signal: heard_signal) -> str:
    where = measured(event.frequency, event.frequency_std, "Hz")
    width = engineering(event.high - event.low, "Hz", 2)
    return where if lone_tone(signal) else f"{where}, {width} wide"


def _tone_events(found: analysis) -> list[tuple[tone_event, tone]]:
    pairs = [(event, each) for each in found for event in each.events]
    return sorted(pairs, key=lambda pair: pair[0])


def _tone_table(kind: str, found: analysis) -> tuple[list[str], Iterable[Cells]]:
    if kind == "tones":
        return TONE_COLUMNS, found._tone_rows()
    if kind == "events":
        rows = ((*event, each.id) for event, each in _tone_events(found))
        return [*tone_event._fields, "id"], rows
    points = (
        (*point, each.id)
        for each in found
        for point in zip(*(getattr(each, name).tolist() for name in TRACK_FIELDS))
    )
    return ["time", "frequency", "amplitude", "phase", "id"], points


def _labels(found: analysis) -> Iterator[str]:
    """Each signal's events, and those of the tones that are a part of a signal."""
    labels = [(e.start, e.stop, label_of(e, s), e.low, e.high) for e, s in signal_events(found)]
    for signal in found.signals:
        for each in [] if lone_tone(signal) else signal.tones:
            for start, stop, hertz, error, _ in each.events:
                half = 1 / (stop - start)
                labels.append(
                    (start, stop, measured(hertz, error, "Hz"), hertz - half, hertz + half)
                )
    for start, stop, name, low, high in sorted(labels):
        yield f"{start:.6f}\t{stop:.6f}\t{name}\n\\\t{low:.6f}\t{high:.6f}\n"


class Exporter:
    """Writes one table, of one file or of `several` in turn."""

    def __init__(self, kind: str, several: bool = False) -> None:
        self._kind, self._several = kind, several
        self._headed, self._selections, self._elapsed = False, 0, 0.0

    def lines(self, found: analysis) -> Iterator[str]:
        if self._kind == "labels":
            yield from _labels(found)
        elif self._kind == "json":
            yield json.dumps(
                found.to_dict() | ({"file": found.name} if self._several else {})
            ) + "\n"
        else:
            heading, rows = self._table(found)
            delimiter = "\t" if self._kind == "raven" else ","
            if not self._headed:
                self._headed = True
                yield csv_row(heading, delimiter)
            yield from (csv_row(row, delimiter) for row in rows)

    def _table(self, found: analysis) -> tuple[list[str], Iterable[Cells]]:
        if self._kind == "raven":
            return _RAVEN_COLUMNS, self._raven(found)
        if self._kind == "activity":
            events = signal_events(found)
            return ACTIVITY_COLUMNS, (
                activity_row(e, s.id, found.epoch, found.name, found.real_input) for e, s in events
            )
        heading, rows = _tone_table(self._kind, found)
        if self._several:
            return [*heading, "file"], ((*row, as_text(found.name)) for row in rows)
        return heading, rows

    def _raven(self, found: analysis) -> Iterator[Cells]:
        """Raven counts the time through a sequence of files."""
        names = as_text(Path(found.name).name), as_text(found.name)
        for event, signal in signal_events(found):
            self._selections += 1
            times = (f"{self._elapsed + time:.6f}" for time in (event.start, event.stop))
            band = f"{event.low:.3f}", f"{event.high:.3f}"
            place = (*times, *band, *names, f"{event.start:.6f}")
            label = f"at {label_of(event, signal)}"
            yield (self._selections, "Spectrogram 1", 1, *place, signal.id, label)
        self._elapsed += found.stop
