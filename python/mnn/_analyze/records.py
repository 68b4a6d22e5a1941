# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of a result. The fields are those of the C++ structs in analysis.h."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._backdrop import Floats
from .._native import allan_deviation_and_floor
from .._units import decibels, engineering, measured

Interval = tuple[float, float]

TONE_COLUMNS = [
    *("frequency", "frequency_std", "amplitude", "start", "stop", "duration", "count"),
    *("drift", "decay", "snr_db", "id", "fundamental", "order"),
]
TRACK_FIELDS = ["times", "frequencies", "amplitudes", "phases"]


class tone_event(NamedTuple):
    """One time that a tone is on."""

    start: float
    stop: float
    frequency: float
    frequency_std: float
    amplitude: float


@dataclass(frozen=True, repr=False, eq=False)
class tone:
    """One source, through its pauses, fades, glides and crossings."""

    id: int
    frequency: float
    frequency_std: float
    amplitude: float
    drift: float
    decay: float
    duration: float
    snr_db: float
    events: list[tone_event]
    times: Floats
    frequencies: Floats
    amplitudes: Floats
    phases: Floats
    breaks: list[int]
    center_freq: float
    artifact: str | None = None
    _channel_amplitudes: Any = ()
    _phase_variances: Any = ()
    _phase_walk: float = 0

    @property
    def intervals(self) -> list[Interval]:
        """(start, stop) of each time that it is on. A fade is no pause."""
        return [(event.start, event.stop) for event in self.events]

    @property
    def start(self) -> float:
        return self.events[0].start

    @property
    def stop(self) -> float:
        return self.events[-1].stop

    @property
    def count(self) -> int:
        return len(self.events)

    @property
    def channel_amplitudes(self) -> NDArray[np.complex128]:
        """Complex, with a row for each point of its track and a column for each channel."""
        several = len(self._channel_amplitudes)
        values = self._channel_amplitudes if several else self.amplitudes * np.exp(1j * self.phases)
        return np.reshape(values, (len(self.times), -1))

    def _allan(self, taus: ArrayLike, which: int) -> Floats:
        seconds = np.asarray(taus, float)
        track = self.times, self.phases, self.breaks, self.frequency
        noise = self._phase_variances, self._phase_walk
        both = allan_deviation_and_floor(*track, *noise, seconds.ravel())
        return both[which].reshape(seconds.shape)

    def allan_deviation(self, taus: ArrayLike) -> Floats:
        """Overlapping, of its fractional frequency; NaN where the track cannot give it."""
        return self._allan(taus, 0)

    def allan_floor(self, taus: ArrayLike) -> Floats:
        """The Allan deviation that the noise of the measurement would give a perfect carrier."""
        return self._allan(taus, 1)

    def to_dict(self) -> dict[str, Any]:
        """Lists and numbers only, as JSON takes them."""
        return {
            **{name: getattr(self, name) for name in TONE_COLUMNS[:-2]},
            "intervals": [list(interval) for interval in self.intervals],
            "events": [event._asdict() for event in self.events],
            **{name: getattr(self, name).tolist() for name in TRACK_FIELDS},
            "breaks": list(self.breaks),
            "artifact": self.artifact,
        }

    def __repr__(self) -> str:
        times = f", {self.count} times" if self.count > 1 else ""
        return (
            f"<tone {self.id}: {measured(self.frequency, self.frequency_std, 'Hz')}, "
            f"{decibels(self.amplitude):.1f} dB, {self.start:.6g} to {self.stop:.6g} s{times}>"
        )


class tone_family(NamedTuple):
    """Tones that are harmonics of one fundamental, which may itself be absent."""

    fundamental: float
    orders: list[int]
    tones: list[tone]


class wideband_activity(NamedTuple):
    """What is strong and is no tone. Its power is per sample, while it is on."""

    low: float
    high: float
    power: float
    intervals: list[Interval]

    @property
    def start(self) -> float:
        return self.intervals[0][0]

    @property
    def stop(self) -> float:
        return self.intervals[-1][1]


class signal_event(NamedTuple):
    """One time that a signal is on. `low` to `high` holds 99% of its power."""

    start: float
    stop: float
    frequency: float
    frequency_std: float
    low: float
    high: float
    power: float
    snr_db: float
    artifact: str | None = None


@dataclass(frozen=True, repr=False, eq=False)
class heard_signal:
    """One station: a lone tone, or a transmission with its carrier and sidebands."""

    id: int
    start: float
    stop: float
    frequency: float
    frequency_std: float
    low: float
    high: float
    power: float
    snr_db: float
    duration: float
    count: int
    events: list[signal_event]
    tones: list[tone]
    artifact: str | None = None  # "dc", "image" or "spur" if it is the receiver's own
    wideband: bool = False  # whether it is more than its tones

    @property
    def intervals(self) -> list[Interval]:
        """(start, stop) of each time that it is on."""
        return [(event.start, event.stop) for event in self.events]

    def to_dict(self) -> dict[str, Any]:
        """Lists and numbers only, as JSON takes them. It names its tones by id."""
        return {
            **{name: getattr(self, name) for name in _SIGNAL_FIELDS},
            "intervals": [list(interval) for interval in self.intervals],
            "events": [event._asdict() for event in self.events],
            "tones": [each.id for each in self.tones],
            "wideband": self.wideband,
        }

    def __repr__(self) -> str:
        times = f", {self.count} times" if self.count > 1 else ""
        return (
            f"<signal {self.id}: {measured(self.frequency, self.frequency_std, 'Hz')}, "
            f"{engineering(self.high - self.low, 'Hz', 2)} wide, SNR {self.snr_db:.0f} dB, "
            f"{self.start:.6g} to {self.stop:.6g} s{times}>"
        )


_SIGNAL_FIELDS = [
    *("frequency", "frequency_std", "low", "high", "power", "snr_db", "start", "stop"),
    *("duration", "count", "id", "artifact"),
]


class Tile(NamedTuple):
    """A coarse spectrogram of one tuning, with a row for each time."""

    start: float
    stop: float
    low: float
    high: float
    levels_db: NDArray[np.float32]


class live_event(NamedTuple):
    """A "start" or a "stop" of the signal `id`. A start has the stop that is known so far."""

    event: str
    id: int
    start: float
    stop: float
    frequency: float
    frequency_std: float
    low: float
    high: float
    power: float
    snr_db: float
    artifact: str | None


@dataclass(repr=False, eq=False)
class Findings:
    """The fields of an `analysis`, which is all that the tables and plots need."""

    tones: list[tone]
    families: list[tone_family]
    wideband: list[wideband_activity]
    notes: list[str]
    start: float
    stop: float
    low: float
    high: float
    real_input: bool
    frame_time: float
    name: str = ""
    _spectrogram: list[Tile] = field(default_factory=list)
    signals: list[heard_signal] = field(default_factory=list)
    epoch: float | None = None  # the POSIX time at 0 s, if the file gives one
    _fine_spectrogram: list[Tile] = field(default_factory=list)
    skipped: list[Interval] = field(default_factory=list)  # times that a log knows nothing of

    def _tone_rows(self) -> list[list[Any]]:
        places: dict[int, list[Any]] = {
            member.id: [family.fundamental, order]
            for family in self.families
            for order, member in zip(family.orders, family.tones)
        }
        return [
            [getattr(each, name) for name in TONE_COLUMNS[:-2]] + places.get(each.id, [None] * 2)
            for each in self.tones
        ]
