# SPDX-License-Identifier: GPL-3.0-or-later
"""What the signal sink takes from a monitor's message, and keeps from one to the next."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .._units import level_db
from .reading import filter_shifts

_NUMBERS = "frequency frequency_std low high power snr_db start stop duration count id".split()
_KEYS = [pmt.intern(name) for name in _NUMBERS]
_MOST_SIGNALS = 1024
_BAND_MARGIN = 1.5
_MOST_BOXES = 256  # of one signal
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
    artifact: str | None
    # The power in each slot of time, oldest first; 0 while it is off.
    timeline: NDArray[np.float64] = field(default_factory=lambda: np.zeros(_SLOTS))
    stops: dict[float, float] = field(default_factory=dict)  # of its latest events, by their starts


@dataclass
class HeardList:
    signals: list[Heard]
    recent: NDArray[np.float64]  # a row of an id, a start, a stop and a power for each event
    time: float
    epoch: float | None  # the Unix time of 0 s
    center_freq: float
    real_input: bool
    filter_shifts: dict[str, float]
    samp_rate: float
    offset: float  # the number of the sample at `time`
    strongest: float  # its id, or 0
    system_epoch: float  # the computer's time at 0 s
    unknown: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(_SLOTS, bool))  # by slot

    def level_db(self, signal: Heard) -> float:
        """As the line sink gives a line's: a tone of amplitude 1 has 0 dB."""
        return level_db(signal.power, self.real_input)

    def band_of(self, signal: Heard) -> dict[str, float]:
        """What a zoom needs for it, as far as that lies in the stream."""
        half, offset = self.samp_rate / 2, signal.frequency - self.center_freq
        room = min(half - offset, offset + (0 if self.real_input else half))
        span = min(_BAND_MARGIN * (signal.high - signal.low), half)
        return {"freq": signal.frequency, "span": min(span, 2 * room) if room > 0 else span}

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
            kind = entry("artifact", fields)
            artifact = pmt.symbol_to_string(kind) if pmt.is_symbol(kind) else None
            on = pmt.eq(entry("on", fields), pmt.PMT_T)
            signals.append(Heard(**numbers, on=on, artifact=artifact))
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
            max(_number(message, pmt.intern("samp_rate")), 1e-30),
            _number(message, pmt.intern("offset")),
            _number(message, pmt.intern("strongest")),
            _number(message, pmt.intern("system_time")) - now,
        )
    except (ValueError, TypeError, RuntimeError, AttributeError) as error:
        raise ValueError(f"it is not a monitor's heard list ({error!r})") from error


class Timelines:
    """The last `seconds` of each listed signal, and the times in them that were skipped."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._slot = seconds, seconds / _SLOTS
        self._newest = 0
        self._known: dict[float, Heard] = {}
        self._unknown = np.zeros(_SLOTS, bool)
        self._first: HeardList | None = None

    def add(self, heard: HeardList) -> None:
        """Give each signal of the list its timeline, and the list its clock."""
        newest = math.floor(heard.time / self._slot)
        passed, self._newest = newest - self._newest, newest
        if 0 <= passed < _SLOTS:
            heard.unknown[: _SLOTS - passed] = self._unknown[passed:]
            for signal in heard.signals:
                if before := self._known.get(signal.id):
                    signal.timeline[: _SLOTS - passed] = before.timeline[passed:]
                    latest = list(before.stops.items())[-_MOST_BOXES:]
                    signal.stops = {a: b for a, b in latest if b > heard.time - self._seconds}
        self._known, self._unknown = {each.id: each for each in heard.signals}, heard.unknown
        for number, start, stop, power in heard.recent:
            first, last = (math.floor(t / self._slot) - newest + _SLOTS - 1 for t in (start, stop))
            slots = slice(min(max(first, 0), _SLOTS), min(max(last + 1, 0), _SLOTS))
            if number == 0:
                heard.unknown[slots] = True
            elif number in self._known:
                self._known[number].timeline[slots] = power
                self._known[number].stops[start] = stop
        # The computer's clock serves for a stream that keeps to real time.
        start = self._first = self._first or heard
        drift = abs(heard.system_epoch - start.system_epoch)
        if heard.utc(heard.time) is None and drift < (heard.time - start.time) / 2:
            heard.epoch = heard.system_epoch
