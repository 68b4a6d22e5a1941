# SPDX-License-Identifier: GPL-3.0-or-later
"""What every reader gives, and what the user may tell it."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

Samples = NDArray[Any]
# (first sample, most samples or None) to blocks with a row for each sample.
Reader = Callable[[int, int | None], Iterator[Samples]]

BLOCK_VALUES = 1 << 19
MOST_COLUMNS = 64


class InputError(ValueError):
    """The input cannot be analysed as it is. The message says why, and what settles it."""


@dataclass(frozen=True)
class Hints:
    rate: float | None = None
    center: float | None = None
    format: str | None = None
    iq: bool = False
    channel: int | Literal["all"] | None = None
    decimal: str | None = None
    salvage: bool = False
    variable: str | None = None


@dataclass(frozen=True)
class Capture:
    """A stretch with one tuning and no gap. Sample n lies at (n + lost) / rate seconds."""

    start: int = 0
    center: float = 0.0
    lost: float = 0
    rate: float | None = None  # where it is not the recording's


@dataclass
class Recording:
    kind: str
    read: Reader
    length: int | None
    channels: int = 1
    is_complex: bool = False
    rate: float | None = None
    captures: list[Capture] = field(default_factory=lambda: [Capture()])
    iq_evidence: str | None = None  # why two real channels are taken for I and Q
    notes: list[str] = field(default_factory=list)
    sigmf: dict[str, Any] | None = None  # metadata that describes the samples
    data: Path | None = None  # the file that this describes
    unpack: Callable[[Path], None] | None = None  # writes that, if it lies packed in an archive
    epoch: float | None = None  # the POSIX time at 0 s

    def rate_of(self, capture: Capture) -> float:
        return capture.rate or self.rate or 1.0

    def time_of(self, sample: int, capture: Capture) -> float:
        return (sample + capture.lost) / self.rate_of(capture)

    def sample_at(self, time: float) -> int:
        """The sample at so many seconds, or the next after a gap."""
        index = bisect_right(self.captures, time, key=lambda c: self.time_of(c.start, c))
        capture = self.captures[max(0, index - 1)]
        sample = round(time * self.rate_of(capture) - capture.lost)
        return min([sample, *(c.start for c in self.captures[index : index + 1])])

    def add_capture(self, capture: Capture, time: float | None = None, slack: float = 0) -> None:
        """Begin a capture at `time`, unless it only continues the last, to within `slack`."""
        last, rate = self.captures[-1], self.rate_of(capture)
        expected = self.time_of(capture.start, last)
        late = 0 if time is None or abs(time - expected) <= slack else time - expected
        if not late and (capture.center, rate) == (last.center, self.rate_of(last)):
            return
        if last.start == capture.start:
            self.captures.pop()
        lost = round((expected + max(0, late)) * rate - capture.start, 3)
        self.captures.append(replace(capture, lost=lost))


def in_memory(kind: str, samples: Samples) -> Recording:
    """From a column for each channel, or from a vector."""

    def read(first: int, count: int | None) -> Iterator[Samples]:
        wanted, rows = samples[first:][:count], max(1, BLOCK_VALUES // samples[0].size)
        return (wanted[at : at + rows] for at in range(0, len(wanted), rows))

    channels = samples.shape[1] if samples.ndim > 1 else 1
    return Recording(kind, read, len(samples), channels, samples.dtype.kind == "c")


def dated(seconds: float) -> float | None:
    """A POSIX time, unless it is that of a clock that was never set."""
    return seconds if 946684800 <= seconds < 253402300800 else None  # the years 2000 to 9999


def agreed(stated: dict[str, float], what: str, flag: str) -> tuple[str, float] | None:
    """The first of a file's statements, unless another contradicts it."""
    first = next(iter(stated.items()), None)
    if first and not all(math.isclose(value, first[1], rel_tol=1e-3) for value in stated.values()):
        candidates = " or ".join(f"{value:.10g} by {name}" for name, value in stated.items())
        raise InputError(f"the {what} may be {candidates}; say which with {flag}")
    return first


def damaged(problem: str, hints: Hints, notes: list[str]) -> None:
    """Refuse a damaged file, unless the user has asked for what is left of it."""
    if not hints.salvage:
        raise InputError(f"{problem}; --salvage analyses the samples that are there")
    if problem not in notes:
        notes.append(problem)
