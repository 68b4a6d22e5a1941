# SPDX-License-Identifier: GPL-3.0-or-later
"""Which samples are analysed, and in frames of what length."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._files.recording import Capture, InputError, Recording
from .._native import choose_frame, estimator
from .._units import engineering
from .quantities import Length, Seconds

LEAST_FRAME = 4
_LONGEST_SINGLE_FRAME = 32768
_USUAL_SECONDS, _USUAL_FRAMES = 0.1, (1024, 16384)
_LEAST_COUNT_OF_FRAMES = 8
_EXCERPT = 1 << 20


@dataclass(frozen=True)
class Stretch:
    capture: Capture
    rate: float
    first: int
    count: int | None


@dataclass(frozen=True)
class Plan:
    frame: int
    hop: int
    stretches: list[Stretch]
    average: int = 1
    to_the_end: bool = False  # a last frame overlaps the one before, to take in what is left
    chosen: bool = False  # not by the user, so a short stretch may have shorter frames
    reason: str = ""  # as choose_frame gives it

    @property
    def rate(self) -> float:
        return self.stretches[0].rate

    @property
    def span(self) -> int:
        """The samples of one result."""
        return self.frame * self.average

    @property
    def step(self) -> int:
        return self.hop * self.average

    @property
    def samples(self) -> int | None:
        counts = [stretch.count for stretch in self.stretches]
        return None if None in counts else sum(filter(None, counts))

    @property
    def results(self) -> int | None:
        if self.samples is None:
            return None
        return sum(self._results_in(stretch.count or 0) for stretch in self.stretches)

    @property
    def left_out(self) -> int:
        """The samples after the last frames, where the next ones would not have been skipped."""
        if self.to_the_end or self.hop > self.frame:
            return 0
        counts = [stretch.count or 0 for stretch in self.stretches]
        return sum(n if n < self.span else (n - self.span) % self.step for n in counts)

    def _results_in(self, count: int) -> int:
        if count < self.span:
            return int(self.chosen and count >= LEAST_FRAME * self.average)
        whole, rest = divmod(count - self.span, self.step)
        return whole + 1 + (rest > 0 and self.to_the_end)


def in_samples(length: Length | None, rate: float) -> int | None:
    return round(length.value * rate) if isinstance(length, Seconds) else length


def stretches_of(recording: Recording, start: Length, count: Length | None) -> list[Stretch]:
    if not 0 < (recording.rate or 0) < math.inf:
        raise InputError(f"--rate is {recording.rate}, but must be above 0")
    begin = recording.sample_at(start.value) if isinstance(start, Seconds) else start
    captures = recording.captures
    end = recording.length or math.inf
    if isinstance(count, Seconds):
        time = recording.time_of(begin, [c for c in captures if c.start <= begin][-1])
        end = min(end, recording.sample_at(time + count.value))
    elif count is not None:
        end = min(end, begin + count)
    if begin >= end:
        seconds = engineering(recording.time_of(recording.length or 0, captures[-1]), "s", 5)
        whole = f"its {recording.length} samples ({seconds})" if recording.length else "it"
        raise InputError(f"--start and --count leave none of {whole}")
    stretches = []
    for capture, following in zip(captures, [*captures[1:], None]):
        first, last = max(begin, capture.start), min(end, following.start if following else end)
        if first < last:
            samples = None if last == math.inf else int(last - first)
            stretches.append(Stretch(capture, recording.rate_of(capture), first, samples))
    return stretches


def check_band(band: list[float] | None, stretches: list[Stretch], is_complex: bool) -> None:
    ranges = [
        (s.capture.center - (s.rate / 2 if is_complex else 0), s.capture.center + s.rate / 2)
        for s in stretches
    ]
    if band and band[0] < band[1] and all(band[1] < low or band[0] > high for low, high in ranges):
        ends = (min(low for low, _ in ranges), max(high for _, high in ranges))
        low, high = (engineering(end, "Hz", 12) for end in ends)
        raise InputError(f"--band lies outside the recording, which covers {low} to {high}")


def _usual_frame(rate: float, count: int | None) -> int:
    """A short recording whole; else about a tenth of a second, in several frames."""
    if count is not None and count <= _LONGEST_SINGLE_FRAME:
        return max(count, LEAST_FRAME)
    wanted = min(_USUAL_SECONDS * rate, (count or math.inf) / _LEAST_COUNT_OF_FRAMES)
    return int(2 ** math.ceil(math.log2(min(max(wanted, _USUAL_FRAMES[0]), _USUAL_FRAMES[1]))))


def _by_content(recording: Recording, plan: Plan, options: dict[str, Any]) -> Plan:
    """Judge the middle of the longest stretch. A pipe cannot be read twice."""
    longest = max(plan.stretches, key=lambda stretch: stretch.count or 0)
    count = longest.count and longest.count // plan.average
    plan = replace(plan, frame=_usual_frame(longest.rate, count))
    if recording.length is None or longest.count is None or plan.average > 1:
        return plan
    wanted = min(longest.count, _EXCERPT, max(plan.frame, 4 * _EXCERPT // recording.channels))
    first = longest.first + (longest.count - wanted) // 2
    blocks = [b if b.ndim == 1 else b[:, 0].copy() for b in recording.read(first, wanted)]
    if sum(map(len, blocks)) < plan.frame:
        return plan
    usual = estimator(plan.frame, longest.rate, longest.capture.center, **options)
    with np.errstate(all="ignore"):
        frame, reason = choose_frame(np.concatenate(blocks), usual)
    return replace(plan, frame=frame, reason=reason)


def make_plan(
    recording: Recording,
    stretches: list[Stretch],
    frame: Length | None,
    hop: Length | None = None,
    average: int = 1,
    options: dict[str, Any] | None = None,
    to_the_end: bool = False,
) -> Plan:
    length, step = (in_samples(value, stretches[0].rate) for value in (frame, hop))
    if (length is not None and length < LEAST_FRAME) or step == 0 or average == 0:
        raise InputError(f"--frame must be at least {LEAST_FRAME}, and --hop and --average 1")
    plan = Plan(length or 0, 0, stretches, average, chosen=length is None)
    if plan.chosen:
        plan = _by_content(recording, plan, options or {})
    step = step or plan.frame
    plan = replace(plan, hop=step, to_the_end=(to_the_end or plan.chosen) and step <= plan.frame)
    if plan.results == 0:
        longest = max(stretch.count or 0 for stretch in stretches)
        times = f" and an --average of {average}" if average > 1 else ""
        raise InputError(
            f"{longest} samples in a row are too few for a --frame of {plan.frame}{times}"
        )
    return plan
