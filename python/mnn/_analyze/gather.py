# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a recording, its frames or a log to the C++ analyzer."""

import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._files.line_log import is_log, read_log
from .._files.recording import Hints, InputError, Recording, Samples, in_memory
from .._native import analyzer
from .frames import Batch, ahead, estimate_all
from .plan import Stretch, make_plan, stretches_of
from .quantities import Seconds
from .results import analysis, analysis_from

# These describe a frame, so with them tones are made of the lines of frames.
_OF_A_FRAME = {"num_lines", "method", "initial_frequencies", "line_shape", "noise"}
_USUAL_THREADS = 3  # each holds some 70 MB
_DEFAULTS = (None, "fast", "auto")
# A log states neither its rate nor its frame length, and any pair with its duration serves.
_LOGGED_LENGTH = 1 << 22


def needs_frames(recording: Recording, options: dict[str, Any], average: int = 1) -> bool:
    given = (options[name] for name in _OF_A_FRAME & options.keys())
    special = any(np.ndim(value) > 0 or value not in _DEFAULTS for value in given)
    return special or recording.channels > 1 or average > 1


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
        # One more than the cores, since a part that is done waits for those before it.
        options = {"threads": min((os.cpu_count() or 1) + 1, _USUAL_THREADS), **options}
        self._native = analyzer(first.rate, first.capture.center, frame_time, **options)

    def read(self, first: int, count: int | None) -> Iterator[Samples]:
        """The blocks of a stretch, which are analysed as they pass."""
        stretch = self._stretches[first]
        time = self._recording.time_of(first, stretch.capture)
        self._native.resume(time, stretch.rate, stretch.capture.center)
        blocks = self._recording.read(first, count)
        for block in blocks if self._recording.length is None else ahead(blocks):
            with np.errstate(over="ignore"):
                self._native.feed(block if block.ndim == 1 else block[:, 0])
            yield block

    def read_all(self, progress: Callable[[int], object] = int) -> None:
        for stretch in self._stretches.values():
            for block in self.read(stretch.first, stretch.count):
                progress(len(block))

    def add(self, batch: Batch) -> None:
        rate, center = batch.stretch.rate, batch.stretch.capture.center
        for time, result in zip(batch.times(), batch.results):
            self._native.resume(time, rate, center)
            self._native.feed_frame(result, time, batch.frames.shape[-1] / rate)

    def finish(self) -> analysis:
        return analysis_from(self._native.finish())


def analyse_log(name: str, center: float | None, options: dict[str, Any]) -> analysis:
    notes: list[str] = []
    native = analyzer(1.0, center or 0.0, None, **options)
    middle = 0.0
    for frame in read_log(name, notes):
        rate = _LOGGED_LENGTH / frame.duration
        middle = frame.lines[0][0] if frame.lines else middle
        if frame.follows:
            native.resume(frame.time, rate, middle)
        native.feed_logged(frame.lines, frame.valid, frame.time, _LOGGED_LENGTH, rate, middle)
    found = analysis_from(native.finish())
    found.notes[:0] = notes
    if options.get("band") is not None and not found.tones:
        found.notes.append("no tone of the log lies in the band")
    ends = [end(tone.frequencies) for tone in found for end in (np.min, np.max)]
    found.low, found.high = float(min(ends, default=0)), float(max(ends, default=0))
    return found


def _recording_of(source: ArrayLike, rate: float | None, center: float | None) -> Recording:
    samples = np.asarray(source)
    if samples.dtype.kind not in "biufc" or samples.ndim not in (1, 2):
        raise InputError("source must be a path, or an array of numbers with a row a channel")
    if samples.size == 0:
        raise InputError("source is empty: there are no samples")
    recording = in_memory("array", samples.ravel() if 1 in samples.shape else samples.T)
    recording.rate = 1.0 if rate is None else rate
    recording.captures = [replace(recording.captures[0], center=center or 0.0)]
    return recording


def _analyse(recording: Recording, frame_time: float | None, options: dict[str, Any]) -> analysis:
    analyzer(recording.rate or 0.0, 0.0, frame_time, **options)  # which names what is wrong
    stretches = stretches_of(recording, 0, None)
    gatherer = Gatherer(recording, stretches, frame_time, options)
    if needs_frames(recording, options):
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
    **options: Any,
) -> analysis:
    """Find the tones of a whole recording, with their times, tracks and families.

    `source` is an array, a file that mnn_analyze reads, or a CSV log of lines. `samp_rate` and
    `center_freq` overrule a file's own. `band` is (low, high) in Hz, and zooms into that.
    `frame_time` is the length in seconds of the frames that are looked at first.

    The options are those of `estimate`, and for a file `format`, `iq`, `channel`, `variable`,
    `decimal` and `salvage`, as on the command line. Bad input raises ValueError.
    """
    reading = {name: options.pop(name) for name in Hints.__dataclass_fields__ if name in options}
    options["band"] = band
    if not isinstance(source, (str, os.PathLike)):
        if reading:
            raise InputError(f"{', '.join(reading)} can be given only with a file")
        found = _analyse(_recording_of(source, samp_rate, center_freq), frame_time, options)
    elif is_log(name := os.fspath(source)):
        found = replace(analyse_log(name, center_freq, options), name=name)
    else:
        from .._files.opening import open_recording  # flowgraphs need none of its libraries

        hints = replace(Hints(rate=samp_rate, center=center_freq), **reading)
        with open_recording(name, hints) as recording:
            found = replace(_analyse(recording, frame_time, options), name=name)
    if found.notes and not (found.tones or found.wideband):
        warnings.warn("; ".join(found.notes), stacklevel=2)
    return found
