# SPDX-License-Identifier: GPL-3.0-or-later
"""What every reader gives, and what the user may tell it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

Samples = NDArray[Any]
# (first sample, most samples or None) to blocks with a row for each sample.
Reader = Callable[[int, int | None], Iterator[Samples]]

BLOCK_VALUES = 1 << 19


class InputError(ValueError):
    """The input cannot be analysed as it is. The message says why, and what settles it."""


@dataclass(frozen=True)
class Hints:
    rate: float | None = None
    center: float | None = None
    format: str | None = None
    iq: bool = False
    channel: int | None = None
    decimal: str | None = None
    salvage: bool = False


@dataclass(frozen=True)
class Capture:
    """A stretch with one tuning and no gap. `lost` counts the samples lost before it."""

    start: int = 0
    center: float = 0.0
    lost: int = 0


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


def damaged(problem: str, hints: Hints, notes: list[str]) -> None:
    """Refuse a damaged file, unless the user has asked for what is left of it."""
    if not hints.salvage:
        raise InputError(f"{problem}; --salvage analyses the samples that are there")
    notes.append(problem)
