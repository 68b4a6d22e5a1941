# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a recording, its frames or a log to the C++ analyzer."""

import math
import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timezone
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._files import interruption
from .._files.event_log import LoggedEvent, is_event_log, read_events
from .._files.line_log import is_log, read_log
from .._files.recording import Hints, InputError, Recording, Samples
from .._native import analyzer, signals_of_log
from .frames import Batch, ahead, estimate_all
from .plan import Stretch, make_plan, stretches_of
from .quantities import Length, Seconds
from .records import heard_signal, live_event, signal_event
from .results import analysis, analysis_from, signals_from
from .sources import opened, part_of

# These describe a frame, so with them tones are made of the lines of frames.
_OF_A_FRAME = {"num_lines", "method", "initial_frequencies", "line_shape", "noise"}
_DEFAULTS = (None, "fast", "auto")
# A log states neither its rate nor its frame length, and any pair with its duration serves.
_LOGGED_LENGTH = 1 << 22


def needs_frames(options: dict[str, Any], average: int = 1) -> bool:
    given = (options[name] for name in _OF_A_FRAME & options.keys())
    special = any(np.ndim(value) > 0 or value not in _DEFAULTS for value in given)
    return special or average > 1


class Gatherer:
    """Takes the samples of some stretches, or their frames."""

    def __init__(
        self,
        recording: Recording,
        stretches: list[Stretch],
        frame_time: float | None,
        options: dict[str, Any],
    ) -> None:
        self._recording, self._stretches = recording, {s.first: s for s in stretches}
        first = stretches[0]
        # With two, one segment is searched while another is measured.
        options = {"threads": min(os.cpu_count() or 1, 2), **options}
        self._native = analyzer(first.rate, first.capture.center, frame_time, **options)
        self._listener: Callable[[list[live_event]], None] | None = None
        interruption.hurried.add(self._native)

    def read(self, first: int, count: int | None) -> Iterator[Samples]:
        """The blocks of a stretch, which are analysed as they pass."""
        stretch = self._stretches[first]
        time = self._recording.time_of(first, stretch.capture)
        self._native.resume(time, stretch.rate, stretch.capture.center)
        blocks = self._recording.read(first, count)
        for block in blocks if self._recording.length is None else ahead(blocks):
            with np.errstate(over="ignore"):
                self._native.feed(block.T)
            if self._listener:
                self._listener(list(map(live_event._make, self._native.take_events())))
            yield block

    def read_all(self, progress: Callable[[int], object] = int) -> None:
        for stretch in self._stretches.values():
            for block in self.read(stretch.first, stretch.count):
                progress(len(block))

    def add(self, batch: Batch) -> None:
        rate, center = batch.stretch.rate, batch.stretch.capture.center
        for time, result in zip(batch.times(), batch.results):
            self._native.resume_frames(time, rate, center)
            self._native.feed_frame(result, time, batch.frames.shape[-1] / rate)

    def tell(self, latency: float, listener: Callable[[list[live_event]], None]) -> None:
        """Give `listener` the events as they become final."""
        self._native.set_latency(latency)
        self._listener = listener

    def finish(self) -> analysis:
        if self._listener:
            self._listener(list(map(live_event._make, self._native.flush())))
        return replace(analysis_from(self._native.finish()), epoch=self._recording.epoch)


def is_any_log(name: str) -> bool:
    return is_log(name) or is_event_log(name)


def _of_signal_rows(rows: list[LoggedEvent]) -> list[heard_signal]:
    rows = sorted(rows, key=lambda each: -each.power * each.duration)
    events = (signal_event(*each[:8], each.artifact or None) for each in rows)
    return [
        heard_signal(id, *event[:8], row.duration, row.times, [event], [], event.artifact)
        for id, (row, event) in enumerate(zip(rows, events), 1)
    ]


def _of_events(name: str, band: tuple[float, float] | None, notes: list[str]) -> analysis:
    runs, epoch = read_events(name, notes)
    low, high = band or (-math.inf, math.inf)
    events = [each for run in runs for each in run]
    wanted = [[e for e in run if low <= e.frequency <= high and not e.is_skip] for run in runs]
    rows = [(number, e.id, e[:8], e.artifact) for number, run in enumerate(wanted) for e in run]
    if any(each.times > 1 for each in events):
        signals = _of_signal_rows([each for run in wanted for each in run])
        notes.append("it lists signals, so each is one event from its first start to its last stop")
    else:
        signals = signals_from(signals_of_log(rows), [])
    times = min(each.start for each in events), max(each.stop for each in events)
    extent = min(each.low for each in events), max(each.high for each in events)
    real = any(each.real for each in events)
    found = analysis([], [], [], [], *times, *extent, real, 1, "", [], signals, epoch)
    found.skipped = sorted((each.start, each.stop) for each in events if each.is_skip)
    if unknown := sum(stop - start for start, stop in found.skipped):
        notes.append(f"the monitor skipped {unknown:.3g} s, in which nothing is known")
    return found


def _of_lines(name: str, center: float, options: dict[str, Any], notes: list[str]) -> analysis:
    native = analyzer(1.0, center, None, **options)
    middle, epoch = 0.0, None
    for frame in read_log(name, notes):
        rate, epoch = _LOGGED_LENGTH / frame.duration, frame.epoch
        middle = frame.lines[0][0] if frame.lines else middle
        if frame.follows:
            native.resume_frames(frame.time, rate, middle)
        native.feed_logged(frame.lines, frame.valid, frame.time, _LOGGED_LENGTH, rate, middle)
    found = replace(analysis_from(native.finish()), epoch=epoch)
    if options.get("band") is not None and not found.tones:
        found.notes.append("no tone of the log lies in the band")
    ends = [end(tone.frequencies) for tone in found for end in (np.min, np.max)]
    found.low, found.high = float(min(ends, default=0)), float(max(ends, default=0))
    return found


def analyse_log(name: str, center: float | None, options: dict[str, Any]) -> analysis:
    notes: list[str] = []
    if is_log(name):
        found = _of_lines(name, center or 0.0, options, notes)
    else:
        found = _of_events(name, options.get("band"), notes)
    if found.epoch is not None:
        start = datetime.fromtimestamp(found.epoch, timezone.utc)
        notes.append(f"times count from {start:%F %T} UTC")
    return replace(found, name=name, notes=notes + found.notes)


def _analyse(
    recording: Recording,
    part: tuple[Length, Length | None],
    frame_time: float | None,
    options: dict[str, Any],
) -> analysis:
    analyzer(recording.rate or 0.0, 0.0, frame_time, **options)  # which names what is wrong
    stretches = stretches_of(recording, *part)
    gatherer = Gatherer(recording, stretches, frame_time, options)
    if needs_frames(options):
        frame = None if frame_time is None else Seconds(frame_time)
        plan = make_plan(recording, stretches, frame, options=options, to_the_end=True)
        for batch in estimate_all(recording, plan, options):
            gatherer.add(batch)
    else:
        gatherer.read_all()
    found = gatherer.finish()
    found.notes[:0] = recording.notes
    return found


def analyze(
    source: ArrayLike | str | os.PathLike[str],
    samp_rate: float | None = None,
    center_freq: float | None = None,
    band: tuple[float, float] | None = None,
    frame_time: float | None = None,
    *,
    start: int | str = 0,
    count: int | str | None = None,
    **options: Any,
) -> analysis:
    """Find the signals and tones of a whole recording, with their times, tracks and families.

    `source` is an array whose longer axis is time, a file that mnn_analyze reads, or a CSV log.
    `samp_rate` and `center_freq` overrule a file's own. `band` is (low, high) in Hz, and zooms
    into that. `frame_time` is the length in seconds of the frames that are looked at first.
    `start` and `count` pick a part, in samples or as a time such as "1.5s".

    The options are those of `estimate`, and for a file `format`, `iq`, `channel`, `variable`,
    `decimal` and `salvage`, as on the command line. Bad input raises ValueError.
    """
    reading = {name: options.pop(name) for name in Hints.__dataclass_fields__ if name in options}
    options["band"] = band
    part = part_of(start, count)
    name = os.fspath(source) if isinstance(source, (str, os.PathLike)) else ""
    if name and is_any_log(name):
        if part != (0, None):
            raise InputError("it is a log, and start and count need samples")
        found = analyse_log(name, center_freq, options)
    else:
        with opened(source, samp_rate, center_freq, reading) as recording:
            found = replace(_analyse(recording, part, frame_time, options), name=name)
    if found.notes and not found.signals:
        warnings.warn("; ".join(found.notes), stacklevel=2)
    return found
