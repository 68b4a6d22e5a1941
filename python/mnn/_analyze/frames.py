# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a recording into frames and estimates them, a batch at a time."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._files.recording import InputError, Recording, Samples
from .._native import estimator, spectrum
from .plan import LEAST_FRAME, Plan, Stretch

T = TypeVar("T")

_BATCH_SAMPLES, _BATCH_FRAMES = 1 << 20, 1024


@dataclass
class Batch:
    first: int  # the number of its first result
    offsets: range
    stretch: Stretch
    frames: Samples  # a row for each result; with several channels, a matrix
    results: list[spectrum]

    def times(self) -> list[float]:
        """Seconds from the start of the recording."""
        lost, rate = self.stretch.capture.lost, self.stretch.rate
        return [(offset + lost) / rate for offset in self.offsets]


def ahead(items: Iterator[T]) -> Iterator[T]:
    """Make the next item on another thread while the caller uses this one."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: next(items, None))
        while (item := coming.result()) is not None:
            coming = pool.submit(lambda: next(items, None))
            yield item


def _cut(blocks: Iterator[Samples], plan: Plan, least: int) -> Iterator[tuple[int, Samples]]:
    """An offset and the spans from there on, `least` at a time where there are as many."""
    span, step = plan.span, plan.step
    held: list[Samples] = []
    begin = end = due = 0  # of what is held, and where the next span begins
    enough = span + (least - 1) * min(step, span)
    while True:
        if (block := next(blocks, None)) is not None:
            held.append(block)
            end += len(block)
        if end - due >= (span if block is None else enough):
            samples = held[0] if len(held) == 1 else np.concatenate(held)
            spans = sliding_window_view(samples[due - begin :], span, axis=0)[::step]
            most = max(least, min(_BATCH_FRAMES, _BATCH_SAMPLES // spans[0].size))
            for first in range(0, len(spans), most):
                yield due + first * step, spans[first : first + most]
            due += len(spans) * step
            keep = min(end - span, due) if plan.to_the_end else min(end, due)
            held, begin = [samples[keep - begin :]] if keep < end else [], keep
        elif end <= due and not plan.to_the_end:
            held, begin = [], end
        if block is None:
            break
    last = min(span, end - end % plan.average)
    if last < LEAST_FRAME * plan.average or not plan.to_the_end:
        return
    if (due > 0 and due - step + span < end) or (due == 0 and plan.chosen):
        yield end - last, np.concatenate(held)[-last:].T[None]


def spans_of(
    recording: Recording, plan: Plan, least: int = 1
) -> Iterator[tuple[Stretch, range, Samples]]:
    """With the samples along the last axis."""
    any_at_all = False
    for stretch in plan.stretches:
        cut = _cut(recording.read(stretch.first, stretch.count), plan, least)
        for offset, spans in cut if recording.length is None else ahead(cut):
            first, any_at_all = stretch.first + offset, True
            yield stretch, range(first, first + len(spans) * plan.step, plan.step), spans
    if not any_at_all:
        raise InputError(f"it ended before one --frame of {plan.frame} samples")


def estimate_all(recording: Recording, plan: Plan, options: dict[str, Any]) -> Iterator[Batch]:
    live = recording.length is None

    @lru_cache(4)
    def finder_for(length: int) -> estimator:
        return estimator(length, plan.rate, plan.stretches[0].capture.center, **options)

    threads = finder_for(plan.frame).options["threads"]  # a bad option fails here and now

    def batches() -> Iterator[Batch]:
        number = 0
        for stretch, offsets, spans in spans_of(recording, plan, 1 if live else threads):
            finder = finder_for(spans.shape[-1] // plan.average)
            finder.retune(stretch.rate, stretch.capture.center)
            if spans.ndim == 2 and plan.average == 1:
                results = finder.estimate_batch(spans)
            else:
                results = [finder.estimate_channels(s.reshape(-1, finder.frame_len)) for s in spans]
            yield Batch(number, offsets, stretch, spans, results)
            number += len(results)

    return batches() if live else ahead(batches())
