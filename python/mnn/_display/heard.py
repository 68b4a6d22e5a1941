# SPDX-License-Identifier: GPL-3.0-or-later
"""What the signal sink takes from a monitor's message, and keeps from one to the next."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .reading import filter_shifts

_NUMBERS = "frequency frequency_std low high power snr_db start stop duration count id".split()
_KEYS = [pmt.intern(name) for name in _NUMBERS]
_MOST_SIGNALS = 1024
_SLOTS = 600  # of a timeline
_FIRST_DATE, _LAST_DATE = 1e9, 1e11  # Unix times; a radio without a date counts from 0


@dataclass
class Heard:
    frequency: float
    frequency_std: float
    low: float
    high: float
    power: float
    snr_db: float
    start: float
    stop: float
    duration: float
    count: float
    id: float
    on: bool
    # The power in each slot of time, oldest first; 0 while it is off.
    timeline: NDArray[np.float64] = field(default_factory=lambda: np.zeros(_SLOTS))


@dataclass
class HeardList:
    signals: list[Heard]
    recent: NDArray[np.float64]  # a row of an id, a start, a stop and a power for each event
    time: float
    epoch: float | None  # the Unix time of 0 s
    center_freq: float
    real_input: bool
    filter_shifts: dict[str, float]

    def level_db(self, signal: Heard) -> float:
        """As the line sink gives a line's: a tone of amplitude 1 has 0 dB."""
        return 10 * math.log10(max(signal.power * (2 if self.real_input else 1), 1e-300))

    def utc(self, seconds: float) -> datetime | None:
        if self.epoch is None or not _FIRST_DATE < self.epoch + seconds < _LAST_DATE:
            return None
        return datetime(1970, 1, 1, tzinfo=timezone.utc) + timedelta(seconds=self.epoch + seconds)


def _number(message: Any, key: Any) -> float:
    value = pmt.dict_ref(message, key, pmt.PMT_NIL)
    number = float(pmt.to_uint64(value) if pmt.is_uint64(value) else pmt.to_double(value))
    if not abs(number) < 1e100:
        raise ValueError(f"{key} is {number}")
    return number


def read_heard_list(message: Any) -> HeardList:
    """Raise ValueError unless the message is one from `signals`."""

    def entry(key: str, source: Any = message) -> Any:
        return pmt.dict_ref(source, pmt.intern(key), pmt.PMT_NIL)

    try:
        signals = []
        for i in range(min(pmt.length(entry("signals")), _MOST_SIGNALS)):
            fields = pmt.vector_ref(entry("signals"), i)
            numbers: dict[str, Any] = {n: _number(fields, k) for n, k in zip(_NUMBERS, _KEYS)}
            signals.append(Heard(**numbers, on=pmt.eq(entry("on", fields), pmt.PMT_T)))
        recent = np.array(pmt.f64vector_elements(entry("recent"))).reshape(-1, 4)
        now, stamp = _number(message, pmt.intern("time")), pmt.to_python(entry("rx_time"))
        return HeardList(
            signals,
            recent[(np.abs(recent) < 1e100).all(axis=1)],
            now,
            None if stamp is None else float(sum(stamp)) - now,
            _number(message, pmt.intern("center_freq")),
            pmt.eq(entry("real_input"), pmt.PMT_T),
            filter_shifts(message),
        )
    except (ValueError, TypeError, RuntimeError, AttributeError) as error:
        raise ValueError(f"it is not a monitor's heard list ({error!r})") from error


class Timelines:
    """The last `seconds` of each listed signal."""

    def __init__(self, seconds: float) -> None:
        self._slot = seconds / _SLOTS
        self._newest = 0
        self._known: dict[float, NDArray[np.float64]] = {}

    def add(self, heard: HeardList) -> None:
        """Give each signal of the list its timeline."""
        newest = math.floor(heard.time / self._slot)
        passed, self._newest = newest - self._newest, newest
        for signal in heard.signals:
            if signal.id in self._known and 0 <= passed < _SLOTS:
                signal.timeline[: _SLOTS - passed] = self._known[signal.id][passed:]
        self._known = {signal.id: signal.timeline for signal in heard.signals}
        for number, start, stop, power in heard.recent:
            first, last = (math.floor(t / self._slot) - newest + _SLOTS - 1 for t in (start, stop))
            if number in self._known and last >= 0 and first < _SLOTS:
                self._known[number][max(first, 0) : min(last + 1, _SLOTS)] = power
