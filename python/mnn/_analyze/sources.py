# SPDX-License-Identifier: GPL-3.0-or-later
"""What a caller in Python gives as a recording."""

import operator
import os
from argparse import ArgumentTypeError
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._files.conditioning import conditioned
from .._files.recording import Hints, InputError, Recording, in_memory
from .quantities import Length, length


def _recording_of(source: ArrayLike, rate: float | None, center: float | None) -> Recording:
    samples = np.asarray(source)
    if samples.dtype.kind not in "biufc" or samples.ndim not in (1, 2):
        raise InputError("source must be a path, or an array of numbers in one or two dimensions")
    if samples.size == 0:
        raise InputError("source is empty: there are no samples")
    if samples.ndim == 2 and samples.shape[0] <= samples.shape[1]:
        samples = samples.T
    recording = in_memory("array", samples.ravel() if 1 in samples.shape else samples)
    recording.rate = 1.0 if rate is None else rate
    recording.captures = [replace(recording.captures[0], center=center or 0.0)]
    return conditioned(recording)


def _length(name: str, value: int | str) -> Length:
    try:
        return length(value if isinstance(value, str) else str(operator.index(value)))
    except (TypeError, ArgumentTypeError):
        raise InputError(
            f'{name} is {value!r}, but must be samples or a time like "1.5s"'
        ) from None


def part_of(start: int | str, count: int | str | None) -> tuple[Length, Length | None]:
    return _length("start", start), None if count is None else _length("count", count)


def opened(
    source: ArrayLike | str | os.PathLike[str],
    rate: float | None,
    center: float | None,
    reading: dict[str, Any],
) -> AbstractContextManager[Recording]:
    if isinstance(source, (str, os.PathLike)):
        from .._files.opening import open_recording  # flowgraphs need none of its libraries

        return open_recording(os.fspath(source), replace(Hints(rate, center), **reading))
    if reading:
        raise InputError(f"{', '.join(reading)} can be given only with a file")
    return nullcontext(_recording_of(source, rate, center))
