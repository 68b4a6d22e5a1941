# SPDX-License-Identifier: GPL-3.0-or-later
"""The CSV of events that the event logger and --output activity write."""

import math
from functools import partial
from typing import NamedTuple

from .log_table import LogTable, heading_of, number, posix_time
from .recording import InputError

_WANTED = {"start", "stop", "frequency", "low", "high", "power_db"}
_CLOCK_ERROR = 5  # seconds
_SAME_CHANNEL = 0.3  # of the wider event's width


class LoggedEvent(NamedTuple):
    start: float
    stop: float
    frequency: float
    low: float
    high: float
    power: float
    snr_db: float
    id: float
    utc: float
    run: float = 0  # the seconds at which its flowgraph started


def is_event_log(name: str) -> bool:
    return heading_of(name, _WANTED) is not None


def _events(name: str, notes: list[str]) -> list[LoggedEvent]:
    table, events = LogTable(name, _WANTED), []
    for row in table:
        try:
            start, stop, frequency, low, high = (number(row, n) for n in LoggedEvent._fields[:5])
            if not (start < stop and low <= high):
                raise ValueError("the event is empty")
            levels = 10 ** (number(row, "power_db") / 10), number(row, "snr_db", 0)
            whose = number(row, "id", 0), posix_time(row.get("utc", ""))
            events.append(LoggedEvent(start, stop, frequency, low, high, *levels, *whose))
        except (ValueError, KeyError, OverflowError):
            table.reject()
    notes += table.notes()
    if not events:
        raise InputError("the log is empty: it has no rows of events")
    return events


def _placed(event: LoggedEvent, epoch: float) -> LoggedEvent:
    run = event.utc - event.start - epoch
    return event._replace(start=event.start + run, stop=event.stop + run, run=run)


def read_events(name: str, notes: list[str]) -> tuple[list[list[LoggedEvent]], float | None]:
    """The events of each signal, and the POSIX time at 0 s.

    Ids begin anew with each run of a flowgraph, so across runs a signal is known by its band.
    """
    events, epoch = _events(name, notes), None
    if not any(math.isnan(each.utc) for each in events):
        epoch = min(each.utc - each.start for each in events)
        events = [_placed(each, epoch) for each in events]
    signals: list[list[LoggedEvent]] = []
    by_id: dict[float, list[LoggedEvent]] = {}

    def distance(event: LoggedEvent, signal: list[LoggedEvent]) -> float:
        last = signal[-1]
        width = max(event.high - event.low, last.high - last.low, 1e-300)
        return abs(event.frequency - last.frequency) / width

    for event in sorted(events):
        home = by_id.get(event.id)
        same_run = home is not None and epoch and abs(event.run - home[-1].run) < _CLOCK_ERROR
        if home is None or not (same_run or distance(event, home) < 2):
            near = [signal for signal in signals if distance(event, signal) <= _SAME_CHANNEL]
            if not near:
                signals.append([])
            home = min(near, key=partial(distance, event)) if near else signals[-1]
        home.append(event)
        by_id[event.id] = home
    return signals, epoch
