# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a recording into frames and estimates them, a batch at a time."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._files.recording import Capture, InputError, Recording, Samples
from .._native import estimator, spectrum

T = TypeVar("T")

_LEAST_FRAME = 4
_LONGEST_SINGLE_FRAME = 32768
_USUAL_SECONDS, _USUAL_FRAMES = 0.1, (1024, 16384)
_LEAST_COUNT_OF_FRAMES = 8
_BATCH_SAMPLES, _BATCH_FRAMES = 1 << 20, 1024


@dataclass(frozen=True)
class Plan:
    rate: float
    frame: int
    hop: int
    stretches: list[tuple[Capture, int, int | None]]  # with the first sample and the count

    @property
    def samples(self) -> int | None:
        counts = [count for _, _, count in self.stretches]
        return None if None in counts else sum(filter(None, counts))

    @property
    def frames(self) -> int | None:
        if self.samples is None:
            return None
        return sum(max(0, ((n or 0) - self.frame) // self.hop + 1) for _, _, n in self.stretches)


@dataclass
class Batch:
    first: int  # the number of its first frame
    offsets: range
    capture: Capture
    frames: Samples
    results: list[spectrum]

    def times(self) -> list[float]:
        """Seconds from the start of the recording."""
        rate, lost = self.results[0].samp_rate, self.capture.lost
        return [(offset + lost) / rate for offset in self.offsets]


def _default_frame(rate: float, counts: list[int | None]) -> int:
    """A short recording whole; else about a tenth of a second, in several frames."""
    known = sorted(count for count in counts if count)
    typical = known[len(known) // 2] if known else None
    if typical and typical <= _LONGEST_SINGLE_FRAME:
        return typical if len(known) == 1 else max(known[0], typical // 4)
    wanted = min(_USUAL_SECONDS * rate, (typical or math.inf) / _LEAST_COUNT_OF_FRAMES)
    return int(2 ** math.ceil(math.log2(min(max(wanted, _USUAL_FRAMES[0]), _USUAL_FRAMES[1]))))


def make_plan(
    recording: Recording, start: int, count: int | None, frame: int | None, hop: int | None
) -> Plan:
    rate = recording.rate or 0.0
    if not 0 < rate < math.inf:
        raise InputError(f"--rate is {rate}, but must be above 0")
    end = min(recording.length or math.inf, math.inf if count is None else start + count)
    if start >= end:
        raise InputError(f"--start and --count leave none of its {recording.length} samples")
    stretches = []
    for capture, following in zip(recording.captures, [*recording.captures[1:], None]):
        first, last = max(start, capture.start), min(end, following.start if following else end)
        if first < last:
            stretches.append((capture, first, None if last == math.inf else int(last - first)))
    counts = [count for _, _, count in stretches]
    frame = max(_LEAST_FRAME, _default_frame(rate, counts)) if frame is None else frame
    if frame < _LEAST_FRAME or hop == 0:
        raise InputError(f"--frame must be at least {_LEAST_FRAME}, and --hop at least 1")
    plan = Plan(rate, frame, hop or frame, stretches)
    if plan.frames == 0:
        longest = max(filter(None, counts))
        raise InputError(f"{longest} samples in a row are too few for a --frame of {frame}")
    return plan


def _ahead(items: Iterator[T]) -> Iterator[T]:
    """Make the next item on another thread while the caller uses this one."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: next(items, None))
        while (item := coming.result()) is not None:
            coming = pool.submit(lambda: next(items, None))
            yield item


def _cut(blocks: Iterator[Samples], plan: Plan, least: int) -> Iterator[Samples]:
    """Rows of frames, `least` at a time where there are as many. Skipped samples are dropped."""
    held: list[Samples] = []
    size = skip = 0
    most = max(least, min(_BATCH_FRAMES, _BATCH_SAMPLES // plan.frame))
    enough = plan.frame + (least - 1) * min(plan.hop, plan.frame)
    while True:
        block = next(blocks, None)
        if block is not None:
            held.append(block[skip:])
            size, skip = size + len(held[-1]), max(0, skip - len(block))
            held = held if size else []
        if size >= (plan.frame if block is None else enough):
            samples = held[0] if len(held) == 1 else np.concatenate(held)
            frames = sliding_window_view(samples, plan.frame)[:: plan.hop]
            for first in range(0, len(frames), most):
                yield frames[first : first + most]
            used = len(frames) * plan.hop
            held = [samples[used:]] if used < size else []
            size, skip = max(0, size - used), max(0, used - size)
        if block is None:
            return


def estimate_all(recording: Recording, plan: Plan, finder: estimator) -> Iterator[Batch]:
    live = recording.length is None
    threads = 1 if live else finder.options["threads"]

    def batches() -> Iterator[Batch]:
        number = 0
        for capture, offset, count in plan.stretches:
            finder.retune(plan.rate, capture.center)
            cut = _cut(recording.read(offset, count), plan, threads)
            for frames in cut if live else _ahead(cut):
                offsets = range(offset, offset + len(frames) * plan.hop, plan.hop)
                yield Batch(number, offsets, capture, frames, finder.estimate_batch(frames))
                number, offset = number + len(frames), offsets.stop
        if number == 0:
            raise InputError(f"it ended before one --frame of {plan.frame} samples")

    return batches() if live else _ahead(batches())
