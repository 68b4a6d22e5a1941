# SPDX-License-Identifier: GPL-3.0-or-later
"""What `analyze` gives. The fields are those of the C++ structs in analysis.h."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._backdrop import Floats
from .._native import allan_deviation
from .._units import decibels, measured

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

    def allan_deviation(self, taus: ArrayLike) -> Floats:
        """Overlapping, of its fractional frequency; NaN where the track cannot give it."""
        seconds = np.asarray(taus, float)
        track = self.times, self.phases, self.breaks, self.frequency
        return allan_deviation(*track, seconds.ravel()).reshape(seconds.shape)

    def to_dict(self) -> dict[str, Any]:
        """Lists and numbers only, as JSON takes them."""
        return {
            **{name: getattr(self, name) for name in TONE_COLUMNS[:-2]},
            "intervals": [list(interval) for interval in self.intervals],
            "events": [event._asdict() for event in self.events],
            **{name: getattr(self, name).tolist() for name in TRACK_FIELDS},
            "breaks": list(self.breaks),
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


class Tile(NamedTuple):
    """A coarse spectrogram of one tuning, with a row for each time."""

    start: float
    stop: float
    low: float
    high: float
    levels_db: NDArray[np.float32]


@dataclass(repr=False, eq=False)
class analysis:
    """The tones of a recording, the most energy first. It indexes and iterates as those."""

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

    def __len__(self) -> int:
        return len(self.tones)

    def __iter__(self) -> Iterator[tone]:
        return iter(self.tones)

    def __getitem__(self, index: Any) -> Any:
        return self.tones[index]

    def __repr__(self) -> str:
        from .summary import summary

        text = summary(self, "`tones` and `wideband` hold them all")
        return text + "".join(f"Note: {note}.\n" for note in self.notes)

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

    def to_dict(self) -> dict[str, Any]:
        """Lists and numbers only, as JSON takes them. A family names its tones by id."""
        facts = ["start", "stop", "low", "high", "real_input", "frame_time"]
        return {
            "tones": [each.to_dict() for each in self.tones],
            "families": [
                {**family._asdict(), "tones": [member.id for member in family.tones]}
                for family in self.families
            ],
            "wideband": [
                {**band._asdict(), "intervals": [list(pair) for pair in band.intervals]}
                for band in self.wideband
            ],
            "notes": list(self.notes),
            **{name: getattr(self, name) for name in facts},
        }

    def to_dataframe(self) -> Any:
        """A pandas.DataFrame with a row for each tone."""
        import pandas

        return pandas.DataFrame(self._tone_rows(), columns=TONE_COLUMNS)

    def plot(self, path: str | PathLike[str] | None = None, reference: float | None = None) -> Any:
        """Draw the tones over the spectrogram, and return the Matplotlib figure.

        With `path`, save it there; otherwise it is pyplot's, for `pyplot.show()` or a notebook.
        With `reference`, draw the offset and Allan deviation of the tone nearest to that.
        """
        from .plot import draw  # Matplotlib is slow to load

        if reference is not None and not 0 < abs(reference) < math.inf:
            raise ValueError(f"reference is {reference}, but must be a frequency other than 0")
        return draw(self, path, reference)


def analysis_from(fields: dict[str, Any]) -> analysis:
    """From what the native analyzer's finish() gives."""
    for each in fields["tones"]:
        each["events"] = list(map(tone_event._make, each["events"]))
    tones = [tone(**each) for each in fields.pop("tones")]
    families = [
        tone_family(fundamental, orders, [tones[i] for i in members])
        for fundamental, orders, members in fields.pop("families")
    ]
    wideband = list(map(wideband_activity._make, fields.pop("wideband")))
    tiles = list(map(Tile._make, fields.pop("spectrogram")))
    return analysis(tones, families, wideband, **fields, _spectrogram=tiles)
