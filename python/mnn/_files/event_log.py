# SPDX-License-Identifier: GPL-3.0-or-later
"""The CSV of events that the event logger and --output activity write, and that of signals."""

import math
from bisect import bisect
from collections import defaultdict
from typing import NamedTuple

from .log_table import LogTable, heading_of, number

_WANTED = {"start", "stop", "frequency", "low", "high", "power_db"}
_KNOWN = {
    *_WANTED,
    *("snr_db", "id", "utc", "file", "frequency_std", "level_db", "artifact", "duration", "count"),
}
_ARTIFACTS = ("dc", "image", "spur")
_CLOCK_ERROR = 1  # seconds
_ROUNDING = 1e-5  # seconds


class LoggedEvent(NamedTuple):
    start: float
    stop: float
    frequency: float
    frequency_std: float
    low: float
    high: float
    power: float
    snr_db: float
    artifact: str
    id: int
    file: str
    epoch: float  # the POSIX time at 0 s of its run, or NaN
    real: bool
    duration: float  # these two are a signal's, if the row sums up its events
    times: int

    @property
    def is_skip(self) -> bool:
        """Whether it is a stretch that the monitor left out."""
        return math.isnan(self.power)


Run = list[LoggedEvent]  # of one flowgraph or recording, within which an id is one signal


def is_event_log(name: str) -> bool:
    return heading_of(name, _WANTED, _KNOWN) is not None


def _event(row: dict[str, str], table: LogTable) -> LoggedEvent:
    start, stop, frequency, low, high = (
        number(row, name) for name in ("start", "stop", "frequency", "low", "high")
    )
    if not (start < stop and low <= high):
        raise ValueError("the event is empty")
    skip = number(row, "id", 1) == 0 and row["power_db"].lower() in ("nan", "")
    row = row | {"snr_db": "0", "level_db": "0"} if skip else row
    power_db = math.nan if skip else number(row, "power_db")
    artifact = row.get("artifact", "").lower()
    return LoggedEvent(
        start,
        stop,
        frequency,
        number(row, "frequency_std", (high - low) / 100),
        low,
        high,
        10 ** (power_db / 10),
        number(row, "snr_db"),
        artifact if artifact in _ARTIFACTS else "",
        int(abs(number(row, "id", 0))) % 2**63,
        row.get("file", ""),
        table.posix_time(row.get("utc", "")) - start,
        number(row, "level_db", power_db) > power_db + 1,
        min(abs(number(row, "duration", math.inf)), stop - start),
        max(round(number(row, "count", 1)), 1),
    )


def _runs_by_clock(events: list[LoggedEvent]) -> list[Run]:
    runs: list[Run] = []
    for event in sorted(events, key=lambda each: (each.file, each.epoch)):
        last = runs[-1][-1] if runs else None
        if not last or event.file != last.file or event.epoch > last.epoch + _CLOCK_ERROR:
            runs.append([])
        runs[-1].append(event)
    return runs


def _contradicts(event: LoggedEvent, earlier: list[LoggedEvent], place: int) -> bool:
    """No signal is on twice at once, or is logged late and in another band."""
    late = place < len(earlier)
    return any(
        min(event.stop, other.stop) - max(event.start, other.start) > _ROUNDING
        or (late and max(event.low - other.high, other.low - event.high) > event.high - event.low)
        for other in earlier[max(place - 1, 0) : place + 1]
    )


def _runs_by_order(events: list[LoggedEvent]) -> list[Run]:
    """Once an id shows that a new run has begun, it began where the time went back the most."""
    runs: list[Run] = []
    by_id: dict[int, list[LoggedEvent]] = defaultdict(list)
    first = at = 0
    while at < len(events):
        event, own = events[at], by_id[events[at].id]
        place, same_file = bisect(own, event), event.file == events[first].file
        if same_file and not _contradicts(event, own, place):
            own.insert(place, event)
            at += 1
            continue
        if same_file:
            at = max(range(first + 1, at + 1), key=lambda i: events[i - 1].stop - events[i].stop)
        runs.append(events[first:at])
        first = at
        by_id.clear()
    return [*runs, events[first:]]


def read_events(name: str, notes: list[str]) -> tuple[list[Run], float | None]:
    """The runs on one time axis, and the POSIX time at its 0 s. Undated runs lie end to end."""
    table, events = LogTable(name, _WANTED, _KNOWN), []
    table.require("snr_db")
    for row in table:
        try:
            events.append(_event(row, table))
        except (ValueError, KeyError, OverflowError) as error:
            table.reject(error)
    notes += table.notes(len(events))
    dated = not any(math.isnan(each.epoch) for each in events)
    epoch = min(each.epoch for each in events) if dated else None
    runs, end = _runs_by_clock(events) if dated else _runs_by_order(events), 0.0
    for run in runs:
        shift = end if epoch is None else run[0].epoch - epoch
        run[:] = [each._replace(start=each.start + shift, stop=each.stop + shift) for each in run]
        end = math.ceil(max(each.stop for each in run) + _ROUNDING)
    return runs, epoch
