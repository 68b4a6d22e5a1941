# SPDX-License-Identifier: GPL-3.0-or-later
"""What instruments put in their readings that would hide every tone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from . import interruption
from .recording import Recording, Samples

# A reading so many times the typical one, and so large, marks an overload, as 9.9e37 does.
_OVERLOAD = 1e9
# Under an offset so many times their spread, readings do not fit single precision.
_LARGE_OFFSET = 1e4
_ENOUGH = 1 << 12


def _without_markers(block: Samples, notes: list[str]) -> Samples:
    numbers = np.ascontiguousarray(block).view(block.real.dtype)
    if not max(np.fmax.reduce(numbers, None), -np.fmin.reduce(numbers, None)) >= _OVERLOAD:
        return block
    sizes = np.abs(block)
    usable = sizes[(sizes > 0) & np.isfinite(sizes)]
    marked = sizes / _OVERLOAD >= max(np.percentile(usable, 10), 1) if usable.size else False
    if not np.any(marked & np.isfinite(sizes)):
        return block
    if (note := "readings that mark an overload, such as 9.9e37, count as gaps") not in notes:
        notes.append(note)
    return np.where(marked, np.nan, block)


def _offset_of(block: Samples) -> Samples:
    """Of each real channel, or 0 where it is not large."""
    head = block[:_ENOUGH]
    head = head[np.isfinite(head).reshape(len(head), -1).all(axis=1)]
    if block.dtype != np.float64 or len(head) < 2:
        return np.zeros(block.shape[1:])
    middle, spread = np.median(head, axis=0), head.std(axis=0)
    return np.where((spread > 0) & (np.abs(middle) > _LARGE_OFFSET * spread), middle, 0)


def conditioned(recording: Recording) -> Recording:
    offsets: list[Samples] = []

    def read(first: int, count: int | None) -> Iterator[Samples]:
        for block in recording.read(first, count):
            if block.size and block.dtype.kind in "fc":
                block = _without_markers(block, recording.notes)
                if not offsets:
                    offsets.append(_offset_of(block))
                    for each in offsets[0][offsets[0] != 0]:
                        recording.notes.append(f"an offset of {each:.15g} was taken off")
                block = block - offsets[0] if offsets[0].any() else block
            yield block
            if interruption.requested.is_set():
                return

    return replace(recording, read=read)
