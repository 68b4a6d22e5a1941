# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines that the user has picked, followed from message to message."""

import math
from dataclasses import dataclass

import numpy as np

from .._units import decibels, measured, written
from .reading import Reading

_REACH_BINS = 2  # that a line without an id may move between two messages
_MOST_HARMONICS = 64


@dataclass
class Marker:
    frequency: float
    id: int | None
    index: int | None = None  # in the latest message, if its line is there

    def follow(self, reading: Reading) -> None:
        """By id, and otherwise by frequency, so that a line that comes back is found again."""
        distances = np.abs(reading.frequencies - self.frequency)
        if reading.ids and self.id in reading.ids:
            self.index = reading.ids.index(self.id)
        elif distances.min(initial=np.inf) <= _REACH_BINS * reading.samp_rate / reading.frame_len:
            self.index = int(distances.argmin())
        else:
            self.index = None
            return
        self.frequency = float(reading.frequencies[self.index])
        self.id = reading.ids[self.index] if reading.ids else None


class Markers:
    """The selected line, and up to two pinned ones."""

    def __init__(self) -> None:
        self.selected: Marker | None = None
        self.pins: list[Marker] = []

    def follow(self, reading: Reading) -> None:
        for marker in filter(None, [self.selected, *self.pins]):
            marker.follow(reading)

    def pin(self) -> None:
        """Pin the selected line in place of the oldest pin, or unpin it."""
        if self.selected in self.pins:
            self.pins = [pin for pin in self.pins if pin != self.selected]
        elif self.selected:
            self.pins = [*self.pins[-1:], Marker(**vars(self.selected))]

    def harmonics(self, band: tuple[float, float]) -> list[float]:
        """Multiples of the selected frequency that lie in a band."""
        if not self.selected:
            return []
        multiples = (order * self.selected.frequency for order in range(2, _MOST_HARMONICS + 1))
        return [frequency for frequency in multiples if band[0] <= frequency <= band[1]]

    def readout(self, reading: Reading) -> str:
        """The pins' difference, or else the selected line and its offset from the centre."""
        shown = self.pins if len(self.pins) == 2 else list(filter(None, [self.selected]))
        lines = [marker.index for marker in shown if marker.index is not None]
        if len(lines) < len(shown):
            return "a marked line is gone"
        if not lines:
            return ""
        frequencies, errors = reading.frequencies[lines], reading.frequency_std[lines]
        levels = [decibels(magnitude) for magnitude in reading.magnitudes[lines]]
        if len(lines) == 2:
            apart = measured(frequencies[1] - frequencies[0], math.hypot(*errors), "Hz")
            return f"B − A: {apart}, {written(levels[1] - levels[0], '+.1f')} dB"
        text = f"{measured(frequencies[0], errors[0], 'Hz')}, {written(levels[0], '.1f')} dB"
        offset = measured(frequencies[0] - reading.center_freq, errors[0], "Hz")
        return f"{text}, offset {offset}" if reading.center_freq else text
