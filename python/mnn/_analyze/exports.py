# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's signals and tones in the forms that other programs read."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .._units import engineering, measured
from .records import TONE_COLUMNS, TRACK_FIELDS, heard_signal, signal_event, tone, tone_event
from .results import analysis
from .summary import lone_tone
from .tables import Cells, as_text, csv_row, signal_events, table_of

_RAVEN_COLUMNS = [
    *("Selection", "View", "Channel", "Begin Time (s)", "End Time (s)", "Low Freq (Hz)"),
    *("High Freq (Hz)", "Begin File", "Begin Path", "File Offset (s)", "Signal", "Annotation"),
]
EXPORTS = ("signals", "activity", "raven", "tones", "events", "tracks", "labels", "json")


@dataclass(frozen=True)
class Sound:
    """A file as an audio editor shows it."""

    channel: int = 0
    duration: float | None = None
    centers: tuple[tuple[float, float], ...] = ()  # each with the time from which it holds

    def band(self, time: float, low: float, high: float) -> tuple[float, float]:
        """In the file's own hertz. Each channel of I/Q shows a negative frequency as positive."""
        center = next((hz for start, hz in reversed(self.centers) if start <= time), 0.0)
        low, high = low - center, high - center
        return max(low, -high, 0), max(high, -low)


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


def _labels(found: analysis, sound: Sound) -> Iterator[str]:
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
        low, high = sound.band((start + stop) / 2, low, high)
        yield f"{start:.6f}\t{stop:.6f}\t{name}\n\\\t{low:.6f}\t{high:.6f}\n"


class Exporter:
    """Writes one table, of one file or of `several` in turn."""

    def __init__(self, kind: str, several: bool = False) -> None:
        self._kind, self._several = kind, several
        self._headed, self._selections, self._elapsed = False, 0, 0.0

    def lines(self, found: analysis, sound: Sound) -> Iterator[str]:
        if self._kind == "labels":
            yield from _labels(found, sound)
        elif self._kind == "json":
            yield json.dumps(
                found.to_dict() | ({"file": found.name} if self._several else {})
            ) + "\n"
        else:
            heading, rows = self._table(found, sound)
            delimiter = "\t" if self._kind == "raven" else ","
            if not self._headed:
                self._headed = True
                yield csv_row(heading, delimiter)
            yield from (csv_row(row, delimiter) for row in rows)

    def _table(self, found: analysis, sound: Sound) -> tuple[list[str], Iterable[Cells]]:
        if self._kind == "raven":
            return _RAVEN_COLUMNS, self._raven(found, sound)
        if self._kind in ("signals", "activity"):
            return table_of(found, self._kind)
        heading, rows = _tone_table(self._kind, found)
        if self._several:
            return [*heading, "file"], ((*row, as_text(found.name)) for row in rows)
        return heading, rows

    def _raven(self, found: analysis, sound: Sound) -> Iterator[Cells]:
        """Raven counts the time through a sequence of files."""
        names = as_text(Path(found.name).name), as_text(str(Path(found.name).absolute()))
        for event, signal in signal_events(found):
            self._selections += 1
            times = (f"{self._elapsed + time:.6f}" for time in (event.start, event.stop))
            edges = sound.band((event.start + event.stop) / 2, event.low, event.high)
            band = (f"{edge:.3f}" for edge in edges)
            place = (*times, *band, *names, f"{event.start:.6f}")
            label = f"at {label_of(event, signal)}"
            yield (self._selections, "Spectrogram 1", sound.channel + 1, *place, signal.id, label)
        self._elapsed += sound.duration or found.stop
